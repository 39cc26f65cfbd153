"""The paper's pictures: predicted against counted cost, densities, and size against open legs."""

import math
from pathlib import Path
from statistics import fmean

import cotengra as ctg
import numpy as np
from cotengra import ContractionTree
from matplotlib.figure import Figure

import cotengra_sst as sst
from benchmarks.networks import NETWORKS
from cotengra_sst._engine.contraction.exact import contraction_computation
from cotengra_sst._plugin.optimizers import lego_tree
from cotengra_sst._questions.counting.methods.network import network_scheme
from cotengra_sst._runtime.workers import Workers
from cotengra_sst.plot._axes import COLORS, GREY

#: The largest network of each family whose random trees can be contracted.
COUNTED = (
    "concat-81",
    "happy-25",
    "rsc-49",
    "rsc-tanner-25",
    "rsc-msp-25",
    "hamming-tanner-7",
    "hamming-msp-7",
)
LARGEST = (
    "concat-81",
    "happy-125",
    "rsc-49",
    "rsc-tanner-25",
    "rsc-msp-25",
    "hamming-tanner-15",
    "hamming-msp-15",
    "bb-tanner-30",
    "bb-msp-30",
)


def dense_tree(tn: sst.LegoNetwork, trials: int) -> ctg.ContractionTree:
    options = {"methods": "greedy", "optlib": "random", "reconf_opts": None, "parallel": False}
    return tn.contraction_tree(ctg.HyperOptimizer(max_repeats=trials, **options))


def _counted(tn: sst.LegoNetwork, tree: ContractionTree) -> int:
    """Run the whole tree, as the paper does: with no subtree reused."""
    scheme = network_scheme(tn, tree.get_ssa_path())
    return contraction_computation(scheme, Workers()).run(Workers()).multiplications


def predicted_against_counted() -> Figure:
    figure = Figure(figsize=(9, 4), layout="constrained")
    dense, sparse = figure.subplots(1, 2, sharey=True)
    for name, color in zip(COUNTED, COLORS, strict=False):
        tn = NETWORKS[name]()
        trees = [
            tree for _ in range(30) if sst.cost(tn, tree := dense_tree(tn, 1)).max_size < 2**20
        ]
        counted = [_counted(tn, tree) for tree in trees]
        dense.scatter(
            [float(lego_tree.dense_tree(tree).contraction_cost()) for tree in trees],
            counted,
            12,
            color,
        )
        sparse.scatter(
            [sst.cost(tn, tree).multiplications for tree in trees], counted, 12, color, label=name
        )
    dense.set(
        xscale="log",
        yscale="log",
        xlabel="dense cost",
        ylabel="multiplications counted by the kernel",
    )
    sparse.set(xscale="log", xlabel="SST cost")
    sparse.legend(frameon=False)
    return figure


def densities(steps: dict[str, list]) -> Figure:
    figure = Figure(figsize=(9, 6), layout="constrained")
    for ax, name in zip(figure.subplots(3, 3, sharex=True).flat, steps, strict=True):
        values = [step.density for step in steps[name]]
        ax.hist(values, np.linspace(0, 1, 21), color=COLORS[0])
        ax.axvline(fmean(values), color=GREY, linestyle="--")
        ax.set_title(f"{name}: mean {fmean(values):.2f}", fontsize="medium")
    figure.supxlabel("density of an intermediate tensor")
    figure.supylabel("tensors")
    return figure


def size_against_legs(steps: dict[str, list]) -> Figure:
    figure = Figure(figsize=(9, 6), layout="constrained")
    for ax, name in zip(figure.subplots(3, 3).flat, steps, strict=True):
        points = {(len(step.legs), math.log(step.size, 4)) for step in steps[name]}
        ax.scatter(*zip(*points, strict=True), 12, COLORS[0])
        ax.axline((0, 0), slope=1, color=GREY, linestyle="--")
        ax.set_title(name, fontsize="medium")
    figure.supxlabel("open legs (dashed: a dense tensor)")
    figure.supylabel("log$_4$ of the non-zero entries")
    return figure


def draw(folder: Path) -> None:
    steps = {}
    for name in LARGEST:
        tn = NETWORKS[name]()
        steps[name] = [step for _ in range(5) for step in sst.cost(tn, dense_tree(tn, 16)).steps]
    figures = {
        "cost": predicted_against_counted(),
        "density": densities(steps),
        "size": size_against_legs(steps),
    }
    for name, figure in figures.items():
        figure.savefig(folder / f"paper-{name}.png", dpi=100)
