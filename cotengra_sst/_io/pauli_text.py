"""Pauli strings, one on each line."""

from cotengra_sst._errors import InputError
from cotengra_sst.codes._paulis import read_strings
from cotengra_sst.codes._stabilizer_code import StabilizerCode


def read_pauli_text(text: str) -> StabilizerCode:
    lines = (line.partition("#")[0].strip() for line in text.splitlines())
    rows = [(number, line) for number, line in enumerate(lines, start=1) if line]
    if not rows:
        raise InputError("there are no generators in it")

    def place(row: int) -> str:
        return f"line {rows[row][0]}"

    return StabilizerCode._from_bits(read_strings([line for _, line in rows], place), place)
