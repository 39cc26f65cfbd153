"""The jobs that `benchmarks.timing` times, each with the package's own prediction of it."""

import itertools
import math
import random
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

import cotengra_sst as sst
from benchmarks.distance import random_code
from cotengra_sst import codes, layouts, noise
from cotengra_sst._algebra.enumerators.sums import Sum
from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._algebra.gf2.geometry import Geometry
from cotengra_sst._algebra.gf2.walk import InformationSetWalk
from cotengra_sst._base import timing
from cotengra_sst._engine import brute_force
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.exact import contraction_computation
from cotengra_sst._engine.contraction.lanes import Lanes
from cotengra_sst._engine.contraction.minimal_scheme import MinimalScheme
from cotengra_sst._engine.contraction.reduced_lanes import ReducedLanes
from cotengra_sst._engine.contraction.rows.floats import WideFloats, wide_rows
from cotengra_sst._engine.contraction.rows.residues import Residues
from cotengra_sst._engine.light_words import lookahead
from cotengra_sst._engine.pruned.sweep import Sweep
from cotengra_sst._engine.trees import budgeted, build, refine
from cotengra_sst._engine.trees.sites import sites_model
from cotengra_sst._questions.counting.job import Job
from cotengra_sst._questions.counting.problem import Problem
from cotengra_sst._questions.distance.methods import METHODS
from cotengra_sst._questions.distance.problem import DistanceProblem
from cotengra_sst._questions.distance.tanner import tanner_of
from cotengra_sst._questions.rates.logical_sampler import draw_columns
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import Settings
from cotengra_sst._runtime.workers import Workers
from tests.strategies import memory_circuit


class Trial(NamedTuple):
    predict: Callable[[], float]
    run: Callable[[], object]


Experiment = Callable[[], Iterator[Trial]]
#: Each experiment, with the names of the models that it measures.
EXPERIMENTS: dict[Experiment, tuple[str, ...]] = {}

_ONE_THREAD, _NEVER = Settings.of(threads=1), np.zeros(1, np.int64)
_SMALL = ["rotated-surface:5", "rotated-surface:9", "color:11", "toric:5", "rotated-surface:13"]
_LARGE = ["bb:42", "toric:6", "color:15", "rotated-surface:17", "color:19", "rotated-surface:19"]
_BY_SIZE = [f"rotated-surface:{d}" for d in (5, 9, 15, 25)]


def measures(*models: str) -> Callable[[Experiment], Experiment]:
    def register(experiment: Experiment) -> Experiment:
        EXPERIMENTS[experiment] = models
        return experiment

    return register


def _subject(name: str, basis: str | None = None) -> Subject:
    return Subject.of(codes.named(name), basis)


def _model(name: str) -> object:
    words = _subject(name).sides[0]
    return sites_model(words.space, words.rows, (1,) * words.space.n)


def _scheme(name: str) -> MinimalScheme:
    space = _subject(name).sides[0].space
    return MinimalScheme(
        Sum(space), (1,) * space.n, budgeted.quick_search(_model(name)).path.tolist()
    )


def _planned_scheme(x: object) -> MinimalScheme:
    return Job(Problem.of(x), Settings.of("minimal", threads=1)).methods[0]._schemes[0]


def _block(scheme: MinimalScheme, kind: type = Residues, blocks: int = 1) -> Callable[[], object]:
    ones = np.ones((blocks, scheme.tables.rows, kind.lanes))
    values = wide_rows(ones, 0) if kind is WideFloats else ones.astype(kind.dtype)
    return partial(scheme.program().run, kind, values, _NEVER, range(1))


def _one_slice(scheme: MinimalScheme, blocks: int = 1) -> float:
    *earlier, last = resources.stage_seconds(scheme)
    return blocks * (sum(earlier) + last / scheme.counted_slices)


@measures("KERNEL", "ROW_TRAFFIC", "FUSED_MERGE")
def contraction_kernel() -> Iterator[Trial]:
    for scheme in map(_scheme, _SMALL):
        yield Trial(partial(_one_slice, scheme, 200), _block(scheme, blocks=200))
    for name in [*_LARGE, "bb:54", "color:21"]:
        scheme = _planned_scheme(codes.named(name))
        yield Trial(partial(_one_slice, scheme), _block(scheme))


