"""Giving kernels a cache on disk, wherever one can be had. Without, each process compiles."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

try:
    from cotengra_sst._base import checked_cache

    _CAN_CACHE = True
except (ImportError, AttributeError):  # This numba lacks a private name.
    _CAN_CACHE = False

#: numba raises a RuntimeError if no folder is writable. The others come of changes in its classes.
_NO_CACHE = (RuntimeError, AttributeError, TypeError)


def attach_cache(compiled: Any, function: Any) -> None:
    """Let numba's ``compiled`` form of a function keep its machine code on disk."""
    if _CAN_CACHE:
        with suppress(*_NO_CACHE):
            compiled._cache = checked_cache.KernelCache(function)


@contextmanager
def tolerant_caches() -> Iterator[None]:
    """Let no broken cache break the kernels of a library that is imported within this block."""
    if not _CAN_CACHE:
        yield
        return
    _make_caches_with(_tolerant_cache)
    try:
        yield
    finally:
        _make_caches_with(checked_cache.USUAL_CACHE)


def _tolerant_cache(function: Any) -> object:
    try:
        return checked_cache.TolerantCache(function)
    except _NO_CACHE:
        return checked_cache.NO_CACHE()


def _make_caches_with(factory: object) -> None:
    for module in checked_cache.CACHE_MAKERS:
        vars(module)["FunctionCache"] = factory
