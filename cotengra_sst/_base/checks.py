"""Checks of users' arguments."""

from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._base.errors import InputError, bad_value

#: One name, or several.
Names: TypeAlias = str | Iterable[str]


def whole_number(name: str, value: object, least: int | None = None) -> int:
    """Return ``value`` as an int, or raise an error that names the argument."""
    number = int(value) if isinstance(value, Integral) and not isinstance(value, bool) else None
    if number is not None and (least is None or number >= least):
        return number
    bound = "" if least is None else f" of at least {least}"
    raise bad_value(name, f"an integer{bound}", value)


def positive_number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) > 0:
        raise bad_value(name, "a positive number or None", value)
    return float(value)


def one_of(name: str, value: object, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise bad_value(name, f"one of {choices}", value)
    return value


def checked_probabilities(name: str, values: object) -> NDArray[np.float64]:
    """Return one probability, or a flat list of them, as an array."""
    is_flat = isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind == "f"
    if is_flat and np.all((np.asarray(values) >= 0) & (np.asarray(values) <= 1)):
        return np.array(values, float)
    # Go through them one by one, to name the first that is bad.
    items: Any = values.tolist() if isinstance(values, np.ndarray | np.generic) else values
    is_list = isinstance(items, Iterable) and not isinstance(items, str)
    items = list(items) if is_list else [items]
    for i, item in enumerate(items):
        if isinstance(item, bool) or not isinstance(item, Real) or not 0 <= float(item) <= 1:
            place = f"{name}[{i}]" if is_list else name
            raise InputError(f"{place} must be a probability from 0 to 1, not {item!r}")
    return np.array(items if is_list else items[0], float)


def names(argument: str, given: Names) -> tuple[str, ...]:
    """Return one name or several as a tuple."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    listed: tuple[object, ...] = tuple(given) if several else (given,)
    for name in listed:
        if not isinstance(name, str):
            raise InputError(f"{argument} must be names (strings), but it has {name!r}")
    return tuple(map(str, listed))
