"""Importing the libraries that only some users install."""

from typing import Any

from cotengra_sst._base.errors import InputError


def require_stim(user: str) -> Any:
    """Return the module stim, or say that ``user`` needs it."""
    try:
        import stim
    except ImportError:
        raise InputError(f"{user} needs stim: install the extra cotengra-sst[stim]") from None
    return stim
