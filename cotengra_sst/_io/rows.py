"""Cutting labelled lines into rows of cells, whatever brackets, quotes and delimiters they use."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cotengra_sst._base.errors import InputError
from cotengra_sst._io.labels import Label, Role
from cotengra_sst._io.text import Line

#: What Python and numpy print around the entries.
_WRAPPER = re.compile(
    r"(?:stim\.)?PauliString|Pauli(?:List)?(?=\()|(?:np\.|numpy\.)?array|GF2?(?=\(\[)"
    r"|\b(?:dtype|order|shape)=(?:\([0-9, ]*\)|[\w.<]+)"
)
_BRACKETS = re.compile(r"([\[\]])")
_PUNCTUATION = str.maketrans("", "", "\"'()")
_DEEPEST = 3


class RowSource(NamedTuple):
    """The label that a row stands under."""

    label: Label = Label()
    #: As it is written, and its line.
    name: str = ""
    number: int = 0
    #: It stood before a row, and not above it.
    inline: bool = False
    #: The row only follows the rows of this label, and may not be one of them.
    loose: bool = False
    #: Its heading names a half of a CSS pair.
    firm: bool = False

    @property
    def role(self) -> Role | None:
        return self.label.role

    @property
    def half(self) -> str:
        return self.label.half

    @property
    def is_firm_half(self) -> bool:
        """Whether its rows are Hx or Hz. Rows named X1 or SZ may have both halves of X|Z."""
        label = self.label
        is_spelt_out = len(label.stem) > 2 or label.stem in ("hx", "hz")
        return self.firm or (bool(label.half) and is_spelt_out and not label.numbered)


class Row(NamedTuple):
    number: int
    #: The entries, with the delimiters between them. Empty for a break between two blocks.
    text: str
    source: RowSource = RowSource()
    starts_array: bool = False


def delimiter_of(text: str) -> str:
    return next((each for each in ";\t," if each in text), ",")


def cells(text: str) -> list[str]:
    """Split at the delimiter of a spreadsheet if there is one, and else keep the text whole."""
    delimiter = delimiter_of(text)
    return [cell.strip() for cell in text.strip(delimiter + " ").split(delimiter)]


def rows_of(lines: Iterable[tuple[Line, RowSource]], wrapped: bool = False) -> Iterator[Row]:
    """Yield each line, or each innermost bracket.

    A row of a nested list may span lines, and so may any bracket if the rows are ``wrapped``.
    """
    depth = 0
    start = 0
    recent = ""
    pending: list[str] = []
    for (number, text, *_), source in lines:
        if not text:
            if not depth:
                yield Row(number, "", source)
            continue
        text = (_WRAPPER.sub("", text) if "(" in text or "=" in text else text).translate(
            _PUNCTUATION
        )
        if not depth and "[" not in text and "]" not in text:
            if text.strip(",; \t"):
                yield Row(number, text, source)
            continue
        for part in [*_BRACKETS.split(text), "\n"]:
            if part not in ("[", "]", "\n"):
                start = start if pending else number
                if part.strip(",; \t"):
                    pending.append(part)
                continue
            if pending and (part != "\n" or depth < (1 if wrapped else 2)):
                # Within brackets a semicolon ends a row, as in MATLAB.
                for i, row in enumerate(filter(str.strip, " ".join(pending).split(";"))):
                    yield Row(start, row, source, recent == "[[" and not i)
                pending = []
            depth += (part == "[") - (part == "]")
            if depth > _DEEPEST:
                raise InputError(f"line {number} nests brackets too deeply")
            if depth < 0:
                raise InputError(f"line {number} closes a bracket that is not open")
            recent = recent if part == "\n" else recent[-1:] + part
    if depth:
        raise InputError("a bracket is still open at the end; is the file cut short?")
