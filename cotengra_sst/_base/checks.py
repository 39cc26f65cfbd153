"""Checks of users' arguments."""

from numbers import Integral

from cotengra_sst._base.errors import InputError


def whole_number(name: str, value: object, least: int | None = None) -> int:
    """Return ``value`` as an int, or raise an error that names the argument."""
    number = int(value) if isinstance(value, Integral) and not isinstance(value, bool) else None
    if number is not None and (least is None or number >= least):
        return number
    bound = "" if least is None else f" of at least {least}"
    raise InputError(f"{name} must be an integer{bound}, not {value!r}")
