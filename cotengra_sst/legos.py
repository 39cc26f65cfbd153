"""The standard legos, each as the Pauli strings that `lego` and `LegoNetwork.from_legos` take.

An *encoding tensor* has a leg for each logical qubit, after the physical ones, and is a state.
A *subspace* lego has none: it is the encoding tensor with identity stoppers on those legs.
From Cao and Lackey, PRX Quantum 3, 020332 (2022).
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

#: The free qubit. Only stabilizers with the identity on the leg that it closes survive.
STOPPER_I = ("I",)
STOPPER_X = ("X",)
STOPPER_Y = ("Y",)
STOPPER_Z = ("Z",)

HADAMARD = ("XZ", "ZX")
#: The Bell state: a plain wire.
IDENTITY = ("XX", "ZZ")

#: The [[4,2,2]] code, as a subspace.
CODE_422 = ("XXXX", "ZZZZ")
#: The [[4,2,2]] code with one logical leg: the tile of the surface code.
CODE_512 = ("XXXXI", "ZZZZI", "XXIIX", "IZZIZ")
#: The encoding tensor of the [[4,2,2]] code.
CODE_603 = ("XXXXII", "ZZZZII", "XXIIXI", "IZZIZI", "IXXIIX", "IIZZIZ")

#: The five-qubit code, as a subspace.
CODE_513 = ("XZZXI", "IXZZX", "XIXZZ", "ZXIXZ")
#: The perfect tensor: the encoding tensor of the five-qubit code.
CODE_604 = (*(row + "I" for row in CODE_513), "XXXXXX", "ZZZZZZ")

#: The [[7,1,3]] code, as a subspace.
STEANE = ("IIIXXXX", "IXXIIXX", "XIXIXIX", "IIIZZZZ", "IZZIIZZ", "ZIZIZIZ")
#: The [[8,0,4]] encoding tensor of the Steane code.
STEANE_ENCODER = (*(row + "I" for row in STEANE), "XXXXXXXX", "ZZZZZZZZ")


def bit_flip(legs: int) -> tuple[str, ...]:
    """Return the encoding tensor of the bit-flip repetition code: the Z spider.

    >>> bit_flip(3)
    ('ZZI', 'IZZ', 'XXX')
    """
    return _repetition(legs, "Z", "X")


def phase_flip(legs: int) -> tuple[str, ...]:
    """Return the encoding tensor of the phase-flip repetition code: the X spider.

    >>> phase_flip(3)
    ('XXI', 'IXX', 'ZZZ')
    """
    return _repetition(legs, "X", "Z")


def _repetition(legs: int, check: str, logical: str) -> tuple[str, ...]:
    legs = _whole_number("legs", legs, least=1)
    pairs = (("I" * i + 2 * check).ljust(legs, "I") for i in range(legs - 1))
    return *pairs, logical * legs
