import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cotengra_sst as sst
from cotengra_sst import codes, layouts
from cotengra_sst._engine.contraction.exact import contraction_computation
from cotengra_sst._plugin.array.operations import without_path
from cotengra_sst._plugin.network.contents import arrays_and_wiring
from cotengra_sst._runtime.workers import Workers
from tests import strategies


@given(strategies.networks(min_tensors=3, max_tensors=8), strategies.randoms, st.booleans())
def test_slices_add_up_and_cost_what_the_scheme_says(network, rng, minimal):
    tn = network.build()
    tn = tn.with_coset(strategies.random_pauli(rng, len(tn.qubits)))
    expected = strategies.entries(tn.contract())
    tn = layouts.minimal(tn) if minimal and tn.code().n else tn
    whole = without_path(*arrays_and_wiring(tn, tn.open_legs))
    scheme = type(whole)(
        whole.operands, whole.wiring, strategies.random_path(rng, tn.num_tensors)
    ).scheme()
    for _ in range(rng.randint(1, 4)):
        scheme = scheme.sliced_further() or scheme
    found = contraction_computation(scheme.with_slicing(scheme.slicing), Workers(1)).run(Workers(1))
    assert found.by_pauli(found.distinct) == expected
    assert found.multiplications == scheme.cost.multiplications


def test_a_tiny_code_is_not_searched():
    plan = sst.plan(layouts.msp(sst.legos.STEANE))
    assert [option.method for option in plan.options] == ["brute-force"]
    assert "search of the minimal layout would take longer" in plan.reason


def test_the_fastest_option_is_taken_and_explained():
    plan = sst.plan(layouts.tanner(codes.named("bb:42")))
    assert {option.method for option in plan.options} == {"brute-force", "network", "minimal"}
    assert (plan.method, plan.brute_force) == ("minimal", 2**36)
    assert plan.seconds == min(option.seconds for option in plan.options)
    assert "brute-force would take" in plan.reason


def test_a_seed_gives_one_plan_on_any_number_of_threads():
    plans = [sst.plan(codes.color(9), method="minimal", seed=5, threads=n) for n in (1, 2)]
    assert plans[0].path == plans[1].path


def test_the_users_tree_is_the_one_that_runs():
    for tn, method in (
        (layouts.rotated_surface(5), "network"),
        (layouts.minimal(codes.color(5)), "minimal"),
    ):
        tree = tn.contraction_tree("greedy")
        plan = sst.analyze(tn, method=method, optimize=tree).plan
        assert (plan.path, plan.multiplications) == (
            tree.get_ssa_path(),
            sst.cost(tn, tree).multiplications,
        )


@pytest.mark.parametrize(
    ("x", "method", "cap"),
    [(codes.named("bb:42"), "minimal", 4_000_000), (layouts.happy(3), "network", 400_000)],
)
def test_the_memory_cap_holds_at_a_cost_that_the_plan_shows(x, method, cap):
    free = sst.analyze(x, method=method)
    tracemalloc.start()
    capped = sst.analyze(x, method=method, max_memory=cap)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert capped == free
    assert capped.plan.memory <= cap < free.plan.memory
    assert capped.plan.slices > 1
    assert peak < cap + 2_000_000  # The search and the plan are the interpreter's.


@pytest.mark.parametrize(
    ("spec", "options", "message"),
    [
        ("bb:54", {"max_seconds": 0.01}, "max_seconds is 0.01. Try distance.*max_weight=.*basis="),
        ("color:7", {"max_memory": 100}, "of memory, while max_memory is"),
        ("bb:288", {"method": "brute-force", "max_seconds": None}, "no machine would finish"),
    ],
)
def test_what_is_past_a_limit_is_refused_with_advice(spec, options, message):
    with pytest.raises(sst.TooExpensiveError, match=message):
        sst.analyze(codes.named(spec), **options)
    assert sst.plan(codes.named(spec), **options).reason.startswith("analyze would refuse")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_memory": 0}, "max_memory must be a positive"),
        ({"max_memory": "1GB"}, "max_memory must be a positive"),
        ({"max_seconds": float("nan")}, "max_seconds must be a positive"),
        ({"executor": 4}, "executor must be"),
        ({"seed": 0.5}, "seed must be"),
        ({"method": "minimal", "optimize": "fastest"}, "'fastest' is not a preset"),
        ({"checkpoint": 3}, "checkpoint must be a path"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(sst.InputError, match=message):
        sst.analyze(sst.legos.STEANE, **options)


def test_a_refusal_does_not_quote_a_method_that_only_wins_because_the_search_gave_up(ticking_clock):
    ticking_clock(0.01)
    with pytest.raises(sst.TooExpensiveError, match=r"\(minimal\).*cut short.*max_seconds=None"):
        # Its best tree takes months, so the search gives up on any machine.
        sst.analyze(codes.named("bb:90"), threads=1, max_seconds=60)
