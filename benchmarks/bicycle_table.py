"""The tables of docs/bicycles.md: ``python -m benchmarks.bicycle_table [CSV [CHALLENGE]]``.

CSV is from ``cotengra-sst search bicycle --csv``. With the folder of the qLDPC challenge, it prints
only the codes that set a record of k d^2 / n, and compares all with the challenge's codes. With
no CSV, it proves the distance of each code on that page anew.
"""

import argparse
import ast
import csv
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import cotengra_sst as sst
from benchmarks.report import print_table

PAGE = Path(__file__).parents[1] / "docs" / "bicycles.md"
HEADER = ["code", "k d²/n", "l, m", "A", "B"]


class Parameters(NamedTuple):
    n: int
    k: int
    d: int

    @property
    def merit(self) -> float:
        return self.k * self.d**2 / self.n

    def is_as_good_as(self, other: "Parameters") -> bool:
        return self.n <= other.n and self.k >= other.k and self.d >= other.d

    def __str__(self) -> str:
        return f"[[{self.n},{self.k},{self.d}]]"


def polynomial(terms: list[tuple[int, int]]) -> str:
    def monomial(powers: tuple[int, int]) -> str:
        factors = (name + f"^{p}" * (p > 1) for name, p in zip("xy", powers, strict=True) if p)
        return "".join(factors) or "1"

    return "+".join(map(monomial, terms))


def in_the_manual() -> Iterator[tuple[Parameters, sst.StabilizerCode]]:
    def terms(polynomial: str) -> list[tuple[int, ...]]:
        powers = [dict(re.findall(r"([xy])\^?(\d*)", term)) for term in polynomial.split("+")]
        return [tuple(int(each.get(name, 0) or name in each) for name in "xy") for each in powers]

    row = r"^\| \[\[(\d+),(\d+),(\d+)]] \| \S+ \| (\d+), (\d+) \| (\S+) \| (\S+) \|"
    for *numbers, a, b in re.findall(row, PAGE.read_text(encoding="utf-8"), re.M):
        n, k, d, *orders = map(int, numbers)
        yield Parameters(n, k, d), sst.codes.bivariate_bicycle(*orders, terms(a), terms(b))


def arguments_of(row: dict[str, str]) -> tuple:
    """Return l, m and the terms of A and of B."""
    return ast.literal_eval(row["recipe"].removeprefix("sst.codes.bivariate_bicycle"))


def cells(code: Parameters, row: dict[str, str]) -> list[str]:
    *orders, a, b = arguments_of(row)
    return [str(code), f"{code.merit:.1f}", "{}, {}".format(*orders), polynomial(a), polynomial(b)]


def challenge_codes(folder: Path, most_qubits: int, heaviest: int) -> Iterator[Parameters]:
    for name, listed in json.loads((folder / "expected.json").read_text()).items():
        checks = json.loads((folder / "codes" / f"{name}.json").read_text())["checks"]
        weight = max(len(check) for some in checks.values() for check in some)
        if listed["n"] <= most_qubits and weight <= heaviest:
            yield Parameters(listed["n"], listed["k"], listed["listed"])


def compare(found: dict[Parameters, dict[str, str]], folder: Path) -> None:
    *_, a, b = arguments_of(found[min(found)])
    theirs = list(challenge_codes(folder, max(found).n, len(a) + len(b)))
    rows, record = [], 0.0
    for code in sorted(found, key=lambda code: (code.n, -code.merit)):
        if code.merit > record:
            record = code.merit
            rival = max((c for c in theirs if c.n <= code.n), key=lambda c: c.merit)
            is_best = "yes" if found[code]["is_exhaustive"] == "True" else "not proved"
            rows.append([*cells(code, found[code]), is_best, f"{rival}: {rival.merit:.1f}"])
    print_table([*HEADER, "best of all", "the challenge's best"], rows)

    rivals = [c for c in theirs if c.n >= min(found).n and c.k >= min(code.k for code in found)]
    better = [c for c in rivals if any(code.is_as_good_as(c) and code != c for code in found)]
    equal = [c for c in rivals if c in found and c not in better]
    print(f"Of {len(rivals)} codes of the challenge, {len(better)} are bettered:", *better)
    print(f"{len(equal)} are equalled:", *equal)
    print("The others:", *(c for c in rivals if c not in better + equal))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("csv", type=Path, nargs="?")
    parser.add_argument("challenge", type=Path, nargs="?")
    arguments = parser.parse_args()
    if arguments.csv is None:
        proofs = (
            [listed, sst.distance(code, max_seconds=None)] for listed, code in in_the_manual()
        )
        print_table(["listed", "proved"], proofs)
        raise SystemExit
    found = {
        Parameters(int(row["n"]), int(row["k"]), int(row["distance"])): row
        for row in csv.DictReader(arguments.csv.read_text().splitlines())
    }
    if arguments.challenge:
        compare(found, arguments.challenge)
    else:
        print_table(HEADER, (cells(*each) for each in found.items()))