@measures("WIDE_FLOATS")
def wide_floats() -> Iterator[Trial]:
    for scheme in map(_scheme, _LARGE[:3]):
        plain = _one_slice(scheme)
        yield Trial(partial(timing.WIDE_FLOATS, second=plain), _block(scheme, WideFloats))


@measures("CONTRACTION_OVERHEAD")
def whole_contractions() -> Iterator[Trial]:
    def predict(scheme: MinimalScheme) -> float:
        kernel = resources.block_seconds(scheme) * scheme.lanes.blocks
        return kernel + resources.table_seconds(scheme) + resources.serial_seconds(scheme)

    def run(scheme: MinimalScheme) -> object:
        fresh = scheme.changed(scheme.path, scheme.fixed)
        return contraction_computation(fresh, Workers(1)).run(Workers(1))

    chains = (_planned_scheme(layouts.concatenated(levels).code()) for levels in (4, 5))
    for scheme in [*map(_scheme, _SMALL), *chains]:
        yield Trial(partial(predict, scheme), partial(run, scheme))


@measures("INTERPOLATION")
def interpolation() -> Iterator[Trial]:
    def run(*sizes: object) -> object:
        lanes = Lanes(*sizes)
        return lanes.interpolate(np.arange(lanes.blocks * Residues.lanes), 0)

    joint = [(n, n, 1, False, Weights.COMPLETE) for n in (25, 49)]
    for sizes in [(n, n) for n in (50, 150, 400, 900)] + joint:
        yield Trial(lambda sizes=sizes: Lanes(*sizes).interpolation_seconds, partial(run, *sizes))


@measures("LINEAR_SYSTEM")
def reduced_lanes() -> Iterator[Trial]:
    def run(lanes: ReducedLanes) -> None:
        for prime in lanes.primes:
            lanes._system(lanes._functions(lanes.unknowns, prime), prime).det()

    for words in (_subject(name).sides[0] for name in _BY_SIZE):
        lanes = ReducedLanes.chosen(Sum(words.space), Geometry(words.rows, 2).couplings)
        yield Trial(lambda lanes=lanes: lanes.interpolation_seconds, partial(run, lanes))


@measures("BRUTE_FORCE")
def listing_words() -> Iterator[Trial]:
    def predict(rank: int, n: int) -> float:
        return timing.PLAIN_SETUP() + brute_force.counting_seconds(rank, n)

    for rank, n in ((4, 10), (26, 40), (26, 120), (26, 250)):
        total = Sum(Subject.of(random_code(n, n - rank)).sides[0].space)
        yield Trial(
            partial(predict, rank, n), lambda t=total: brute_force.weight_counts(t).run(Workers(1))
        )


@measures("PRUNED_SWEEP")
def pruned_sweeps() -> Iterator[Trial]:
    for name, weight in (("rotated-surface:25", 1), ("rotated-surface:15", 6), ("bb:72", 6)):
        space = _subject(name).sides[0].space
        sweep = Sweep.of(space, range(space.n), Weights.HAMMING)
        run = partial(sweep.count, 0 * space.basis[0], weight, 1 << 40, 1 << 40, _NEVER)
        yield Trial(lambda s=sweep, w=weight: s.estimate(w).seconds, run)


@measures("ANNEALING_SWEEP")
def annealing() -> Iterator[Trial]:
    for model in map(_model, ["rotated-surface:7", "rotated-surface:21", "bb:72", "bb:144"]):
        refiner, start = refine.Refiner(model), budgeted.quick_search(model)
        run = partial(refiner.anneal, start, random.Random(0), refine.cooling(500))
        yield Trial(lambda start=start: 500 * refine.sweep_seconds(start.cost), run)


@measures("PARTITIONED_TREE", "MINIMAL_SCHEME", "SEARCHING_SETUP", "LOW_WEIGHT_CODEWORDS")
def setting_up_a_search() -> Iterator[Trial]:
    def list_codewords(rows: np.ndarray) -> object:
        return list(Geometry(rows, 2).searched_generators())

    for name in _BY_SIZE:
        model, scheme, n = _model(name), _scheme(name), codes.named(name).n
        partition = partial(build.partitioned_path, model, random.Random(0), 2, 0.5, False)
        yield Trial(partial(timing.PARTITIONED_TREE, tensor=n), partition)
        yield Trial(
            partial(timing.MINIMAL_SCHEME, site=n), partial(scheme.changed, scheme.path, None)
        )
        yield Trial(partial(timing.SEARCHING_SETUP.on_sites, n), partial(_scheme, name))
        listing = partial(list_codewords, _subject(name).sides[0].rows)
        yield Trial(partial(timing.LOW_WEIGHT_CODEWORDS, site_pair=n * n), listing)


