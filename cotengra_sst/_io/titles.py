"""Telling the titles above a table from its first row. What may be a damaged row is no title."""

import re
from collections.abc import Sequence

from cotengra_sst._io.matrix_text import element
from cotengra_sst._io.rows import LABEL, cells, half_label
from cotengra_sst._io.text import PARAMETERS, Line

_WORD = re.compile(r"[^\s,;|\[\]()\"':=*+\-\N{MINUS SIGN}]+")
_PAULI = re.compile(r"[IXYZixyz_.]+|(?:[IXYZixyz]_?[0-9]+)+")
_COLUMN_NAME = re.compile(r"(?!w2)[A-Za-z_]+[0-9]+")
_MAGMA_HEADING = re.compile(r"\[[0-9][0-9, :./]*\][^\[\]]*\bcode\b", re.I)
_MOST_TITLES = 3
#: A table is judged by this many letters of this many of its last lines.
_SAMPLE_LETTERS, _SAMPLE_LINES = 100_000, 10


class Table:
    """What the rows of a text look like."""

    def __init__(self, lines: Sequence[str]) -> None:
        words = [word for text in lines[-_SAMPLE_LINES:] for word in _words(text)]
        letters = sum(len(word) for word in words if _PAULI.fullmatch(word) and word != "...")
        bits = sum(len(word) if not word.strip("01") else bool(element(word)) for word in words)
        self.is_pauli = 2 * letters > bits or not bits
        last = next(filter(None, map(_words, reversed(lines))), [""])
        self._width = max(map(len, last))

    def first_row(self, lines: Sequence[Line]) -> int:
        """Return where the rows start, below a few titles and the names of the columns."""
        filled = [i for i, line in enumerate(lines) if line.text]
        columns = len(cells(lines[filled[-1]].text)) if filled else 0
        has_header = False
        for count, i in enumerate(filled):
            if has_header or count == _MOST_TITLES or not self._is_title(lines[i].text):
                return i
            has_header = len(cells(lines[i].text)) == columns > 1
        return len(lines)

    def _is_title(self, text: str) -> bool:
        if half_label(text):
            return False
        stated = PARAMETERS.search(text)
        if stated and int(stated[1]) > 1:
            text = text.replace(stated[0], "title")
        if _MAGMA_HEADING.match(text):
            return True
        words = _words(text)
        if not words:
            return "[" not in text and not half_label(text.partition("=")[0])
        if self._names_columns(words):
            return True
        fitting = [word for word in words if self._fits(word)]
        slack = 0 if "code" in text.lower() else 1
        return not (
            2 * len(fitting) > len(words)
            or any(self._width > 2 and abs(len(word) - self._width) <= slack for word in fitting)
            or (self.is_pauli and fitting and all(map(_COLUMN_NAME.fullmatch, words)))
            or (not self.is_pauli and len(words) > 1 and all(map(str.isdecimal, words)))
            or (len(words) == 1 and words[0].isupper() and len(words[0]) == self._width)
        )

    def _names_columns(self, words: list[str]) -> bool:
        numbers = [str(i) for i in range(len(words) + 1)]
        if len(words) > 2 and words in (numbers[:-1], numbers[1:]):
            return True
        return not self.is_pauli and len(words) > 1 and all(map(_COLUMN_NAME.fullmatch, words))

    def _fits(self, word: str) -> bool:
        """Whether a word is an entry or a row, or at least half of one."""
        if _PAULI.fullmatch(word) if self.is_pauli else element(word):
            return True
        alphabet = "IXYZixyz_." if self.is_pauli else "01"
        is_name = not self.is_pauli and len(word) < 4 and _COLUMN_NAME.fullmatch(word)
        return not is_name and 2 * sum(letter in alphabet for letter in word) >= len(word)


def _words(text: str) -> list[str]:
    text = text[:_SAMPLE_LETTERS]
    label = LABEL.match(text)
    text = re.sub(r"(?<![\w.])[\w.]++(?:(?=\()|=\S*)", "", text[label.end() :] if label else text)
    return _WORD.findall(text)
