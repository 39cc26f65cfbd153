"""This package beside PlanqTN 0.2.0, in one run of some minutes: ``python -m benchmarks.speed``."""

import random
import resource
import time
from collections.abc import Iterator
from typing import Any

import cotengra as ctg

import cotengra_sst as sst
from benchmarks import peer
from benchmarks.networks import NETWORKS
from benchmarks.report import fastest, print_table
from cotengra_sst import codes, layouts
from tests.strategies import disguised

#: Each code, with the share of T that `analyze` aims to stay within.
AIMS = {
    "rotated-surface:9": 100,
    "rotated-surface:13": 30,
    "bb:42": 20,
    "color:15": 20,
    "rotated-surface:15": 10,
    "toric:6": 10,
    "happy:355": 10,
    "rotated-surface:17": 3,
    "bb:54": 1,
}


def same(ours: object, theirs: object) -> None:
    if ours != theirs:
        raise SystemExit(f"the two disagree: {ours} and {theirs}")


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def one_tree() -> Iterator[list[Any]]:
    tn = NETWORKS["rsc-49"]()
    tree = tn.contraction_tree("sst")
    theirs = peer.ask("score", network=tn, path=tree.get_ssa_path())
    same(sst.cost(tn, tree).multiplications, theirs["multiplications"])
    ours = fastest(lambda: sst.cost(tn, tree).multiplications, 200)
    yield ["score a tree of rsc-49", theirs["seconds"], ours, theirs["seconds"] / ours]

    tn = NETWORKS["happy-125"]()
    tree = tn.contraction_tree("sst")
    theirs = peer.ask("contract", network=tn, path=tree.get_ssa_path())
    same(peer.terms(tn.contract(optimize=tree)), theirs["terms"])
    ours = fastest(lambda: tn.contract(optimize=tree))
    name = f"contract happy-125 (whole process: {peak_megabytes():.0f} MB)"
    yield [name, theirs["seconds"], ours, theirs["seconds"] / ours]


def searches() -> Iterator[list[Any]]:
    """Each search is timed on first sight of its network, since some of its work is cached."""
    for name in ("rsc-49", "rsc-msp-25", "happy-125"):
        tn = NETWORKS[name]()
        theirs = peer.ask("search", network=tn)
        problem = tn.get_inputs_output_size_dict()
        tree = ctg.ContractionTree.from_path(*problem, ssa_path=theirs["path"])
        row = [name, theirs["seconds"], sst.cost(tn, tree).total]
        # cotengra's worker processes have ended while the peer ran, and take seconds to start.
        NETWORKS["rsc-msp-9"]().contraction_tree(ctg.HyperOptimizer(minimize="sst", max_repeats=32))
        for optimizer in ("sst", ctg.HyperOptimizer(minimize="sst")):
            start = time.perf_counter()
            tree = tn.contraction_tree(optimizer)
            row += [theirs["seconds"] / (time.perf_counter() - start), sst.cost(tn, tree).total]
        yield row


def scaling() -> Iterator[list[Any]]:
    def chain(length: int) -> sst.LegoNetwork:
        legs = ([f"b{i}", f"q{i}", f"b{i + 1}"] for i in range(length))
        return sst.LegoNetwork.from_legos((sst.legos.bit_flip(3), each) for each in legs)

    def seconds(tn: sst.LegoNetwork) -> float:
        start = time.perf_counter()
        tn.contraction_tree(
            ctg.HyperOptimizer(minimize="sst", max_repeats=8, parallel=False, seed=0)
        )
        return time.perf_counter() - start

    for name, layout, sizes in (
        ("chain", chain, (500, 5000)),
        ("grid", layouts.rotated_surface, (7, 22)),
    ):
        small, large = map(layout, sizes)
        yield [name, small.num_tensors, large.num_tensors, seconds(large) / seconds(small)]


def whole_calls(reference: float) -> Iterator[list[Any]]:
    for name, share in AIMS.items():
        code = layouts.happy(4).code() if name == "happy:355" else codes.named(name)
        plan = sst.plan(code.stabilizers)
        ours = fastest(lambda code=code: sst.analyze(code.stabilizers), 2)
        yield [name, plan.multiplications, ours, f"T/{reference / ours:.0f}", f"T/{share}"]


def truncated(reference: float) -> Iterator[list[Any]]:
    theirs = peer.ask("surface", d=15, max_weight=6)
    same(peer.terms(sst.analyze(codes.rotated_surface(15), max_weight=6).A), theirs["terms"])
    for name, seconds in (
        ("rotated-surface:15", theirs["seconds"]),
        ("rotated-surface:25", None),
        ("bb:72", reference),
    ):
        code = codes.named(name)
        forms = {"local": code.stabilizers, "disguised": disguised(random.Random(0), code)}
        for form, rows in forms.items():
            ours = fastest(lambda rows=rows: sst.analyze(rows, max_weight=6))
            yield [name, form, seconds or "", ours, seconds / ours if seconds else ""]


if __name__ == "__main__":
    print_table(["job", "PlanqTN, s", "ours, s", "ratio"], one_tree())
    header = ["network", "PlanqTN, s", "cost", "preset: ratio", "cost", "128 trials: ratio", "cost"]
    print_table(header, searches())
    print_table(["network", "tensors", "tensors", "ratio of search times"], scaling())
    default = peer.ask("surface", d=9, max_weight=None)
    same(peer.terms(sst.analyze(codes.rotated_surface(9)).A), default["terms"])
    print(f"T = {default['seconds']:.1f} s\n")
    print_table(["code", "multiplications", "s", "reached", "aim"], whole_calls(default["seconds"]))
    print_table(
        ["code", "generators", "PlanqTN, s", "ours, s", "ratio"], truncated(default["seconds"])
    )
    print(f"The whole process peaked at {peak_megabytes():.0f} MB.")
