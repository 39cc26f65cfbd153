"""Slices in orbits, repeated parts, twin counts and fewer lanes, against the slow reference."""

import itertools
import json
import math
import pickle
import random
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import cotengra_sst as sst
from cotengra_sst import codes, layouts
from cotengra_sst._algebra.enumerators.joint import enumerator_of
from cotengra_sst._algebra.enumerators.sums import Sum
from cotengra_sst._base import timing
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.exact import contraction_computation
from cotengra_sst._engine.contraction.lanes import Lanes
from cotengra_sst._engine.contraction.minimal_scheme import MinimalScheme
from cotengra_sst._engine.contraction.reduced_lanes import ReducedLanes
from cotengra_sst._engine.contraction.weight_bounds import weight_bits
from cotengra_sst._engine.cost.paths import chain_path
from cotengra_sst._engine.trees import orbits, repeated
from cotengra_sst._engine.trees.budgeted import quick_search
from cotengra_sst._engine.trees.sites import sites_model
from cotengra_sst._questions.counting import equivalent_counts
from cotengra_sst._questions.counting.methods import contraction, planner, symmetric
from cotengra_sst._questions.counting.methods.brute_force import BruteForce
from cotengra_sst._questions.counting.methods.minimal import MinimalContraction
from cotengra_sst._questions.counting.problem import Problem
from cotengra_sst._runtime.settings import Settings
from cotengra_sst._runtime.workers import Workers
from tests import reference, strategies
from tests.stored import DATA

WEIGHTS = ("hamming", "double", "complete")


def first_count(x, **options):
    return Problem.of(x, **options).counts(split=False)[0][0]


def plain_scheme(count, rng):
    path = strategies.random_path(rng, count.space.n)
    return MinimalScheme(count.sums[0], count.site_counts, path)


def chain(n):
    return chain_path(range(n), n)


def counted(scheme):
    entries = contraction_computation(scheme, Workers(1)).run(Workers(1))
    assert entries.multiplications == scheme.multiplications
    total = scheme.result
    return enumerator_of(entries.distinct[0], total.weights, total.space.n, None).to_dict()


def partings(plain, group, count, rng):
    for whole in repeated._partitions(plain, group, count.geometry, rng):
        yield from (whole, *repeated._in_orbits(whole, plain, group, count.rows, rng))


def check_with_one_more_slice(scheme, expected):
    """Return whether there was anything left to slice."""
    assert counted(scheme) == expected
    sliced = scheme.sliced_further()
    if sliced is not None:
        assert sliced.cost.slices > scheme.cost.slices
        assert counted(sliced) == expected
    return sliced is not None


def symmetric_case(rng, weights):
    rows = strategies.symmetric_generators(rng)
    basis = rng.choice([None, None, "X"]) if weights == "hamming" else None
    words = {word for word in reference.group(rows) if not basis or set(word) <= {"I", basis}}
    count = first_count(rows, weights=weights, basis=basis)
    group = symmetric.symmetries(count)
    return count, group, reference.counted(words, weights)


@given(strategies.randoms, st.sampled_from(WEIGHTS))
def test_one_slice_stands_for_its_orbit(rng, weights):
    count, group, expected = symmetric_case(rng, weights)
    plain = plain_scheme(count, rng)
    cycles = map(group.cycles, list(group.cycle_types())[:3])
    schemes = [s for c in cycles for s in orbits._candidates(plain, group, c, count.rows, rng)]
    assume(any(scheme.orbits.sizes.max() > 1 for scheme in schemes))
    for scheme in schemes:
        check_with_one_more_slice(scheme, expected)


@given(strategies.randoms, st.sampled_from(WEIGHTS))
def test_one_part_stands_for_its_images(rng, weights):
    count, group, expected = symmetric_case(rng, weights)
    plain = plain_scheme(count, rng)
    partitions = list(partings(plain, group, count, rng))
    assume(partitions)
    for partition in partitions:
        scheme = partition.scheme(plain, strategies.random_path(rng, partition.images.shape[1]))
        check_with_one_more_slice(scheme, expected)


