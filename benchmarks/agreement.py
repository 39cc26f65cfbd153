"""Compare results with PlanqTN's on its own objects: ``python -m benchmarks.agreement``.

Listing the group one operator at a time decides between the two.
"""

import io
import sys
from contextlib import redirect_stdout
from typing import Any

import cotengra_sst as sst
from benchmarks import peer
from benchmarks.report import print_table
from tests import reference


def ours(tn: sst.LegoNetwork, max_weight: int | None) -> dict[str, Any]:
    result = sst.analyze(tn, method="network", open_legs=tn.open_legs, max_weight=max_weight)
    entries = result.A if tn.open_legs else {"": result.A}
    return {key: peer.terms(entry) for key, entry in entries.items()}


def listed(group: dict[str, Any], legs: int, max_weight: int | None) -> dict[str, Any]:
    """Count the group that PlanqTN itself conjoins, with no code of this package."""
    entries = reference.entries(reference.coset(group["rows"], group["coset"]), legs, max_weight)
    return {key: peer.terms(sst.Enumerator(entry)) for key, entry in entries.items()}


def main() -> None:
    theirs = peer.ask("results")
    # Building its networks works with any cotengra, so the real objects can live here too.
    sys.path += map(str, peer.python().parents[1].glob("lib/*/site-packages"))
    from benchmarks import planqtn_cases

    rows = []
    for name in planqtn_cases.NETWORKS:
        rows.append([name])
        for kind in planqtn_cases.RESULTS:
            if isinstance(error := theirs[f"{name}: {kind}"], str):
                rows[-1].append(f"PlanqTN raises {error}")
                continue
            max_weight = planqtn_cases.MAX_WEIGHT if kind == "truncated" else None
            with redirect_stdout(io.StringIO()):
                network, legs = planqtn_cases.case(name, kind)
            group, answer = theirs[f"{name}: {kind}"]
            truth = listed(group, len(legs), max_weight)
            if ours(sst.LegoNetwork.from_planqtn(network, legs), max_weight) != truth:
                raise SystemExit(f"{name}, {kind}: cotengra-sst is wrong")
            rows[-1].append(_verdict(answer, truth))
    print_table(["network", *planqtn_cases.RESULTS], rows)


def _verdict(answer: Any, truth: dict[str, Any]) -> str:
    for factor in (2**power for power in range(64)):
        if answer == {key: [[w, factor * c] for w, c in terms] for key, terms in truth.items()}:
            return "agree" if factor == 1 else f"PlanqTN is {factor} times too large"
    return "PlanqTN is wrong"


if __name__ == "__main__":
    main()
