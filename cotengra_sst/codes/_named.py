"""Codes by name."""

from collections.abc import Callable

from cotengra_sst import legos
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.limits import MAX_QUBITS
from cotengra_sst.codes._algebraic import bivariate_bicycle, golay, hamming
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.codes._subsystem_code import SubsystemCode
from cotengra_sst.codes._topological import bacon_shor, color, rotated_surface, surface, toric

_Terms = list[tuple[int, int]]
_GROSS: tuple[_Terms, _Terms] = [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)]
#: From 72 qubits on, these are the codes of Bravyi et al., Nature 627, 778 (2024).
_BICYCLES: dict[int, tuple[int, int, _Terms, _Terms]] = {
    18: (3, 3, [(1, 0), (0, 0), (0, 2)], [(0, 1), (0, 0), (2, 0)]),
    30: (3, 5, [(0, 0), (1, 1), (2, 2)], [(0, 0), (2, 2), (1, 2)]),
    42: (3, 7, [(0, 0), (2, 2), (0, 3)], [(0, 0), (2, 2), (1, 3)]),
    54: (3, 9, [(0, 0), (0, 2), (0, 4)], _GROSS[1]),
    72: (6, 6, *_GROSS),
    90: (15, 3, [(9, 0), (0, 1), (0, 2)], [(0, 0), (2, 0), (7, 0)]),
    108: (9, 6, *_GROSS),
    144: (12, 6, *_GROSS),
    288: (12, 12, [(3, 0), (0, 2), (0, 7)], _GROSS[1]),
}


def _bicycle(n: int) -> StabilizerCode:
    if n not in _BICYCLES:
        raise InputError(f"the named bicycle codes have {list(_BICYCLES)} qubits, not {n}")
    return bivariate_bicycle(*_BICYCLES[n])


def _shor() -> StabilizerCode:
    """From Shor, Phys. Rev. A 52, R2493 (1995)."""
    pairs = [f"Z{i} Z{i + 1}" for i in range(8) if i % 3 != 2]
    return StabilizerCode([*StabilizerCode(pairs).stabilizers, "XXXXXXIII", "IIIXXXXXX"])


_CODES: dict[str, Callable[[], StabilizerCode]] = {
    "five-qubit": lambda: StabilizerCode(legos.CODE_513),
    "steane": lambda: StabilizerCode(legos.STEANE),
    "shor": _shor,
    "golay": golay,
}
#: Each family with its number of qubits, about.
_FAMILIES: dict[
    str, tuple[Callable[[int], StabilizerCode | SubsystemCode], Callable[[int], int]]
] = {
    "rotated-surface": (rotated_surface, lambda d: d * d),
    "surface": (surface, lambda d: 2 * d * d),
    "toric": (toric, lambda size: 2 * size * size),
    "color": (color, lambda d: 3 * d * d // 4),
    "hamming": (hamming, lambda r: 1 << min(r, 64)),
    "bacon-shor": (bacon_shor, lambda d: d * d),
    "bb": (_bicycle, lambda n: n),
}


def named(spec: str) -> StabilizerCode | SubsystemCode:
    """Return a code by its name.

    Parameters
    ----------
    spec : str
        "five-qubit", "steane", "shor" or "golay"; a family with its argument: "rotated-surface:7",
        "surface:5", "toric:4", "color:9", "hamming:4" or "bacon-shor:3"; or a bivariate bicycle
        code by its qubits: "bb:" and 18, 30, 42, 54, 72, 90, 108, 144 or 288.

    Returns
    -------
    StabilizerCode or SubsystemCode
        The second for "bacon-shor".

    Raises
    ------
    InputError
        If the name is unknown. The message lists the known ones.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.codes.named("bb:144")
    <StabilizerCode [[144,12]]>
    """
    name, colon, size = _parts(spec)
    if name in _CODES and not colon:
        return _CODES[name]()
    if name in _FAMILIES and size.strip().isdecimal() and len(size) < 20:
        family, qubits = _FAMILIES[name]
        if qubits(int(size)) > MAX_QUBITS:
            raise InputError(f"{spec!r} is past the limit of {MAX_QUBITS:,} qubits")
        return family(int(size))
    known = ", ".join([*_CODES, *(f"{family}:N" for family in _FAMILIES)])
    raise InputError(f"no code is named {spec!r}; the names are {known}")


def is_a_name(text: object) -> bool:
    name, colon, _ = _parts(text)
    return name in (_FAMILIES if colon else _CODES)


def _parts(spec: object) -> tuple[str, str, str]:
    return str(spec).strip().lower().replace("_", "-").partition(":")
