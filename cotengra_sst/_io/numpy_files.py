"""``.npy`` and ``.npz`` files, of numpy and of scipy.sparse. Nothing is unpickled."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import IO

import numpy as np
import scipy.sparse
from numpy.lib import format as npy
from numpy.typing import NDArray

from cotengra_sst._base.errors import InputError, as_input_error
from cotengra_sst._base.formatting import byte_size
from cotengra_sst._base.limits import MAX_FILE_BYTES, check_size
from cotengra_sst._io.parsed import Options, Parsed
from cotengra_sst._io.records import read_record
from cotengra_sst._io.values import read_value

NPY_MAGIC, ZIP_MAGIC = npy.MAGIC_PREFIX, b"PK\x03\x04"


def read_npy(data: bytes, options: Options) -> Parsed:
    return read_value(_array(io.BytesIO(data), len(data), "the array"), "the array", options)


def read_npz(data: bytes, options: Options) -> Parsed:
    archive = _Archive(data)
    if {"format", "shape", "data"} <= archive.keys():
        return read_value(_sparse_matrix(data, archive), "the matrix", options)
    return read_record(archive, options)


class _Archive(Mapping[str, NDArray[np.generic]]):
    def __init__(self, data: bytes) -> None:
        with _parsing("the archive"):
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        members = self._zip.infolist()
        self._members = {m.filename[:-4]: m for m in members if m.filename.endswith(".npy")}
        if not self._members:
            raise InputError("it is an archive without numpy arrays; save a spreadsheet as CSV")

    def __getitem__(self, key: str) -> NDArray[np.generic]:
        member = self._members[key]
        if member.file_size > MAX_FILE_BYTES:
            raise InputError(
                f"{key!r} unpacks to more than the limit of {byte_size(MAX_FILE_BYTES)}"
            )
        with _parsing(repr(key)), self._zip.open(member) as file:
            return _array(file, member.file_size, repr(key))

    def __contains__(self, key: object) -> bool:
        return key in self._members

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)


def _array(file: IO[bytes], size: int, name: str) -> NDArray[np.generic]:
    with _parsing(name):
        version = npy.read_magic(file)
        read_header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)
        if dtype.hasobject:
            raise InputError(f"{name} holds pickled Python objects, which are never loaded")
        if math.prod(max(1, side) for side in shape) * max(1, dtype.itemsize) > max(size, 1 << 20):
            raise InputError(f"{name} claims the shape {shape}, which is more than the file holds")
        file.seek(0)
        array = npy.read_array(file, allow_pickle=False)
        # Text is copied through UTF-8, which finds what is no text at all.
        array = np.strings.encode(array, "utf-8") if dtype.kind == "U" else array
        return np.strings.decode(array, "utf-8") if array.dtype.kind == "S" else array


def _sparse_matrix(data: bytes, archive: _Archive) -> scipy.sparse.coo_array:
    with _parsing("the sparse matrix"):
        rows, columns = archive["shape"].tolist()
        check_size(rows, columns // 2)
        for key in archive:
            _ = archive[key]  # Checks its size.
        matrix = scipy.sparse.load_npz(io.BytesIO(data))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return matrix.tocoo()


@contextmanager
def _parsing(name: str) -> Iterator[None]:
    with as_input_error(name), warnings.catch_warnings(action="ignore"):
        yield
