"""numba's cache on disk, made harmless: where it is full, damaged or absent, kernels compile."""

import pickle
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from numba.core import caching, dispatcher
from numba.core.runtime import rtsys
from numba.np.ufunc import ufuncbuilder

#: A checksum follows this mark at the end of a file, where numba's own reader ignores it.
_MARK, _CHECKSUM_BYTES = b"crc32:", 4


def _trailer(data: bytes) -> bytes:
    return _MARK + zlib.crc32(data).to_bytes(_CHECKSUM_BYTES)


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Damaged machine code would crash the process, or give wrong numbers."""

    def _dump(self, value: object) -> bytes:
        data: bytes = super()._dump(value)
        return data + _trailer(data)

    def _load_data(self, name: str) -> object:
        whole, length = Path(self._data_path(name)).read_bytes(), len(_MARK) + _CHECKSUM_BYTES
        data, trailer = whole[:-length], whole[-length:]
        # A file of quimb's has no checksum if another program's import of quimb wrote it.
        if trailer.startswith(_MARK) and trailer != _trailer(data):
            raise pickle.UnpicklingError(f"{name} is damaged")
        return pickle.loads(whole)


class _TolerantCache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFiles
        self._is_ours = function.__module__.startswith("cotengra_sst.")

    def load_overload(self, signature: object, context: object) -> object:
        try:
            if not self._is_ours:
                return super().load_overload(signature, context)
            # numba would first import its whole compiler, which takes a third of a second. Our
            # machine code needs only the allocator.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def cache_of(function: Callable[..., object]) -> object:
    """Return the cache for a function's compiled forms."""
    try:
        return _TolerantCache(function)
    except RuntimeError:  # No folder is writable: each process compiles for itself.
        return caching.NullCache()


@contextmanager
def tolerant_caches() -> Iterator[None]:
    """Give such caches to the kernels of a library that is imported within this block."""
    _make_caches_with(cache_of)
    try:
        yield
    finally:
        _make_caches_with(caching.FunctionCache)


def _make_caches_with(factory: Callable[..., object]) -> None:
    for module in (dispatcher, ufuncbuilder):
        vars(module)["FunctionCache"] = factory
