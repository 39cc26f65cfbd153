"""What the entries of a table look like, and so what may be a row, damaged or not."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from cotengra_sst._io.text import PARAMETERS

_ELEMENTS = {"true": "1", "false": "0", "0": "0", "1": "1"}
_SQUARED = ("^2", "2", "**2", "\xb2", "+1", "bar", "\u0304")
for _omega in ("w", "a", "\N{GREEK SMALL LETTER OMEGA}", "$.1", "f.1", "k.1"):
    _ELEMENTS |= {_omega: "2"} | {_omega + power: "3" for power in _SQUARED}

_WORD = re.compile(r"[^\s,;|\[\]()\"':=*+\-\N{MINUS SIGN}]+")
#: What Python and numpy print around the entries: a call's name, or a keyword argument.
_CODE = re.compile(r"(?<![\w.])(?![IXYZixyz_.0-9]+[(=])[\w.]++(?:(?=\()|=\S*)")
_PAULI = re.compile(r"[IXYZixyz_.]+|(?:[IXYZixyz]_?[0-9]+)+")
_PLAIN = {True: re.compile(r"[-+]?[IXYZ_]++"), False: re.compile(r"[01]++(?:[ ,|][01]++)*+")}
_COLUMN_NAME = re.compile(r"(?!w2)[A-Za-z_]+[0-9]+")
_MAGMA_HEADING = re.compile(r"\[[0-9][0-9, :./]*\][^\[\]]*\bcode\b", re.I)
#: A table is judged by this many letters of this many of its lines.
_SAMPLE_LETTERS, _SAMPLE_LINES = 100_000, 20


@lru_cache(256)
def element(token: str) -> str | None:
    """Return "0" or "1" for a bit however it is written, "2" and "3" for w and w^2, or None."""
    if token == "W":
        return "3"
    try:
        # Unspaced bits that have lost their neighbours, such as 01, are no number.
        number = float(token.replace(",", ".")) if not token.isdecimal() else None
    except ValueError:
        number = None
    return str(int(number)) if number in (0, 1) else _ELEMENTS.get(token.lower())


def words_of(text: str) -> list[str]:
    return _WORD.findall(_CODE.sub("", text[:_SAMPLE_LETTERS]))


class Alphabet:
    """Whether a table has Pauli letters or numbers, and how long its words are."""

    def __init__(self, lines: Sequence[str]) -> None:
        """``lines`` are without their labels. Each votes with its entries, the last one first."""
        half = _SAMPLE_LINES // 2
        sample = [words_of(text) for text in [*lines[:-half][:half], *lines[-half:]][::-1]]
        verdicts = [(words, verdict) for words in sample if (verdict := _verdict(words))]
        # A lone letter or digit may as well be the value in "k = 1".
        votes = Counter(verdict for words, verdict in verdicts if len("".join(words)) > 1)
        ((winner, _),) = (votes or Counter(v for _, v in verdicts) or Counter("P")).most_common(1)
        self.is_pauli = winner == "P"
        rows = [words for words, verdict in verdicts if verdict == winner] or [
            *filter(None, sample)
        ]
        row = max(rows, key=self.count, default=[""])
        self._longest_word, self._entries = max(map(len, row)), self.count(row)
        self.is_sparse = self.is_pauli and any(self.is_entry(w) and w[-1].isdigit() for w in row)

    def is_entry(self, word: str) -> bool:
        """Whether a word is an entry, or a run of them."""
        if self.is_pauli:
            return bool(_PAULI.fullmatch(word))
        return bool(element(word)) or not word.strip("0123")

    def count(self, words: list[str]) -> int:
        entries = filter(self.is_entry, words)
        return sum(len(word) if self.is_pauli or word.isdecimal() else 1 for word in entries)

    def is_plain_row(self, text: str) -> bool:
        """A quick test, which most lines of a large file pass."""
        return bool(_PLAIN[self.is_pauli].fullmatch(text))

    def is_value(self, text: str) -> bool:
        """Whether what follows a name is too unlike a row to be one, as in "d = 3"."""
        words = words_of(text)
        if not self.may_be_row(text):
            return True
        is_short = 2 * self.count(words) <= min(self._entries, 2 * self._longest_word * len(words))
        is_numbers = all(map(str.isdecimal, words))
        return bool(words) and is_short and is_numbers and "[" not in text

    def may_be_row(self, text: str) -> bool:
        """Whether a line is a row, or could be one that is damaged."""
        stated = PARAMETERS.search(text)
        if stated and int(stated[1]) > 1:
            text = text.replace(stated[0], "title")
        words = words_of(text)
        if not words:
            return "[" in text
        if (
            _MAGMA_HEADING.match(text)
            or "code over gf(" in text.lower()
            or self._names_columns(words)
        ):
            return False
        fitting = [word for word in words if self._fits(word)]
        slack = 0 if "code" in text.lower() else 1
        return (
            2 * len(fitting) > len(words)
            or any(
                self._longest_word > 2 and abs(len(word) - self._longest_word) <= slack
                for word in fitting
            )
            or (self.is_pauli and bool(fitting) and all(map(_COLUMN_NAME.fullmatch, words)))
            or (not self.is_pauli and len(words) > 1 and all(map(str.isdecimal, words)))
            or (len(words) == 1 and words[0].isupper() and len(words[0]) == self._longest_word)
        )

    def _names_columns(self, words: list[str]) -> bool:
        numbers = [str(i) for i in range(len(words) + 1)]
        if len(words) > 2 and words in (numbers[:-1], numbers[1:]):
            return True
        return not self.is_pauli and len(words) > 1 and all(map(_COLUMN_NAME.fullmatch, words))

    def _fits(self, word: str) -> bool:
        """Whether a word is an entry or a row, or at least half of one."""
        if self.is_entry(word) and (self.is_pauli or len(word) > 1 or element(word)):
            return True
        alphabet = "IXYZixyz_." if self.is_pauli else "01"
        is_name = not self.is_pauli and len(word) < 4 and _COLUMN_NAME.fullmatch(word)
        return not is_name and 2 * sum(letter in alphabet for letter in word) >= len(word)


def _verdict(words: list[str]) -> str | None:
    """Return "P" for a line that is mostly Pauli letters, "N" for one of numbers, or None."""
    letters = sum(len(word) for word in words if _PAULI.fullmatch(word) and word != "...")
    numbers = sum(len(word) if not word.strip("0123") else bool(element(word)) for word in words)
    others = sum(
        not (_PAULI.fullmatch(word) or element(word) or not word.strip("0123")) for word in words
    )
    if max(letters, numbers) <= others:
        return None
    return "P" if letters >= numbers else "N"
