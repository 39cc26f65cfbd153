"""numba's cache on disk, made harmless: where it is full, damaged or stale, kernels compile.

This is the one file that builds on numba's private names, which is why numba is pinned.
"""

import hashlib
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FunctionType
from typing import Any

from numba.core import caching, dispatcher
from numba.core.runtime import rtsys
from numba.np.ufunc import ufuncbuilder

from cotengra_sst._base.fingerprint import fingerprint

#: A seal follows this mark at the end of a file, where numba's own reader ignores it.
_MARK = b"sealed:"
_TRAILER_BYTES = len(_MARK) + hashlib.sha256().digest_size


class _SealedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Each file of machine code ends in a digest of itself and of the key that it was saved under.

    numba writes its index first and reuses the files' numbers. So after a failed write, a key can
    point at sound code of another signature. numba loads and saves under one global lock.
    """

    #: False for a library's kernels, which other programs may have saved with no seal.
    needs_seal = True
    _key: object = None

    def load(self, key: object) -> object:
        self._key = key
        return super().load(key)

    def save(self, key: object, data: object) -> None:
        self._key = key
        super().save(key, data)

    def _dump(self, value: object) -> bytes:
        data: bytes = super()._dump(value)
        return data + self._trailer(data)

    def _load_data(self, name: str) -> object:
        whole = Path(self._data_path(name)).read_bytes()
        data = whole[:-_TRAILER_BYTES]
        trailer = whole[-_TRAILER_BYTES:]
        is_checked = self.needs_seal or trailer.startswith(_MARK)
        if is_checked and trailer != self._trailer(data):
            return None
        return pickle.loads(whole)

    def _trailer(self, data: bytes) -> bytes:
        label = repr((self._key, self._source_stamp, self._version)).encode()
        return _MARK + hashlib.sha256(label + data).digest()


class TolerantCache(caching.FunctionCache):  # type: ignore[misc]
    """The cache of another library's kernel. It shares its files with numba's usual one."""

    def __init__(self, function: FunctionType) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _SealedFiles
        self._cache_file.needs_seal = False

    def load_overload(self, signature: object, context: object) -> object:
        try:
            return self._load(signature, context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            with suppress(Exception):
                self.flush()
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)

    def _load(self, signature: object, context: object) -> object:
        return super().load_overload(signature, context)


class KernelCache(TolerantCache):
    """The cache of one of our kernels. It is stale just when the kernel's `fingerprint` changes."""

    def __init__(self, function: FunctionType) -> None:
        super().__init__(function)
        self._function = function
        self._has_fingerprint = False

    def _load(self, signature: object, context: object) -> object:
        # Only by its first call is all defined that a kernel uses.
        if not self._has_fingerprint:
            module = self._function.__module__.rpartition(".")[2]
            name = f"{module}.{self._function.__qualname__}.{sys.implementation.cache_tag}"
            self._cache_file = _SealedFiles(self.cache_path, name, fingerprint(self._function))
            self._has_fingerprint = True
        # numba would first import its whole compiler, which takes a third of a second. Our machine
        # code needs only the allocator.
        rtsys.initialize(context)
        return self._load_overload(signature, context)

    def save_overload(self, signature: object, compiled: object) -> None:
        if self._has_fingerprint:
            super().save_overload(signature, compiled)


def attach_cache(compiled: Any, function: Any) -> None:
    """Let numba's ``compiled`` form of a function keep its machine code on disk."""
    with suppress(RuntimeError):  # No folder is writable, so each process compiles.
        compiled._cache = KernelCache(function)


@contextmanager
def tolerant_caches() -> Iterator[None]:
    """Let no broken cache break the kernels of a library that is imported within this block."""
    _make_caches_with(_tolerant_cache)
    try:
        yield
    finally:
        _make_caches_with(caching.FunctionCache)


def _tolerant_cache(function: Any) -> object:
    try:
        return TolerantCache(function)
    except RuntimeError:
        return caching.NullCache()


def _make_caches_with(factory: object) -> None:
    """These two modules of numba make a cache for each function that asks for one."""
    for module in (dispatcher, ufuncbuilder):
        vars(module)["FunctionCache"] = factory
