"""The paper's tables and pictures, from the package's own layouts: ``python -m benchmarks.paper``.

Every figure is a total: multiplications plus the legos' own terms.
"""

import argparse
import math
import random
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean, stdev
from typing import Any

import cotengra as ctg
import quimb.tensor as qtn
from matplotlib.figure import Figure

import cotengra_sst as sst
from benchmarks import paper_figures
from benchmarks.networks import NETWORKS
from benchmarks.published import PUBLISHED
from benchmarks.report import print_table, written
from cotengra_sst._engine.trees import build
from cotengra_sst.plot._axes import COLORS

UNREFINED = {"reconf_opts": None}
#: The first four are the paper's protocol, and are named as in `Published`.
SEARCHES: dict[str, dict[str, Any]] = {
    "greedy_dense": {"methods": "greedy", "minimize": "flops", **UNREFINED},
    "greedy_sst": {"methods": "greedy", "minimize": "sst", **UNREFINED},
    "par_dense": {"methods": "kahypar", "minimize": "flops", **UNREFINED},
    "par_sst": {"methods": "sst-par", "minimize": "sst", **UNREFINED},
    "sst-greedy": {"methods": "sst-greedy", "minimize": "sst", **UNREFINED},
    "default": {"minimize": "sst"},
    "no KaHyPar": {"minimize": "sst"},
}
Totals = dict[str, dict[str, list[int]]]


def one_run(name: str, search: str, limits: dict[str, Any], seed: int) -> int:
    """Search a network whose legos are in a random order."""
    tensors = NETWORKS[name]().tensors
    tn = qtn.TensorNetwork(random.Random(seed).sample(tensors, len(tensors)))
    build.has_kahypar = lambda: search != "no KaHyPar"
    optimizer = ctg.HyperOptimizer(parallel=False, **limits, **SEARCHES[search])
    return sst.cost(tn, tn.contraction_tree(optimizer)).total


def mean_and_spread(totals: list[int]) -> str:
    """Return the geometric mean, and the geometric standard deviation of several runs."""
    mean = written(geometric_mean(totals))
    if len(totals) == 1:
        return mean
    return f"{mean} \N{MULTIPLICATION SIGN}{math.exp(stdev(map(math.log, totals))):.1f}"


def print_tables(totals: Totals, brute_force: dict[str, int]) -> None:
    for method in ("greedy", "par"):
        searches = [f"{method}_dense", f"{method}_sst"]
        header = [
            "network",
            "brute force",
            "paper, dense",
            "ours, dense",
            "paper, SST",
            "ours, SST",
        ]
        rows = [[name, float(brute_force[name])] for name in totals]
        for row in rows:
            for search in searches:
                theirs = getattr(PUBLISHED[row[0]], search)
                row += [
                    "" if theirs is None else float(theirs),
                    mean_and_spread(totals[row[0]][search]),
                ]
        print_table(header, rows)
    ours = ["sst-greedy", "default", "no KaHyPar"]
    rows = [
        [name, float(PUBLISHED[name].best_run), *(mean_and_spread(runs[s]) for s in ours)]
        for name, runs in totals.items()
    ]
    print_table(["network", "the authors' best run", *ours], rows)
    gains = (
        geometric_mean(runs["greedy_sst"]) / geometric_mean(runs["sst-greedy"])
        for runs in totals.values()
    )
    print(f'"sst-greedy" beats "greedy" by {geometric_mean(gains):.2f} times, in geometric mean.')


def overview(totals: Totals, brute_force: dict[str, int]) -> Figure:
    figure = Figure(figsize=(10, 5), layout="constrained")
    ax, places = figure.add_subplot(), range(len(totals))
    for i, search in enumerate([*SEARCHES][:-1]):
        means = [geometric_mean(runs[search]) for runs in totals.values()]
        ax.bar([x + 0.14 * (i - 2.5) for x in places], means, 0.14, color=COLORS[i], label=search)
    ax.set(yscale="log", ylabel="total cost")
    top = ax.get_ylim()
    lines = [float(brute_force[name]) for name in totals]
    ax.hlines(
        lines,
        [x - 0.45 for x in places],
        [x + 0.45 for x in places],
        "black",
        ":",
        label="brute force",
    )
    ax.set_ylim(top)
    ax.set_xticks(places, list(totals), rotation=45, ha="right")
    ax.legend(frameon=False, ncols=7, loc="lower center", bbox_to_anchor=(0.5, 1))
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--repeats", type=int, default=2, help="runs of each search; the paper has 100"
    )
    parser.add_argument("--seconds", type=float, help="a time limit a run, in place of 64 trials")
    parser.add_argument("--networks", nargs="+", choices=NETWORKS, default=list(PUBLISHED))
    parser.add_argument(
        "--figures", type=Path, default=Path(__file__).parents[1] / "docs" / "images"
    )
    options = parser.parse_args()
    limits = (
        {"max_repeats": 10**9, "max_time": options.seconds}
        if options.seconds
        else {"max_repeats": 64}
    )

    with ProcessPoolExecutor() as pool:
        runs = {
            name: {
                s: pool.map(partial(one_run, name, s, limits), range(options.repeats))
                for s in SEARCHES
            }
            for name in options.networks
        }
        totals = {
            name: {search: list(each) for search, each in found.items()}
            for name, found in runs.items()
        }
    brute_force = {
        name: 2 ** (code.n - code.k) for name in totals for code in [NETWORKS[name]().code()]
    }
    print_tables(totals, brute_force)
    options.figures.mkdir(parents=True, exist_ok=True)
    overview(totals, brute_force).savefig(options.figures / "paper-tables.png", dpi=100)
    paper_figures.draw(options.figures)


if __name__ == "__main__":
    main()