def test_the_random_codes_can_be_sliced_further():
    with_orbits = with_parts = 0
    for rng in map(random.Random, range(20)):
        count, group, expected = symmetric_case(rng, "hamming")
        plain = plain_scheme(count, rng)
        for element in list(group.cycle_types())[:1]:
            for scheme in orbits._candidates(plain, group, group.cycles(element), count.rows, rng):
                with_orbits += check_with_one_more_slice(scheme, expected)
        for partition in partings(plain, group, count, rng):
            path = strategies.random_path(rng, partition.images.shape[1])
            with_parts += check_with_one_more_slice(partition.scheme(plain, path), expected)
    assert min(with_orbits, with_parts) >= 3


@pytest.mark.parametrize("options", [{"coset": "X" + 53 * "I"}, {"open_legs": ["q0"]}])
def test_a_coset_or_an_open_leg_breaks_the_symmetry(options):
    """`test_orbits_are_found_on_shuffled_qubits` has the same code without."""
    assert not sst.plan(codes.named("bb:54"), **options).symmetric


@pytest.mark.parametrize("kind", strategies.KINDS)
@given(rng=strategies.randoms)
def test_the_bounds_hold(kind, rng):
    case = strategies.random_case(rng, kind)
    space, n = Problem.of(case.x).subject.sides[0].space, len(min(case.harmless))
    is_dual = Problem.of(case.x).subject.sides[0].is_dual
    blocks = np.array_split(rng.sample(range(n), n), rng.randint(1, n))
    bits = weight_bits(space.dual() if is_dual else space, blocks, rng.randint(1, 6))
    assert (np.array(reference.histogram(case.harmless, n)) < 2**bits).all()


@given(strategies.randoms)
def test_few_lanes_give_what_all_give(rng):
    rows = strategies.chain_generators(rng, rng.randint(2, 60), rng.choice([0, 1, 1, 3]))
    count = first_count(rows, basis=rng.choice([None, None, "X"]))
    count = count.flipped() if rng.random() < 0.3 else count
    scheme = MinimalScheme(count.sums[0], count.site_counts, chain(count.space.n))
    expected = counted(scheme)
    scheme.lanes = pickle.loads(
        pickle.dumps(ReducedLanes.chosen(count.sums[0], count.geometry.couplings))
    )
    assert counted(scheme) == expected


@pytest.mark.parametrize(
    "name", ["five-qubit", "shor", "golay", "rotated-surface:11", "rotated-surface:8", "color:11"]
)
def test_few_lanes_where_a_and_b_share_coefficients(name):
    code = codes.named(name)
    count, expected = first_count(code), sst.analyze(code, method="minimal")
    scheme = MinimalScheme(count.sums[0], count.site_counts, expected.plan.path)
    scheme.lanes = ReducedLanes.chosen(count.sums[0], count.geometry.couplings)
    assert counted(scheme) == expected.A.to_dict()


@pytest.mark.parametrize("pairs", [4, 16, 40])
def test_few_lanes_on_a_self_dual_space_of_bits(pairs):
    count = first_count(sst.LinearCode(np.repeat(np.eye(pairs, dtype=int), 2, axis=1)))
    scheme = MinimalScheme(count.sums[0], count.site_counts, chain(2 * pairs))
    scheme.lanes = ReducedLanes.chosen(count.sums[0], count.geometry.couplings)
    assert scheme.lanes.determine_coefficients()
    assert counted(scheme) == {2 * w: math.comb(pairs, w) for w in range(pairs + 1)}


