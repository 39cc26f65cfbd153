"""The standard legos, each as the Pauli strings that `lego` and `LegoNetwork.from_legos` take.

An *encoding tensor* has a leg for each logical qubit, after the physical ones, and is a state. A
*subspace* lego has none: it is the encoding tensor with identity stoppers on the logical legs. From
Cao and Lackey, PRX Quantum 3, 020332 (2022).

>>> import cotengra_sst as sst
>>> print(sst.analyze(sst.legos.CODE_603))
[[6,0,3]]
"""

from cotengra_sst._base.checks import whole_number as _whole_number

__all__ = [
    "CODE_422",
    "CODE_512",
    "CODE_513",
    "CODE_603",
    "CODE_604",
    "HADAMARD",
    "IDENTITY",
    "STEANE",
    "STEANE_ENCODER",
    "STOPPER_I",
    "STOPPER_X",
    "STOPPER_Y",
    "STOPPER_Z",
    "bit_flip",
    "phase_flip",
]

#: Makes its leg a logical qubit. Only stabilizers with the identity on that leg survive.
STOPPER_I = ("I",)
#: The state that X stabilizes.
STOPPER_X = ("X",)
#: The state that Y stabilizes.
STOPPER_Y = ("Y",)
#: The state that Z stabilizes.
STOPPER_Z = ("Z",)

#: A wire that swaps X and Z.
HADAMARD = ("XZ", "ZX")
#: The Bell state, which is a plain wire.
IDENTITY = ("XX", "ZZ")

#: The [[4,2,2]] code, as a subspace.
CODE_422 = ("XXXX", "ZZZZ")
#: The [[4,2,2]] code with one logical leg, which is the tile of the surface code.
CODE_512 = ("XXXXI", "ZZZZI", "XXIIX", "IZZIZ")
#: The encoding tensor of the [[4,2,2]] code.
CODE_603 = ("XXXXII", "ZZZZII", "XXIIXI", "IZZIZI", "IXXIIX", "IIZZIZ")

#: The five-qubit code, as a subspace.
CODE_513 = ("XZZXI", "IXZZX", "XIXZZ", "ZXIXZ")
#: The perfect tensor, which is the encoding tensor of the five-qubit code.
CODE_604 = (*(row + "I" for row in CODE_513), "XXXXXX", "ZZZZZZ")

#: The [[7,1,3]] code, as a subspace.
STEANE = ("IIIXXXX", "IXXIIXX", "XIXIXIX", "IIIZZZZ", "IZZIIZZ", "ZIZIZIZ")
#: The [[8,0,4]] encoding tensor of the Steane code.
STEANE_ENCODER = (*(row + "I" for row in STEANE), "XXXXXXXX", "ZZZZZZZZ")


def bit_flip(legs: int) -> tuple[str, ...]:
    """Return the encoding tensor of the bit-flip repetition code: the Z spider.

    Parameters
    ----------
    legs : int
        Its legs, the logical one included.

    Returns
    -------
    tuple of str
        Its stabilizers.

    Raises
    ------
    InputError
        If ``legs`` is below 1.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.legos.bit_flip(3)
    ('ZZI', 'IZZ', 'XXX')
    """
    return _repetition(legs, "Z", "X")


def phase_flip(legs: int) -> tuple[str, ...]:
    """Return the encoding tensor of the phase-flip repetition code: the X spider.

    Parameters
    ----------
    legs : int
        Its legs, the logical one included.

    Returns
    -------
    tuple of str
        Its stabilizers.

    Raises
    ------
    InputError
        If ``legs`` is below 1.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.legos.phase_flip(3)
    ('XXI', 'IXX', 'ZZZ')
    """
    return _repetition(legs, "X", "Z")


def _repetition(legs: int, check: str, logical: str) -> tuple[str, ...]:
    legs = _whole_number("legs", legs, least=1)
    pairs = (("I" * i + 2 * check).ljust(legs, "I") for i in range(legs - 1))
    return *pairs, logical * legs
