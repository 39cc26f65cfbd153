"""Known enumerators, from their stabilizers alone: ``python -m benchmarks.enumerators FILE ...``.

Each file is JSON with "stabilizers", "A", "B" and the "minimal_multiplications" of some tree. Each
code is also tried in disguise: qubits shuffled, Paulis relabelled and generators mixed.
"""

import json
import random
import sys
from pathlib import Path
from typing import Any

import cotengra_sst as sst
from benchmarks.report import print_table
from tests.strategies import disguised


def compared(name: str, known: dict[str, Any]) -> list[Any]:
    code, row = sst.StabilizerCode(known["stabilizers"]), [name]
    for stabilizers in (code.stabilizers, disguised(random.Random(0), code)):
        result = sst.analyze(stabilizers, method="minimal")
        if (list(result.A), list(result.B)) != (known["A"], known["B"]):
            raise SystemExit(f"{name}: the enumerators differ")
        row.append(result.plan.multiplications / known["minimal_multiplications"])
    return row


if __name__ == "__main__":
    records = {path.stem: json.loads(path.read_text()) for path in map(Path, sys.argv[1:])}
    rows = (compared(*item) for item in records.items() if "minimal_multiplications" in item[1])
    print_table(["code", "multiplications over the known", "in disguise"], rows)
