"""Concatenated codes: a tree."""

from collections.abc import Iterable, Sequence

from cotengra_sst import legos
from cotengra_sst._base.checks import whole_number
from cotengra_sst._base.errors import InputError
from cotengra_sst._plugin.network.lego_network import LegoNetwork
from cotengra_sst.codes._generators import Generators
from cotengra_sst.codes._stabilizer_code import StabilizerCode, as_code


def concatenated(levels: int, d: int = 3, logical_legs: bool = False) -> LegoNetwork:
    """Return phase-flip and bit-flip codes of length ``d``, concatenated in turn: d^levels qubits.

    The root is a phase-flip code, so ``concatenated(2)`` is Shor's code. Each lego is tagged
    "LEVEL{l}", from 1 at the root. From Cao, Gullans, Lackey and Wang, PRX Quantum 5,
    030313 (2024).

    Parameters
    ----------
    levels : int
        How many codes deep it is.
    d : int
        The length of each.
    logical_legs : bool
        Give the root its logical leg, "l0".

    Returns
    -------
    LegoNetwork
        A tree.

    Raises
    ------
    InputError
        If either is below 1.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> print(sst.layouts.concatenated(2).contract())
    1 + 9z^2 + 27z^4 + 75z^6 + 144z^8
    """
    levels = whole_number("levels", levels, least=1)
    d = whole_number("d", d, least=1)

    encoders = [
        legos.phase_flip(d + 1) if level % 2 else legos.bit_flip(d + 1)
        for level in range(2, levels + 1)
    ]
    if logical_legs:
        return _tree(legos.phase_flip(d + 1), encoders, ["l0"])
    return _tree(legos.phase_flip(d)[:-1] or legos.STOPPER_I, encoders, [])


def concatenation(
    codes: Iterable[Generators | StabilizerCode], logical_legs: bool = False
) -> LegoNetwork:
    """Return the concatenation of some codes, from the outermost in.

    Each qubit of a code is encoded in the next, by that code's ``logical_operators``. So all but
    the first must have one logical qubit. The tags are as in `concatenated`.

    Parameters
    ----------
    codes : iterable
        Each in a form that `StabilizerCode` takes.
    logical_legs : bool
        Give the root a leg "l{j}" for each logical qubit of the first code.

    Returns
    -------
    LegoNetwork
        A tree.

    Raises
    ------
    InputError
        If there is no code, or an inner one has k other than 1.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.layouts.concatenation([sst.legos.CODE_422, sst.legos.CODE_513]).code()
    <StabilizerCode [[20,2]]>
    """
    levels = list(map(as_code, codes))
    if not levels:
        raise InputError("a concatenation needs at least one code")
    encoders = []
    for i, code in enumerate(levels[1:], start=1):
        if code.k != 1:
            raise InputError(f"code {i} has {code.k} logical qubits, and must have one")
        encoders.append(_encoding_tensor(code))
    root = levels[0]
    if logical_legs and root.k:
        return _tree(_encoding_tensor(root), encoders, [f"l{j}" for j in range(root.k)])
    return _tree(root._signed_stabilizers or ("I" * root.n,), encoders, [])


def _encoding_tensor(code: StabilizerCode) -> tuple[str, ...]:
    """Return the stabilizers of the state with a leg for each logical qubit, after the others."""
    rows = [row + "I" * code.k for row in code._signed_stabilizers]
    for number, operator in enumerate(code._signed_logicals):
        qubit, letter = divmod(number, 2)
        rows.append(operator + ("I" * qubit + "XZ"[letter]).ljust(code.k, "I"))
    return tuple(rows)


def _tree(
    root: tuple[str, ...], encoders: Sequence[tuple[str, ...]], inputs: list[str]
) -> LegoNetwork:
    """The last leg of an encoder is its logical one. The root's last legs are the ``inputs``."""
    pieces: list[tuple[tuple[str, ...], list[str], list[str]]] = []
    above = [inputs]
    for level, encoder in enumerate([root, *encoders], start=1):
        fan_out = len(encoder[0].lstrip("-")) - len(above[0])
        prefix = "q" if level > len(encoders) else f"b{level}."
        below = [f"{prefix}{i}" for i in range(fan_out * len(above))]
        for i, logical in enumerate(above):
            legs = below[fan_out * i : fan_out * (i + 1)] + logical
            pieces.append((encoder, legs, [f"LEVEL{level}", f"I{len(pieces)}"]))
        above = [[leg] for leg in below]
    return LegoNetwork.from_legos(pieces, logical_legs=inputs)
