"""Pauli strings as text."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from cotengra_sst._base.errors import InputError
from cotengra_sst._io.parsed import Ambiguity, Matrix, Options
from cotengra_sst._io.rows import Row, cells
from cotengra_sst.codes._paulis import SPARSE_PAULI, products_in, read_minus_signs, read_strings
from cotengra_sst.codes._stabilizer_code import StabilizerCode

_SIGNS = "+-\N{MINUS SIGN}"
#: One letter, or one factor of a sparse product.
_LETTER = re.compile(rf"[{re.escape(_SIGNS)}]?\s*(?:\w_?[0-9]*|\.)?")
_SIGN_APART = re.compile(rf"([{re.escape(_SIGNS)}]) +")
_QUBIT = re.compile(r"(?<=[IXYZixyz])_?([0-9]{1,18})")


class Numbering(NamedTuple):
    """How the qubits of sparse products are counted."""

    n: int | None
    first: int = 0
    ambiguities: tuple[Ambiguity, ...] = ()

    @classmethod
    def of(cls, texts: Sequence[str], options: Options) -> "Numbering":
        """``texts`` have all the operators of a file, so that all get the same qubits."""
        qubits = {int(number) for text in texts for number in _QUBIT.findall(text)}
        if not qubits:
            return cls(options.n)
        first = options.first_qubit
        ambiguities = []
        if first is None:
            first = int(0 not in qubits and max(qubits) == options.n)
            if 0 not in qubits and options.n is None:
                message = (
                    f"no product touches qubit 0: counted from 0 it has {max(qubits) + 1} qubits, "
                    f"and counted from 1 it has {max(qubits)}; say `first_qubit=0` or "
                    "`first_qubit=1`"
                )
                ambiguities.append(Ambiguity(message))
        return cls(options.n or max(qubits) + 1 - first, first, tuple(ambiguities))


def read_pauli_strings(strings: Sequence[str], name: str, options: Options) -> Matrix:
    """Read a list with one operator in each string."""
    numbering = Numbering.of(strings, options)
    place = f"string {{}} of {name}".format if name else "generator {}".format
    bits = read_strings(strings, place, numbering.n, numbering.first)
    minus = read_minus_signs(strings)
    return Matrix.of_paulis(
        bits, place, "Pauli strings", ambiguities=numbering.ambiguities, minus=minus
    )


def read_pauli_rows(rows: Sequence[Row], numbering: Numbering) -> Matrix:
    whole: list[tuple[int, str]] = []
    for number, text, *_ in filter(lambda row: row.text, rows):
        row = cells(text)
        if "" in row or "?" in row:
            raise InputError(f"line {number} has an empty cell; write the identity as I")
        together = len(row) == 1 or all(map(_LETTER.fullmatch, row))
        whole += [(number, text) for text in ([" ".join(row)] if together else row)]
    if any(_QUBIT.search(text) for _, text in whole):
        products = [(number, product) for number, text in whole for product in _products(text)]
        if any(SPARSE_PAULI.fullmatch(text.lstrip(_SIGNS + " ")) for _, text in products):
            return _sparse(products, numbering)
    return _dense(whole, numbering)


def _products(text: str) -> list[str]:
    """Part "Z0*Z1 Z2*Z3" as Stim does, and "X0X1 Z0Z1", which cannot be one product."""
    products = products_in(_SIGN_APART.sub(r"\1", text))
    qubits = _QUBIT.findall(text)
    return products if "*" in text or len(set(qubits)) < len(qubits) else [text]


def _sparse(products: list[tuple[int, str]], numbering: Numbering) -> Matrix:
    spaced = [n for n, text in products if "*" not in text and " " in text.strip(_SIGNS + " ")]
    if spaced and any("*" in text for _, text in products):
        raise InputError(
            f"line {spaced[0]} may be one product, but beside products with stars its spaces "
            "may part several; join the factors with * or part the products with commas"
        )
    how = f"Pauli products, counted from {numbering.first}"
    return replace(
        _matrix(products, numbering, how), guessed=True, ambiguities=numbering.ambiguities
    )


def _dense(whole: list[tuple[int, str]], numbering: Numbering) -> Matrix:
    """Spaces may part the generators on a line, or groups of letters in one generator."""
    words = [(number, word) for number, text in whole for word in _words(text)]
    if len(words) <= len(whole) or any(len(word.lstrip(_SIGNS)) < 2 for _, word in words):
        return _matrix(whole, numbering)
    if len(whole) == 1:
        is_joined = numbering.n == len(whole[0][1].replace(" ", "").lstrip(_SIGNS))
        return _matrix(whole if is_joined else words, numbering)
    working = {}
    for strings, how in ((words, "Pauli strings, parted by spaces"), (whole, "Pauli strings")):
        with suppress(InputError):
            matrix = _matrix(strings, numbering, how)
            if matrix.bits.shape[1] // 2 == numbering.n:
                return matrix
            working[StabilizerCode(matrix.bits).n] = replace(matrix, guessed=strings is words)
    if len(working) > 1:
        raise InputError(
            f"the spaces may part generators on {min(working)} qubits, or groups of letters in "
            f"generators on {max(working)}; say which with `n=`, or write one generator on each "
            "line"
        )
    return working.popitem()[1] if working else _matrix(whole, numbering)


def _words(text: str) -> list[str]:
    return _SIGN_APART.sub(r"\1", text).split() if " " in text else [text]


def _matrix(
    strings: Sequence[tuple[int, str]], numbering: Numbering, how: str = "Pauli strings"
) -> Matrix:
    lines = [number for number, _ in strings]

    def place(row: int) -> str:
        first = lines.index(lines[row])
        alone = lines.count(lines[row]) == 1
        return f"line {lines[row]}" + ("" if alone else f", string {row - first + 1}")

    texts = [text for _, text in strings]
    bits = read_strings(texts, place, numbering.n, numbering.first)
    return Matrix.of_paulis(bits, place, how, minus=read_minus_signs(texts))
