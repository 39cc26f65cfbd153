"""Opening an input and telling its format from its content."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeGuard

from cotengra_sst._base.checks import whole_number
from cotengra_sst._base.errors import InputError, as_input_error
from cotengra_sst._base.formatting import byte_size
from cotengra_sst._base.limits import MAX_FILE_BYTES
from cotengra_sst._io import latex, matlab_files, numpy_files
from cotengra_sst._io.alist import alist_start, read_alist
from cotengra_sst._io.codetables import is_codetables_page, read_codetables_page
from cotengra_sst._io.extras import with_extras
from cotengra_sst._io.json_files import json_part, read_json
from cotengra_sst._io.matrix_market import is_matrix_market, read_matrix_market
from cotengra_sst._io.objects import read_object
from cotengra_sst._io.parsed import Loaded, Matrix, Options, Parsed, Reading, Statement
from cotengra_sst._io.reading import (
    READINGS,
    as_subsystem,
    check_statements,
    interpret,
    note_stated_distances,
)
from cotengra_sst._io.stim_formats.reading import is_stim_text, read_stim_text
from cotengra_sst._io.studio import link_json
from cotengra_sst._io.table_text import read_table_text
from cotengra_sst._io.text import decode, half_name_in, split_lines, statements_in
from cotengra_sst.codes._linear_code import LinearCode
from cotengra_sst.codes._named import is_a_name

#: A string that is no file's name, but the content itself: several lines, a link, or Paulis.
_CONTENT = re.compile(
    r"(?s).*(?:\n|#state=|#circuit=).*|(?i:repeat) +[0-9]+ *\{.*|"
    r"[-+IXYZ_ ,*0-9]*[XYZ][-+IXYZ_ ,*0-9]*"
)
_OTHER_FILES = {b"\x1f\x8b": "compressed with gzip; unpack it first"}
_OTHER_FILES |= {bytes([0x80, i]): "a pickle, which is never loaded" for i in range(2, 6)}
_CHUNK = 1 << 24


def load_subject(source: object) -> Loaded:
    """Return what a question is asked of: anything that `load` gives, but a schedule."""
    return read(source, None, Options()).without_schedule().value


def read(source: object, hz: object, options: Options) -> Reading:
    """Do `load`, and say how the input was read."""
    _check(options)
    sources = [source] if hz is None else [source, hz]
    found = []
    for each in sources:
        with _about([each]):
            found.append(_find(each, options, is_half=hz is not None))
    with _about(sources):
        result = _joined(found, options, _names(sources))
        for each in found:
            check_statements(result, each.statements)
        check_statements(result, [] if options.n is None else [Statement(options.n)])
        _refuse_ambiguities(result, found, options)
    note_stated_distances(result.value, [s for each in found for s in each.statements])
    return replace(result, skipped=tuple(tuple(dict.fromkeys(each.skipped)) for each in found))


def _refuse_ambiguities(result: Reading, found: list[Parsed], options: Options) -> None:
    """Refuse a second reading, unless it contradicts a size that the reading taken agrees with."""
    statements = [Statement(options.n), *(s for each in found for s in each.statements)]
    stated = {size for size in "nk" if any(getattr(s, size) is not None for s in statements)}
    for ambiguity in (*result.ambiguities, *(a for each in found for a in each.ambiguities)):
        if ambiguity.differs_in not in stated:
            raise InputError(ambiguity.message)


def _check(options: Options) -> None:
    if options.rows_first not in (None, True, False):
        raise InputError(f"rows_first must be True, False or None, not {options.rows_first!r}")
    if options.reading not in (None, *READINGS):
        raise InputError(f"reading must be one of {list(READINGS)}, not {options.reading!r}")
    if options.n is not None:
        whole_number("n", options.n, least=1)
    if options.first_qubit is not None and whole_number("first_qubit", options.first_qubit, 0) > 1:
        raise InputError(f"first_qubit must be 0 or 1, not {options.first_qubit}")


def _joined(found: list[Parsed], options: Options, names: list[str]) -> Reading:
    """Return the code that one input holds, or that two hold together."""
    first = found[0]
    reading = options.reading
    matrices = [each.content for each in found if isinstance(each.content, Matrix)]
    extras = [extra for each in found for extra in each.extras]
    if len(found) == 2:
        is_pair = len(matrices) == 2 and not any(matrix.how for matrix in matrices)
        if not is_pair or reading not in (None, "css", "gauge"):
            raise InputError("two files must be the plain matrices Hx and Hz of a CSS pair")
    elif isinstance(first.content, Reading):
        if reading == "classical" and not isinstance(first.content.value, LinearCode):
            raise InputError(
                f'`reading="classical"` is for a matrix, and this is {first.content.how}'
            )
        return first.content
    elif not matrices:
        return with_extras(None, "xz", extras, first.unread_logicals)
    elif names and _is_named_like_a_half(names[0]):
        matrices = [replace(matrices[0], half=Path(names[0]).name)]
    stated = [statement for each in found for statement in each.statements]
    statements = stated
    if options.n is not None:
        statements = [s._replace(n=options.n) for s in stated if s.n in (None, options.n)]
        statements = statements or [Statement(options.n)]
    if first.says_subsystem:
        return as_subsystem(matrices, statements)
    return with_extras(*interpret(matrices, reading, statements), extras, first.unread_logicals)


def _is_named_like_a_half(name: str) -> bool:
    path = Path(name)
    swapped = (
        path.stem[:i] + path.stem[i].translate(str.maketrans("xzXZ", "zxZX")) + path.stem[i + 1 :]
        for i in range(len(path.stem))
    )
    partners = (path.with_stem(stem) for stem in swapped if stem != path.stem)
    return half_name_in(path.stem) or any(map(os.path.exists, partners))


def _find(source: object, options: Options, is_half: bool) -> Parsed:
    if _is_content(source):
        return _find_in_text(source, options)
    if isinstance(source, str | os.PathLike):
        try:
            with open(source, "rb") as file:
                return _find_in_bytes(_contents(file), options)
        except OSError as error:
            cause = str(error.strerror)
            if is_a_name(source):
                cause += f'. For the code of that name, say `codes.named("{source}")`'
            raise InputError(cause) from None
    if hasattr(source, "read"):
        with as_input_error("this file object", "cannot be read"):
            data = _contents(source)
        return _find_in_bytes(data, options)
    return read_object(source, options, is_half)


def _is_content(source: object) -> TypeGuard[str]:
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


def _find_in_bytes(data: bytes, options: Options) -> Parsed:
    if data.startswith(numpy_files.NPY_MAGIC):
        return numpy_files.read_npy(data, options)
    if data.startswith(numpy_files.ZIP_MAGIC):
        return numpy_files.read_npz(data, options)
    if matlab_files.is_mat(data):
        return matlab_files.read_mat(data, options)
    if data[:2] in _OTHER_FILES:
        raise InputError(f"it is {_OTHER_FILES[data[:2]]}")
    return _find_in_text(decode(data), options)


def _find_in_text(text: str, options: Options) -> Parsed:
    if is_stim_text(text):
        return Parsed(read_stim_text(text))
    if (document := json_part(text) or link_json(text)) is not None:
        return read_json(document, options)
    if is_matrix_market(text):
        return read_matrix_market(text)
    if is_codetables_page(text):
        return read_codetables_page(text)
    lines = split_lines(text)
    filled = [line for line in lines if line.text]
    start = alist_start(filled)
    if start is None:
        return read_table_text(latex.plain_lines(lines) if latex.is_latex(text) else lines, options)
    notes = [*(line.text for line in filled[:start]), *(line.comment or "" for line in lines)]
    skipped = [line.number for line in filled[:start]]
    matrix = read_alist(filled[start:])
    if options.rows_first is not None:
        matrix = replace(matrix.transposed() if options.rows_first else matrix, transposable=False)
    return Parsed(matrix, statements_in("\n".join(notes)), skipped=skipped)


def _names(sources: Sequence[object]) -> list[str]:
    given = (source for source in sources if not _is_content(source))
    paths = (getattr(each, "name", None) if hasattr(each, "read") else each for each in given)
    return [os.fspath(path) for path in paths if isinstance(path, str | os.PathLike)]


def _with_names(sources: Sequence[object], message: str) -> str:
    names = _names(sources)
    return f"{' and '.join(names)}: {message}" if names else message


@contextmanager
def _about(sources: Sequence[object]) -> Iterator[None]:
    """Put the names of the files before the message of an error."""
    try:
        yield
    except InputError as error:
        raise InputError(_with_names(sources, str(error))) from None