@measures("WALK_ROUND")
def walking() -> Iterator[Trial]:
    for name in ("bb:72", "bb:288", "color:31"):
        problem = DistanceProblem(_subject(name, "X"))
        walk = InformationSetWalk(problem.check_basis, problem.observables, 1, 0)
        yield Trial(lambda w=walk: 500 * w.round_seconds, partial(walk.search, 500, 1, _NEVER))


@measures("PLAIN_SETUP")
def preparing() -> Iterator[Trial]:
    for code in map(codes.named, ["bb:72", "bb:144", "color:15", "bb:288"]):
        subject = Subject.of(code, "X")
        predict = partial(timing.PLAIN_SETUP.on_sites, code.n)
        yield Trial(predict, lambda s=subject: DistanceProblem(s).prepare())


def _step(name: str, subject: Subject, weight: int) -> Trial:
    """Return a step of a distance method. Its prediction may learn from a first run."""
    method = METHODS[name](DistanceProblem(subject), _ONE_THREAD)
    method.set_up(math.inf)

    def run() -> object:
        step = method.step(weight, False, [0, 1, None] if name == "clusters" else None)
        return step.outcome(*(each.run(Workers(1)) for each in step.computations))

    def predict() -> float:
        method._tried = method._lightest = None
        return method.seconds(weight, False)

    return Trial(predict, lambda: (predict(), run()))


@measures("CLUSTERS")
def clusters() -> Iterator[Trial]:
    yield _step("clusters", _subject("bb:144", "X"), 10)
    yield _step("clusters", _subject("bb:144"), 8)
    yield _step("clusters", Subject.of(memory_circuit(5, 5)), 4)
    graph = tanner_of(DistanceProblem(Subject.of(memory_circuit(5, 5))))
    pairs = partial(timing.CLUSTERS, pair=len(graph.orbits) ** 2 / 2)
    yield Trial(pairs, lambda: lookahead.new_lookahead(graph.checks_of_move, graph.classes, 2))


@measures("COMBINATIONS")
def combinations() -> Iterator[Trial]:
    for n, k, weight in ((40, 2, 7), (50, 4, 8), (60, 10, 8)):
        yield _step("information-sets", Subject.of(random_code(n, k)), weight)


@measures("SHORTEST_CYCLE")
def shortest_cycles() -> Iterator[Trial]:
    for d in (7, 25, 45):
        yield _step("graph", _subject(f"rotated-surface:{d}", "X"), d)


@measures("LEAST_WEIGHT_PROGRAM")
def least_weights() -> Iterator[Trial]:
    for d in (9, 15, 21):
        yield _step("contraction", _subject(f"color:{d}", "X"), d)


@measures("BEAM_SWEEP")
def beam_sweeps() -> Iterator[Trial]:
    for d, p in itertools.product((3, 5, 7), (0.001, 0.005)):
        beam = sst.Decoder(memory_circuit(d, d, p), method="beam", beam=5)._method.beam
        count = 400
        syndromes, _ = beam.symptoms(beam.layout.faults.sampled(count, np.random.default_rng(0)))
        yield Trial(lambda b=beam, n=count: n * b.seconds, partial(beam.decode, syndromes, _NEVER))


@measures("DECODING_OVERHEAD", "DRAWING_AN_ERROR")
def shots() -> Iterator[Trial]:
    rng, count = np.random.default_rng(0), 4000
    for name in ("steane", "rotated-surface:5", "toric:3", "bb:18"):
        decoder = sst.Decoder(codes.named(name), noise.depolarizing(0.1))
        (part,), sites = decoder._method.parts, np.tile(np.arange(codes.named(name).n), (count, 1))
        syndromes = rng.integers(1 << len(part.checks), size=(count, 1))
        yield Trial(lambda p=part: count * p.seconds, partial(part.sums, syndromes, _NEVER))
        drawing = partial(draw_columns, part.probabilities, sites, rng)
        yield Trial(partial(timing.DRAWING_AN_ERROR, site=sites.size), drawing)
