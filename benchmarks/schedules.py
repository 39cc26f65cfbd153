"""Syndrome circuits: ``python -m benchmarks.schedules PART [FOLDER]``, on all cores.

known      families whose best schedules are known, from shuffled checks
rates      the beam's failure rates on our circuits and on IBM's
challenge  the qLDPC challenge's codes in FOLDER up to 100 qubits, beside qldpc and quits
"""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path

import stim

import cotengra_sst as sst
from benchmarks.report import print_table, timed
from tests.schedules import ibm_schedule, shuffled, xzzx


def known() -> None:
    named = sst.codes.named
    jobs = [
        ("rotated surface, d = 11", named("rotated-surface:11"), None, 11),
        ("its XZZX form", xzzx(11), None, 11),
        ("toric, d = 11", named("toric:11"), None, 11),
        *((f"color:{d}", named(f"color:{d}"), 12, best) for d, best in ((5, 4), (7, 6), (9, 7))),
        *((f"bb:{n}", named(f"bb:{n}"), 7, d) for n, d in ((72, 6), (90, 9), (108, 10), (144, 11))),
    ]
    sst.syndrome_schedule(named("color:5"), target=4)

    def rows() -> Iterator[list[object]]:
        for name, code, max_depth, target in jobs:
            options = {"max_depth": max_depth, "target": target, "max_seconds": 300}
            yield [name, *timed(sst.syndrome_schedule, shuffled(code), **options)]
        yield ["bb:288, in a second", *timed(sst.syndrome_schedule, named("bb:288"), max_seconds=1)]

    print_table(["code", "schedule", "seconds"], rows())


def rates() -> None:

    def rows() -> Iterator[list[object]]:
        for n, p, error in ((72, 0.001, 0.06), (90, 0.002, 0.12)):
            theirs = ibm_schedule(n)
            ours = sst.syndrome_schedule(shuffled(theirs.code), max_depth=7)
            for name, schedule in (("ours", ours), ("IBM's", theirs)):
                circuit = schedule.circuit(sst.noise.si1000(p))
                options = {"method": "beam", "relative_error": error, "max_seconds": 600}
                yield [name, schedule, p, *timed(sst.logical_error_rate, circuit, **options)]

    print_table(["", "schedule", "p", "rate in the Z basis", "seconds"], rows())


def _circuits_of_peers(code: sst.StabilizerCode, rounds: int) -> dict[str, list[stim.Circuit]]:
    import qldpc
    import quits

    x, z = code.matrix[:, : code.n], code.matrix[:, code.n :]
    hx, hz = x[x.any(axis=1)].astype(int), z[z.any(axis=1)].astype(int)
    memory = qldpc.circuits.get_memory_experiment
    depolarizing = qldpc.circuits.DepolarizingNoiseModel(1e-3, include_idling_error=True)
    bases = qldpc.objects.Pauli.X, qldpc.objects.Pauli.Z
    css = qldpc.codes.CSSCode(hx, hz)
    options = {"error_model": quits.ErrorModel(*[1e-3] * 4), "num_rounds": rounds}
    build = quits.QldpcCode.from_parity_checks(hz, hx).build_circuit
    return {
        "qldpc": [memory(css, basis, rounds, noise_model=depolarizing) for basis in bases],
        "quits": [stim.Circuit(str(build(basis=basis, **options))) for basis in "XZ"],
    }


def challenge(folder: Path) -> None:
    """Ours is a proved lower bound, and theirs the weight of a failure."""
    listed = json.loads((folder / "expected.json").read_text())
    listed = {name: each for name, each in listed.items() if each["n"] <= 100}
    margins = []

    def rows() -> Iterator[list[object]]:
        for name in listed:
            code = sst.load(folder / "codes" / f"{name}.json")
            options = {"target": listed[name]["listed"], "max_seconds": 40}
            ours, seconds = timed(sst.syndrome_schedule, shuffled(code), **options)
            theirs = [
                min(sst.distance(circuit, max_seconds=2).upper for circuit in circuits)
                for circuits in _circuits_of_peers(code, 3).values()
            ]
            margins.append(ours.distance.lower - max(theirs))
            yield [name, ours, seconds, *theirs]

    print_table(["code", "ours", "seconds", "qldpc", "quits"], rows())
    above = sum(margin > 0 for margin in margins)
    below = sum(margin < 0 for margin in margins)
    print(f"of {len(margins)} codes, ours is above both on {above}, and below either on {below}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (known, rates, challenge)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", type=Path, nargs="*")
    arguments = parser.parse_args()
    parts[arguments.part](*arguments.folder)
