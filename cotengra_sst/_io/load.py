"""Opening an input and telling its format from its content."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from quimb.tensor import Tensor, TensorNetwork

from cotengra_sst._checks import whole_number
from cotengra_sst._errors import InputError
from cotengra_sst._io import numpy_files
from cotengra_sst._io.alist import alist_start, read_alist
from cotengra_sst._io.codetables import is_codetables_page, read_codetables_page
from cotengra_sst._io.json_files import json_part, read_json
from cotengra_sst._io.matrix_market import is_matrix_market, read_matrix_market
from cotengra_sst._io.reading import (
    READINGS,
    Found,
    Matrix,
    Options,
    Reading,
    check_statements,
    css_code,
    interpret,
    labelled,
)
from cotengra_sst._io.records import read_value
from cotengra_sst._io.studio import link_json
from cotengra_sst._io.table_text import read_table_text
from cotengra_sst._io.text import decode, split_lines, statements_in
from cotengra_sst._limits import MAX_FILE_BYTES
from cotengra_sst._network.lego_network import LegoNetwork
from cotengra_sst._units import byte_size
from cotengra_sst.codes._stabilizer_code import StabilizerCode, as_code

#: A string that is no file's name, but the content itself: several lines, a link, or Paulis.
_CONTENT = re.compile(r"(?s).*(?:\n|#state=).*|[-+IXYZ_ ,*0-9]*[XYZ][-+IXYZ_ ,*0-9]*")
_OTHER_FILES = {b"\x1f\x8b": "compressed with gzip; unpack it first"}
_OTHER_FILES |= {bytes([0x80, i]): "a pickle, which is never loaded" for i in range(2, 6)}
_CHUNK = 1 << 24


def load(
    path: Any, hz_path: Any = None, *, reading: str | None = None, n: int | None = None
) -> StabilizerCode | LegoNetwork:
    """Return the code or the network in a file, whose format is told from its content.

    Parameters
    ----------
    path : path, file object, or str
        The file. Text of several lines, a share link of PlanqTN Studio, and whatever
        `StabilizerCode` takes are read as they are.
    hz_path : path, optional
        The Z checks of a CSS pair, whose X checks are in ``path``.
    reading : {"xz", "interleaved", "css", "self-dual", "additive", "linear"}, optional
        How to read a matrix. By default it is X|Z, or a CSS pair if it is in two blocks. Rows over
        GF(4) need "additive" or "linear", unless the file says which.
    n : int, optional
        The number of qubits, which sparse Pauli products do not tell. It is checked.

    Raises
    ------
    InputError
        If the file cannot be read, is malformed or is ambiguous. The message names the place.

    Examples
    --------
    >>> load("X0*X1*X2*X3, Z0*Z1", n=5).stabilizers
    ('XXXXI', 'ZZIII')
    """
    return read(path, hz_path, reading, n).value


def read(source: Any, hz: Any = None, reading: str | None = None, n: int | None = None) -> Reading:
    """Do `load`, and say how the input was read."""
    if reading not in (None, *READINGS):
        raise InputError(f"reading must be one of {list(READINGS)}, not {reading!r}")
    options = Options(reading, None if n is None else whole_number("n", n, least=1))
    sources = [source] if hz is None else [source, hz]
    found = []
    for each in sources:
        with _about([each]):
            found.append(_find(each, options, bare=hz is not None or reading is not None))
    with _about(sources):
        contents = [each.content for each in found]
        matrices = [content for content in contents if isinstance(content, Matrix)]
        if hz is None:
            result = (
                contents[0] if isinstance(contents[0], Reading) else interpret(contents[0], reading)
            )
        elif len(matrices) == 2 and reading in (None, "css"):
            result = Reading(css_code(*map(labelled, matrices, ["Hx", "Hz"])), READINGS["css"])
        else:
            raise InputError("two files must be the plain matrices Hx and Hz of a CSS pair")
        for each in found:
            check_statements(result, each.statements)
        check_statements(result, [] if n is None else [(n, None)])
    titles = " and ".join(f"line {number}" for number in found[0].titles)
    return replace(result, how=f"{result.how}, taking {titles} for a title") if titles else result


def _find(source: Any, options: Options, bare: bool) -> Found:
    """``bare`` says that an object is to be read as a matrix whose meaning is settled later."""
    if isinstance(source, Tensor | TensorNetwork):
        network = LegoNetwork(source if isinstance(source, TensorNetwork) else [source])
        return Found(Reading(network, "a network of legos"))
    if _is_content(source):
        return _find_in_text(source, options)
    if isinstance(source, str | os.PathLike):
        try:
            with open(source, "rb") as file:
                return _find_in_bytes(_contents(file), options)
        except OSError as error:
            raise InputError(error.strerror) from None
    if hasattr(source, "read"):
        return _find_in_bytes(_contents(source), options)
    if bare or (options.n is not None and isinstance(source, list)):
        return Found(read_value(source, "the matrix", options))
    return Found(Reading(as_code(source), "generators"))


def _is_content(source: Any) -> bool:
    return (
        isinstance(source, str)
        and not os.path.exists(source)
        and bool(_CONTENT.fullmatch(source) or "\0" in source)
    )


def _contents(file: Any) -> bytes:
    refusal = InputError(f"it is larger than the limit of {byte_size(MAX_FILE_BYTES)}")
    with suppress(OSError, AttributeError):  # A stream has no size.
        if os.fstat(file.fileno()).st_size > MAX_FILE_BYTES:
            raise refusal
    chunks: list[bytes] = []
    while chunk := file.read(_CHUNK):
        chunks.append(chunk.encode() if isinstance(chunk, str) else chunk)
        if sum(map(len, chunks)) > MAX_FILE_BYTES:
            raise refusal
    return b"".join(chunks)


def _find_in_bytes(data: bytes, options: Options) -> Found:
    if data.startswith(numpy_files.NPY_MAGIC):
        return numpy_files.read_npy(data, options)
    if data.startswith(numpy_files.ZIP_MAGIC):
        return numpy_files.read_npz(data, options)
    if data[:2] in _OTHER_FILES:
        raise InputError(f"it is {_OTHER_FILES[data[:2]]}")
    return _find_in_text(decode(data), options)


def _find_in_text(text: str, options: Options) -> Found:
    if (document := json_part(text) or link_json(text)) is not None:
        return read_json(document, options)
    if is_matrix_market(text):
        return read_matrix_market(text)
    if is_codetables_page(text):
        return read_codetables_page(text)
    lines, comments = split_lines(text)
    start = alist_start(lines)
    if start is None:
        return read_table_text(lines, comments, options)
    notes = "\n".join([*(line.text for line in lines[:start]), *comments])
    return Found(read_alist(lines[start:]), statements_in(notes))


@contextmanager
def _about(sources: list[Any]) -> Iterator[None]:
    """Put the names of the files before the message of an error."""
    try:
        yield
    except InputError as error:
        paths = [
            getattr(s, "name", None) if hasattr(s, "read") else s
            for s in sources
            if not _is_content(s)
        ]
        names = [os.fspath(path) for path in paths if isinstance(path, str | os.PathLike)]
        raise InputError(f"{' and '.join(names)}: {error}" if names else str(error)) from None
