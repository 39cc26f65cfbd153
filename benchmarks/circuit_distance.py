"""The distance of circuits: ``python -m benchmarks.circuit_distance FOLDER [SECONDS]``.

FOLDER has Stim files and their ``expected.json``. Each is given as an error model without
coordinates, and gets SECONDS. Stim's own circuits are timed beside its heuristic search.
"""

import argparse
import json
import re
from pathlib import Path

import stim

import cotengra_sst as sst
from benchmarks.report import fastest, print_table, timed, unit_seconds
from tests.strategies import memory_circuit


def public_row(path: Path, known: int, limit: float) -> list[object]:
    text = str(stim.Circuit.from_file(path).detector_error_model())
    model = stim.DetectorErrorModel(re.sub(r"(detectors?)\([^)]*\)", r"\1", text))
    sst.distance(model, max_seconds=min(limit, 3))
    early = sst.distance(model, max_seconds=1).upper
    found, seconds = timed(lambda: sst.distance(model, max_seconds=limit))
    if not found.lower <= known <= found.upper:
        raise SystemExit(f"{path.stem} has {found}, which contradicts {known}")
    return [path.stem, str(found), early, seconds, seconds / unit_seconds()]


def stim_row(distance: int, rounds: int) -> list[object]:
    circuit = memory_circuit(distance, rounds)
    loading = fastest(lambda: sst.load(circuit), 2)
    making = fastest(lambda: circuit.detector_error_model().flattened(), 2)
    found, ours = timed(lambda: sst.distance(circuit))
    _, theirs = timed(circuit.shortest_graphlike_error)
    return [distance, rounds, str(found), loading / making, ours, theirs]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("seconds", type=float, nargs="?", default=20.0)
    arguments = parser.parse_args()
    expected = json.loads((arguments.folder / "expected.json").read_text())
    print(f"The unit is {unit_seconds():.2f} s.")
    rows = (
        public_row(arguments.folder / f"{name}.stim", known["distance"], arguments.seconds)
        for name, known in expected.items()
    )
    print_table(["circuit", "result", "witness after 1 s", "s", "units"], rows)
    header = ["d", "rounds", "result", "loading over Stim's", "ours, s", "Stim's search, s"]
    print_table(header, (stim_row(*size) for size in ((25, 25), (3, 10_000))))
