"""Networks of legos for families of codes, and for any code."""

from cotengra_sst.layouts._concatenated import concatenated, concatenation
from cotengra_sst.layouts._happy import happy
from cotengra_sst.layouts._minimal import minimal
from cotengra_sst.layouts._msp import msp
from cotengra_sst.layouts._rotated_surface import rotated_surface
from cotengra_sst.layouts._surface import compass, surface
from cotengra_sst.layouts._tanner import css_tanner, tanner

__all__ = [
    "compass",
    "concatenated",
    "concatenation",
    "css_tanner",
    "happy",
    "minimal",
    "msp",
    "rotated_surface",
    "surface",
    "tanner",
]
