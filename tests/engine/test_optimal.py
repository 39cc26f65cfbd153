from itertools import combinations

import pytest
from hypothesis import given

import cotengra_sst as sst
from cotengra_sst import codes, layouts
from tests import reference, strategies


def all_paths(alive, following):
    if len(alive) == 1:
        yield []
    for pair in combinations(alive, 2):
        rest = [tensor for tensor in alive if tensor not in pair]
        for path in all_paths([*rest, following], following + 1):
            yield [pair, *path]


@given(strategies.networks(min_tensors=3, max_tensors=5))
def test_no_path_is_cheaper(network):
    tn = network.build()
    least = min(
        sum(pairs for pairs, _ in reference.merge_costs(*network, path))
        for path in all_paths(range(tn.num_tensors), tn.num_tensors)
    )
    assert sst.cost(tn, tn.contraction_tree("sst-optimal")).multiplications == least


@pytest.mark.parametrize(
    ("tn", "total"),
    [
        (layouts.concatenated(2), 62),
        (layouts.concatenated(3), 312),
        (layouts.rotated_surface(3), 132),
        (layouts.happy(2), 2496),
        (layouts.tanner(codes.rotated_surface(3)), 294),
    ],
)
def test_the_optima_of_the_papers_networks(tn, total):
    assert sst.cost(tn, tn.contraction_tree("sst-optimal")).total == total


def test_a_large_network_is_refused():
    with pytest.raises(sst.TooExpensiveError, match="at most 20 tensors, and 25 would"):
        layouts.rotated_surface(5).contract(optimize="sst-optimal")
