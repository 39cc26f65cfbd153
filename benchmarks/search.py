"""The search for codes: ``python -m benchmarks.search PART FILE``.

bicycles     FILE has the classes and the best distances of weight-6 bicycles, by n
stabilizer   FILE has the best known distances, by n and then k; each gets 10 s
design       a CSS code of legos, and codes for biased noise; FILE is not needed
"""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path

import cotengra_sst as sst
from benchmarks.report import print_table, timed, unit_seconds
from cotengra_sst import families


def bicycles(known: dict) -> Iterator[list[object]]:
    for n in (90, 126):
        sst.search(families.bicycle(n, k=4))
    for n, expected in known.items():
        found, seconds = timed(sst.search, families.bicycle(int(n)))
        best = {str(k): each.distance for k, each in found.best.items()}
        agrees = {"classes": found.tried, "best": best} == expected and found.is_exhaustive
        yield [n, found.tried, agrees, seconds, seconds / unit_seconds()]


def stabilizer(known: dict) -> Iterator[list[object]]:
    sst.search(families.stabilizer(11, 1), target=5)
    results = []
    for n, distances in known.items():
        for k, d in enumerate(distances):
            found, seconds = timed(
                sst.search, families.stabilizer(int(n), k), target=d, max_seconds=10
            )
            results.append((found.best[k].distance >= d, seconds, f"[[{n},{k},{d}]]"))
    reached = sorted(seconds for is_reached, seconds, _ in results if is_reached)
    missed = " ".join(name for is_reached, _, name in results if not is_reached)
    yield [len(results), len(reached), reached[len(reached) // 2], reached[-1], missed]


def design(_: None) -> Iterator[list[object]]:
    noise = sst.noise.pauli(0.01 * 0.95, 0.01 * 0.05, 0.05 * 0.99)
    jobs = [(families.legos([sst.legos.CODE_603], 13, 1), {"target": 4})]
    for peer in (sst.codes.rotated_surface(3), sst.codes.color(5)):
        target = sst.detection(peer, noise).logical / 10
        jobs.append((families.stabilizer(peer.n, 1), {"noise": noise, "target": target}))
    for family, options in jobs:
        sst.search(family, seed=1, **options)
        found, seconds = timed(sst.search, family, **options)
        yield [found.best[1], options["target"], found.best[1].score, seconds]


if __name__ == "__main__":
    headers = {
        bicycles: ["n", "classes", "as listed", "s", "units"],
        stabilizer: ["codes", "reached", "median s", "longest s", "missed"],
        design: ["code", "target", "score", "s"],
    }
    parts = {part.__name__: part for part in headers}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("file", type=Path, nargs="?")
    arguments = parser.parse_args()
    part = parts[arguments.part]
    print_table(headers[part], part(arguments.file and json.loads(arguments.file.read_text())))
