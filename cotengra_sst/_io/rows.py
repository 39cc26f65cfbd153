"""Cutting text into rows of cells, whatever brackets, quotes and delimiters it uses."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cotengra_sst._errors import InputError
from cotengra_sst._io.text import Line

#: What Python and numpy print around the entries.
_WRAPPER = re.compile(
    r"(?:stim\.)?PauliString|(?:np\.|numpy\.)?array|GF2?(?=\(\[)"
    r"|\b(?:dtype|order|shape)=(?:\([0-9, ]*\)|[\w.<]+)"
)
LABEL = re.compile(r"""["']?([A-Za-z][\w ]{0,30}?)["']?\s*[:=](?!=)\s*""")
_HALF = re.compile(
    r"\W*h_?\W?([xz])\W*|\W*([xz])[ _-](?:checks?|stabilizers?|generators?)\W*", re.I
)
_BRACKETS = re.compile(r"([\[\]])")
_PUNCTUATION = str.maketrans("", "", "\"'()")
_DEEPEST = 3


class Row(NamedTuple):
    number: int
    #: The entries, with the delimiters between them. Empty for a break between two blocks.
    text: str
    #: "x" or "z" where a label says which half of a CSS pair follows; "[" where an array starts.
    mark: str = ""


def half_label(text: str) -> str:
    """Return "x" or "z" for a label such as "Hx:" or "Z checks", and else nothing."""
    match = _HALF.fullmatch(text) if len(text) < 40 else None
    return (match[1] or match[2]).lower() if match else ""


def cells(text: str) -> list[str]:
    """Split at the delimiter of a spreadsheet if there is one, and else keep the text whole."""
    delimiter = next((each for each in ";\t," if each in text), ",")
    return [cell.strip() for cell in text.strip(delimiter + " ").split(delimiter)]


def rows_of(lines: Iterable[Line]) -> Iterator[Row]:
    """Yield each line, or each innermost bracket. A row of a nested list may span lines."""
    depth, start, recent = 0, 0, ""
    pending: list[str] = []
    for number, text in lines:
        if not text:
            yield from [Row(number, "")] * (not depth)
            continue
        if half := half_label(text):
            yield Row(number, "", half)
            continue
        if label := LABEL.match(text):
            yield from [Row(number, "", half)] * bool(half := half_label(label[1]))
            text = text[label.end() :]
        text = (_WRAPPER.sub("", text) if "(" in text or "=" in text else text).translate(
            _PUNCTUATION
        )
        if not depth and "[" not in text and "]" not in text:
            yield from [Row(number, text)] * bool(text.strip(",; \t"))
            continue
        for part in [*_BRACKETS.split(text), "\n"]:
            if part not in ("[", "]", "\n"):
                start = start if pending else number
                pending += [part] * bool(part.strip(",; \t"))
                continue
            if pending and (part != "\n" or depth < 2):
                yield from [Row(start, "", "[")] * (recent == "[[")
                # Within brackets a semicolon ends a row, as in MATLAB.
                yield from (Row(start, row) for row in " ".join(pending).split(";") if row.strip())
                pending = []
            depth += (part == "[") - (part == "]")
            if not 0 <= depth <= _DEEPEST:
                cause = (
                    "nests brackets too deeply"
                    if depth > 0
                    else "closes a bracket that is not open"
                )
                raise InputError(f"line {number} {cause}")
            recent = recent if part == "\n" else recent[-1:] + part
    if depth:
        raise InputError("a bracket is still open at the end; is the file cut short?")
