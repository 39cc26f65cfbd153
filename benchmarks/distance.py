"""`distance` beside its peers: ``python -m benchmarks.distance CHALLENGE_FOLDER [SECONDS]``.

The peers get SECONDS for each code, 20 by default.
"""

import json
import resource
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import cotengra_sst as sst
from benchmarks import peer
from benchmarks.report import fastest, print_table, unit_seconds
from cotengra_sst import codes

#: qldpc's exact method, and three of codedistance.
PEERS = ("qldpc", "BZDistMW", "MeetMiddleMW", "connectedClusterMW")


def random_code(n: int, k: int) -> sst.StabilizerCode:
    """Return random products of the generators of a random graph state."""
    rng = np.random.default_rng(n)
    edges = np.triu(rng.integers(0, 2, (n, n)), 1)
    state = np.hstack([np.eye(n, dtype=int), edges + edges.T])
    return sst.StabilizerCode(rng.integers(0, 2, (n - k, n)) @ state % 2)


def shuffled(code: sst.StabilizerCode) -> sst.StabilizerCode:
    order = np.random.default_rng(0).permutation(code.n)
    return sst.StabilizerCode(code.matrix[:, np.concatenate([order, order + code.n])])


def as_job(code: Any) -> dict[str, Any]:
    if isinstance(code, sst.LinearCode):
        return {"checks": code.checks.tolist()}
    x, z = np.hsplit(code.matrix, 2)
    if (x.any(axis=1) & z.any(axis=1)).any():
        return {"xz": code.matrix.tolist()}
    return {"css": [half[half.any(axis=1)].tolist() for half in (x, z)]}


def peer_results(method: str, cases: list[Any], limit: float) -> list[Any]:
    python = sys.executable if method == "qldpc" else peer.python("codedistance", "codedistance")
    request = json.dumps([method, limit, list(map(as_job, cases))])
    command = [python, Path(__file__).with_name("distance_worker.py")]
    return json.loads(subprocess.check_output(command, input=request, text=True).splitlines()[-1])


def beside_peers(cases: dict[str, Any], limit: float) -> Iterator[list[Any]]:
    ours = {name: fastest(partial(sst.distance, code), 2) for name, code in cases.items()}
    theirs = zip(
        *(peer_results(method, list(cases.values()), limit) for method in PEERS), strict=True
    )
    for (name, code), results in zip(cases.items(), theirs, strict=True):
        found = sst.distance(code)
        if any(result and result[0] != found.value for result in results):
            raise SystemExit(f"{name}: we find {found}, and the peers {results}")
        ratio = min(result[1] if result else limit for result in results) / ours[name]
        times = [result[1] if result else f"over {limit:g}" for result in results]
        yield [
            f"{name} {found}",
            found.method,
            ours[name],
            *times,
            ratio if any(results) else f"over {ratio:.0f}",
        ]


def alone(dense: dict[str, Any]) -> Iterator[list[Any]]:
    for name, code in {"surface": codes.rotated_surface(25), "color": codes.color(31)}.items():
        for form, each in (("", code), (", shuffled", shuffled(code))):
            yield [f"{name} {sst.distance(each)}{form}", fastest(partial(sst.distance, each), 1)]
    counting = partial(sst.distance, codes.named("bb:288"), basis="X", count=True)
    yield [f"the {counting().count} logicals of a sector of [[288,12,18]]", fastest(counting, 1)]
    for n, k in ((5, 1), (12, 2), (20, 1), (20, 6)):
        rows = random_code(n, k).stabilizers
        yield [
            f"random {sst.distance(rows)}",
            fastest(lambda r=rows: [sst.distance(r) for _ in range(100)]) / 100,
        ]
    yield ["peak MB so far", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3]
    for name, code in dense.items():
        counting = partial(sst.analyze, code, max_weight=sst.distance(code).value, max_seconds=30)
        try:
            yield [f"{name} by analyze, to the distance", fastest(counting, 1)]
        except sst.TooExpensiveError:
            yield [f"{name} by analyze, to the distance", "refused: over 30"]


if __name__ == "__main__":
    folder, seconds = Path(sys.argv[1], "codes"), float(sys.argv[2]) if sys.argv[2:] else 20.0
    names = ("128-13-10", "150-30-10", "230-46-8", "180-18-14", "288-12-18")
    sparse = {"gross": codes.named("bb:144")} | {n: sst.load(folder / f"{n}.json") for n in names}
    dense = {
        "random 40": random_code(40, 2),
        "random 60": random_code(60, 10),
        "Golay": codes.named("golay"),
    }
    dense["classical"] = sst.LinearCode(np.random.default_rng(0).integers(0, 2, (48, 96)))
    header = ["code", "method", "s", *(f"{each}, s" for each in PEERS), "times faster"]
    print_table(header, beside_peers(sparse | dense, seconds))
    print_table(["job", "s"], alone(dense))
    print(f"The unit is {unit_seconds():.2f} s.")
