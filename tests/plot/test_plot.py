import io
import math

import numpy as np
import pytest
from matplotlib.figure import Figure

import cotengra_sst as sst
from cotengra_sst import layouts, plot
from cotengra_sst._plugin.optimizers.lego_tree import dense_tree


@pytest.fixture
def ax():
    axes = Figure().add_subplot()
    yield axes
    axes.figure.savefig(io.BytesIO(), format="png")


def test_weights_are_on_a_log_scale_with_the_distance_marked(ax):
    assert plot.weights(sst.analyze(sst.legos.CODE_513), ax) is ax
    b, a, distance = ax.lines
    np.testing.assert_allclose(a.get_xydata(), [(0, 0), (4, math.log10(15))])
    assert (list(b.get_xdata()), distance.get_xdata()[0]) == ([0, 3, 4, 5], 3)


def test_counts_past_the_range_of_a_float(ax):
    assert plot.weights(sst.Enumerator([1, 10**400]), ax).lines[0].get_ydata()[1] == 400


def test_a_grid_is_drawn_as_a_grid_by_kind(ax):
    plot.network(layouts.rotated_surface(3), ax)
    assert [text.get_text() for text in ax.get_legend().texts] == [
        "[[3,1]]",
        "[[4,1]]",
        "[[5,1,2]]",
    ]
    assert ax.collections[-1].get_offsets().tolist() == [[1, -1]]


@pytest.mark.parametrize(
    "tn",
    [layouts.happy(1), layouts.happy(2), layouts.concatenated(2), layouts.minimal(["XXI", "ZZI"])],
)
def test_every_lego_and_every_qubit_is_drawn(ax, tn):
    _, strokes, *dots = plot.network(tn, ax).collections
    assert len(strokes.get_segments()) == len(tn.qubits)
    assert sum(len(kind.get_offsets()) for kind in dots) == tn.num_tensors


def test_a_users_names_stay_plain_text(ax):
    name = r"_$\frac{$ <b>"
    plot.network(sst.LegoNetwork.from_legos([(["X"], ["a"], ["LEGO", name])]), ax)
    (text,) = ax.get_legend().texts
    assert (text.get_text(), text.get_parse_math()) == (name, False)


def test_a_schedule_shows_true_sizes_beside_dense_ones(ax):
    tn = layouts.rotated_surface(4)
    tree = tn.contraction_tree()
    dense, sparse, density = (
        2.0 ** np.array(line.get_ydata()) for line in plot.schedule(tn, tree, ax).lines
    )
    steps = sst.cost(tn, tree).steps
    assert (max(dense), list(sparse)) == (
        dense_tree(tree).max_size(),
        [step.size for step in steps],
    )
    assert list(density) == [step.density for step in steps]


def test_the_heat_map_of_a_double_enumerator():
    result = sst.analyze(sst.legos.STEANE, weights="double")
    (image,) = sst.plot.weights(result, Figure().add_subplot()).images
    assert 10 ** image.get_array()[4, 3] == pytest.approx(result.B[3, 4])
    assert image.get_array().count() == len(result.B.to_dict())


def test_error_rates_have_their_bars_and_their_label_as_it_is():
    rates = [sst.ErrorRate(0.1, 0.01, False, 9), sst.ErrorRate(0.001, 0.0, True, 0)]
    ax = sst.plot.error_rates([0.2, 0.01], rates, Figure().add_subplot(), label=r"_$\oops{$")
    ax.figure.draw_without_rendering()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [r"_$\oops{$"]
    assert ax.containers[0][2][0].get_segments()[1][:, 1].tolist() == pytest.approx([0.09, 0.11])


def test_a_code_is_no_network():
    with pytest.raises(sst.InputError, match="expected a tensor network of legos"):
        sst.plot.network(sst.codes.toric(2))


def test_a_list_of_legos_is_drawn_as_their_network():
    tn = layouts.happy(2)
    drawn = [plot.network(each, Figure().add_subplot()) for each in (tn, list(tn.tensors))]
    assert [len(ax.collections[-1].get_offsets()) for ax in drawn] == [11, 11]


def test_one_lego_is_drawn_and_other_things_are_refused(ax):
    assert (
        len(plot.network(sst.lego(["XX", "ZZ"], ["a", "b"]), ax).collections[1].get_segments()) == 2
    )
    for other in ("text", [1, 2], 3):
        with pytest.raises(sst.InputError, match="network of legos"):
            plot.network(other, ax)


def test_an_estimate_of_zero_is_an_upper_limit_on_a_log_axis(ax):
    rates = [sst.ErrorRate(0, 1e-5, False, 10**5), sst.ErrorRate(0.01, 1e-3, False, 10**4)]
    plot.error_rates([0.001, 0.01], rates, ax)
    (limit,) = (line for line in ax.lines if line.get_marker() == "v")
    np.testing.assert_allclose(limit.get_xydata(), [[0.001, 3e-5]])
    assert ax.get_yscale() == "log"
    assert 0 < ax.get_ylim()[0] < 3e-5