@given(strategies.randoms)
def test_few_lanes_where_a_word_fills_all_sites(rng):
    n = rng.randint(2, 90)
    starts = rng.sample(range(n), rng.randint(0, n // 2))
    words = [{rng.randrange(i, min(n, i + 4)) for _ in range(3)} for i in starts] + [range(n)]
    own = rng.choices("XYZ", k=n) if rng.random() < 0.5 else "X" * n
    rows = ["".join(own[q] if q in word else "I" for q in range(n)) for word in words]
    count = first_count(rows, basis="X" if own == "X" * n else None)
    scheme = MinimalScheme(count.sums[0], count.site_counts, chain(n))
    expected = counted(scheme)
    scheme.lanes = ReducedLanes.chosen(count.sums[0], count.geometry.couplings)
    assert scheme.lanes.determine_coefficients()
    assert sum(primes > 0 for *_, primes in scheme.lanes.unknowns) <= n // 2 + 1
    assert counted(scheme) == expected


@pytest.mark.parametrize("basis", [None, "X"])
def test_a_sector_of_the_gross_code_takes_half_the_lanes(basis):
    rows = [row for row in codes.named("bb:144").stabilizers if "Z" not in row]
    count = first_count(rows, basis=basis)
    few = ReducedLanes.chosen(count.sums[0], count.geometry.couplings)
    assert 2 * few.blocks <= Lanes.of(count.sums[0]).blocks


def test_lanes_that_are_not_enough_are_seen_beforehand():
    count = first_count(codes.rotated_surface(9))
    right = ReducedLanes.chosen(count.sums[0], count.geometry.couplings)
    assert right.determine_coefficients()
    assert not replace(
        right, unknowns=(right.unknowns[1], *right.unknowns[1:])
    ).determine_coefficients()


def test_the_spare_lanes_catch_a_wrong_bound():
    count = first_count(codes.rotated_surface(9))
    scheme = MinimalScheme(count.sums[0], count.site_counts, sst.plan(count.subject.source).path)
    right = ReducedLanes.chosen(Sum(count.space), count.geometry.couplings)
    assert 2 * right.blocks <= scheme.lanes.blocks
    too_small = tuple((kind, w, min(primes, 1)) for kind, w, primes in right.unknowns)
    scheme.lanes = replace(right, unknowns=too_small)
    with pytest.raises(ArithmeticError, match="spare lanes"):
        counted(scheme)


@given(strategies.randoms, st.sampled_from(WEIGHTS))
def test_twins_are_counted_once(monkeypatch, rng, weights):
    monkeypatch.setattr(equivalent_counts, "SMALL_RANK", 0)
    monkeypatch.setattr("cotengra_sst._questions.counting.problem.SMALL_RANK", 0)
    first = strategies.random_generators(rng, 3, rng.randint(1, 3))
    letters = str.maketrans("XYZ", "".join(rng.sample("XYZ", 3)))
    second = [row.translate(letters) for row in first]
    rows, limit = strategies.direct_sum(rng, first, second), rng.choice([None, 2])
    basis = rng.choice([None, "X"]) if weights == "hamming" else None
    result = sst.analyze(rows, basis=basis, weights=weights, max_weight=limit)
    expected = reference.harmless_and_undetected(rows, basis)
    assert [result.A.to_dict(), result.B.to_dict()] == [
        reference.counted(words, weights, limit) for words in expected
    ]


def test_the_two_sectors_of_a_bicycle_code_are_twins():
    counts, _ = Problem.of(codes.named("bb:72"), basis="X").counts(split=True)
    assert equivalent_counts.find_equivalent_counts(counts) == [0, 0]


def test_orbits_are_found_on_shuffled_qubits():
    code = codes.named("bb:54")
    result = sst.analyze(strategies.disguised(random.Random(0), code))
    assert result.plan.symmetric
    assert result.plan.multiplications < 4e8
    assert result.A[:9] == sst.analyze(code, max_weight=8).A[:9]


@pytest.mark.parametrize(
    ("x", "order"),
    [
        (layouts.happy(4), 30),  # Its corner tiles have countless symmetries of their own.
        (layouts.rotated_surface(9), 4),
        (codes.color(9), 18),  # Only the Y checks show that the letters may take turns.
        (strategies.disguised(random.Random(0), codes.toric(5)), 400),
    ],
)
def test_the_global_symmetries_are_found(x, order):
    assert len(symmetric.symmetries(first_count(x))) == order


def test_a_third_of_a_shuffled_color_code_stands_for_all():
    code, rng = codes.color(21), random.Random(0)
    order = rng.sample(range(code.n), code.n)
    plan = sst.plan(["".join(row[q] for q in order) for row in code.stabilizers])
    assert plan.symmetric
    assert plan.multiplications < 2e8  # The central merge alone has 1.1e9.


@pytest.mark.parametrize(("taken", "other_seconds"), [(0, 0), (3599.9999, 0), (0, 3600)])
def test_a_search_gives_up_if_the_whole_run_is_out_of_reach(monkeypatch, taken, other_seconds):
    monkeypatch.setattr(planner, "_HOPELESS_SEARCH", 0)
    count = first_count(codes.rotated_surface(11))
    searching = planner.Planner(count, Settings.of(max_seconds=3600, threads=1), [BruteForce])
    searching.best(taken)
    model = sites_model(count.space, count.rows, count.site_counts)
    searching.search(model, planner.TreeValue(1.0, other_seconds=other_seconds))
    assert searching.gave_up == bool(taken or other_seconds)


def test_slices_that_repeat_work_are_taken_where_the_cache_repays_them(monkeypatch):
    count = first_count(codes.rotated_surface(13))
    path = quick_search(sites_model(count.space, count.rows, count.site_counts)).path.tolist()

    def sliced():
        searching = planner.Planner(count, Settings.of(threads=1), [])
        scheme = MinimalScheme(count.sums[0], count.site_counts, path)
        return MinimalContraction.sliced(scheme, count, searching).option

    monkeypatch.setattr(resources, "_CACHE_LEVELS", (10, 11))
    monkeypatch.setattr(timing, "ROW_TRAFFIC", timing.TimeModel(memory=1e-7))
    with_the_cache = sliced()
    monkeypatch.setattr(contraction, "_CACHE_PAYS", 0)
    without = sliced()
    assert with_the_cache.multiplications > 1.5 * without.multiplications
    assert 2 * with_the_cache.seconds < without.seconds


@pytest.mark.parametrize(("fastest_known", "are_worked_out"), [(0.2, False), (100, True)])
def test_reduced_lanes_must_repay_beside_the_fastest_method(
    monkeypatch, fastest_known, are_worked_out
):
    count = first_count(codes.rotated_surface(13))
    searching = planner.Planner(count, Settings.of(threads=1), [])
    monkeypatch.setattr(searching, "seconds_to_beat", lambda: fastest_known)
    assert isinstance(searching.reduced_lanes(10), ReducedLanes) == are_worked_out


@pytest.mark.parametrize(("max_weight", "looks"), [(8, 0), (None, 1)])
def test_symmetry_is_not_sought_beside_a_quick_pruned_count(monkeypatch, max_weight, looks):
    monkeypatch.setattr(planner, "LONG_RUN", 0.1)
    seen, look = [], symmetric.symmetries
    monkeypatch.setattr(symmetric, "symmetries", lambda *given: seen.append(1) or look(*given))
    sst.plan(codes.toric(6), max_weight=max_weight)
    assert len(seen) == looks


def test_a_slow_clock_does_not_leave_a_tree_unannealed(monkeypatch):
    ticks = itertools.count(step=0.4)
    monkeypatch.setattr(planner, "working_clock", lambda: next(ticks))
    plan = sst.plan(codes.color(15), max_weight=12)
    assert not plan.pruned
    assert plan.multiplications < 6e6


def test_the_order_of_the_sites_costs_at_most_one_block_of_lanes():
    a, b = ([(e % 4, e % 7) for e in exponents] for exponents in ((0, 1, 3), (0, 4, 12)))
    rows, blocks = codes.bivariate_bicycle(4, 7, a, b).stabilizers, set()
    for seed in range(8):
        order = random.Random(seed).sample(range(56), 56)
        count = first_count(["".join(row[qubit] for qubit in order) for row in rows])
        blocks.add(ReducedLanes.chosen(count.sums[0], count.geometry.couplings).blocks)
    assert blocks == {3, 4}


def test_isomorphic_codes_get_plans_that_are_alike():
    codes_in_disguise = [strategies.disguised(random.Random(i), codes.toric(7)) for i in range(3)]
    work = [sst.plan(x, seed=i).multiplications for i, x in enumerate(codes_in_disguise)]
    assert max(work) < 1.3 * min(work)


#: The jobs of the stored checkpoints, and what each records.
STORED = {
    "orbits": (lambda: codes.named("toric:6"), "symmetries"),
    "parts": (lambda: codes.rotated_surface(13), "parts"),
    "sliced-parts": (lambda: codes.color(13), "symmetries"),
    "reuse": (lambda: layouts.concatenated(4), "reuse"),
    "lanes": (lambda: layouts.rotated_surface(13), "unknowns"),
}


@pytest.mark.parametrize("name", STORED)
def test_a_checkpoint_with_savings_resumes(tmp_path, name):
    build, key = STORED[name]
    path = Path(shutil.copy(DATA / f"checkpoint-v2-{name}.json", tmp_path))
    stored = json.loads(path.read_text())
    assert key in stored["route"]["routes"][0]
    assert stored["counts"][0]["done"]
    result = sst.analyze(build(), checkpoint=path)
    assert result.plan.reason == "it resumes from the checkpoint"
    assert result == sst.analyze(build())
