"""The stabilizer tags of a lego."""

from functools import cache, lru_cache

from cotengra_sst import legos
from cotengra_sst.codes._stabilizer_code import StabilizerCode

#: On every lego.
LEGO = "LEGO"

_KINDS = {
    legos.STOPPER_I: "STOPPER_I",
    legos.STOPPER_X: "STOPPER_X",
    legos.STOPPER_Y: "STOPPER_Y",
    legos.STOPPER_Z: "STOPPER_Z",
    legos.HADAMARD: "HADAMARD",
    legos.IDENTITY: "IDENTITY",
    legos.CODE_422: "[[4,2,2]]",
    legos.CODE_512: "[[5,1,2]]",
    legos.CODE_603: "[[6,0,3]]",
    legos.CODE_513: "[[5,1,3]]",
    legos.CODE_604: "[[6,0,4]]",
    legos.STEANE: "[[7,1,3]]",
    legos.STEANE_ENCODER: "[[8,0,4]]",
}


@lru_cache(1024)
def kind_tag(code: StabilizerCode) -> str:
    """Return the name of a standard lego, whatever its generators, or else "[[n,k]]"."""
    if code in _standard_kinds():
        return _standard_kinds()[code]
    if code.n and not code.k:
        for tag, spider in (("BIT_FLIP", legos.bit_flip), ("PHASE_FLIP", legos.phase_flip)):
            if code == StabilizerCode(spider(code.n)):
                return tag
    return f"[[{code.n},{code.k}]]"


@cache
def _standard_kinds() -> dict[StabilizerCode, str]:
    return {StabilizerCode(stabilizers): tag for stabilizers, tag in _KINDS.items()}
