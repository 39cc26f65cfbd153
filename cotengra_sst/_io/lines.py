"""The rule for text: each line is a row, a label, or a skipped line.

- A *row* is made of entries, or is near enough to be a damaged row. It is read or refused.
- A *label* says what rows are. It stands before its row, or above its rows as a heading.
- Any other line is *skipped*, and reported: titles, prompts, and values such as "d = 3". Below the
  first row, other text can only be a heading.

Rows with no known label are stabilizers, unless the text has another group that may be.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from cotengra_sst._base.errors import InputError
from cotengra_sst._io.columns import Columns
from cotengra_sst._io.entries import Alphabet, words_of
from cotengra_sst._io.labels import Label, Role, label_of, other_operators_in
from cotengra_sst._io.parsed import Ambiguity
from cotengra_sst._io.rows import RowSource, cells
from cotengra_sst._io.text import PARAMETERS, Line
from cotengra_sst.codes._paulis import shorten

_NAME = r"""["']?([^\W\d_](?:[\w\u0304\u0305 .-]|[(\[]\w{1,9}[)\]]){0,79}?)["']?"""
_ASSIGNMENT = re.compile(rf"(?:[-*] +)?{_NAME}\s*(?::=|[:=](?!=))\s*")
_NEXT_ASSIGNMENT = re.compile(rf"[,;]\s*(?={_NAME}\s*[:=])")
_FIRST_CELL = re.compile(
    r"""["']?([A-Za-z][\w ]{0,30}?)["']?(?:\s*[,;\t]\s*| +(?=[^A-HJ-Wa-hj-w]))"""
)
_ROW_NUMBER = re.compile(r"[0-9]+[.)]?(?:\s*[,;\t:]\s*|(?<=[.)]) +)")
_PROMPT = re.compile(r"(?:>{1,3}|[a-hj-w][a-z]+>|sage:|In \[[0-9]+\]:)(?: |$)")
_PAULI_NAME = re.compile(r"[IXYZ_][IXYZ_ .]+|(?:[IXYZ][0-9]+){2,}[IXYZ]?")
_SIZES = re.compile(r"([0-9]{1,7})[ ,;\t]+([0-9]{1,7})(?:[ ,;\t]+([0-9]{1,7}))?[ ,;\t]*")
#: The key in `_Reader.groups` of all rows that are labelled as stabilizers, and of unlabelled ones.
_STABILIZERS, _UNLABELLED = "stabilizers", ""


@dataclass
class Sheet:
    """A text whose lines are sorted into rows, labels and skipped lines."""

    alphabet: Alphabet
    columns: Columns = field(default_factory=Columns)
    #: The lines with rows, without their labels, and the empty lines between them.
    rows: list[tuple[Line, RowSource]] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)
    #: All the text that is no row.
    notes: list[str] = field(default_factory=list)
    #: The numbers and the place of a first line with n, k and d, or with the matrix's shape.
    sizes: tuple[tuple[int, ...], int] | None = None
    #: Remarks among the stabilizers that speak of other operators.
    mentions: list[Ambiguity] = field(default_factory=list)


def sort_lines(lines: Sequence[Line]) -> Sheet:
    parts = [part for line in lines for part in _statements(line)]
    reader = _Reader(parts, Sheet(Alphabet([_named(p.text)[1] for p in parts if p.text])))
    for index in range(len(parts)):
        reader.read(index)
    reader.finish()
    return reader.sheet


def _statements(line: Line) -> Iterator[Line]:
    """Part a line that has several labels, as in "S1 = XX, S2 = ZZ"."""
    start = 0
    if "=" in line.text or ":" in line.text:
        for match in _NEXT_ASSIGNMENT.finditer(line.text):
            if label_of(match[1]).role is not None:
                yield line._replace(text=line.text[start : match.start()])
                start = match.end()
    yield line._replace(text=line.text[start:]) if start else line


def _named(text: str) -> tuple[str, str]:
    """Return the name before a colon or an equals sign, or "", and the rest."""
    match = _ASSIGNMENT.match(text)
    if match is None or _PAULI_NAME.fullmatch(match[1]) or match[1] in ("dtype", "order", "shape"):
        return "", text
    return match[1], text[match.end() :]


class _Reader:
    def __init__(self, lines: list[Line], sheet: Sheet) -> None:
        self.lines = lines
        self.sheet = sheet
        self.alphabet = sheet.alphabet
        #: The heading in force, and the label that a row with none of its own continues.
        self.heading = self.current = RowSource()
        #: The one unknown name that the rows under a stabilizers' heading may go by.
        self.adopted: str | None = None
        #: The first row of each group that is, or may be, stabilizers.
        self.groups: dict[str, RowSource] = {}
        #: Where each name was first used, and how many generators it has labelled.
        self.uses: dict[str, tuple[int, int]] = {}
        self.title: Line | None = None
        #: Whether a known heading has had no row yet.
        self.awaits_rows = False
        self.depth = 0

    def read(self, index: int) -> None:
        line = self.lines[index]
        self.sheet.notes += filter(None, [line.comment])
        if not line.text:
            self._gap(index)
        elif self._is_sizes(index):
            self._sizes(line)
        elif self.alphabet.is_plain_row(line.text) and (self.sheet.rows or self._is_row(line.text)):
            self._row(index, "")
        elif (prompt := _PROMPT.match(line.text)) and not self._is_entries(
            line.text[prompt.end() :]
        ):
            self._skip(line, ends_group=True)
        elif name := _named(line.text)[0]:
            self._labelled(index, name)
        elif not self.depth and self._is_heading(line.text):
            self._head(line, line.text)
        elif self.depth or self._is_row(line.text) or self._is_under_header(line.text):
            self._row(index, "")
        else:
            self._skip(line, ends_group=True)

    def finish(self) -> None:
        if self.sheet.rows and self.title is not None and not _PROMPT.match(self.title.text):
            self._refuse_text(self.title, "is neither a row nor the label of one")
        known = self.groups.get(_STABILIZERS)
        unlabelled = self.groups.get(_UNLABELLED)
        # Bare rows at the very top may go on as "S3 = ..." or "Z checks:".
        if known and unlabelled and not unlabelled.name and (known.label.numbered or known.half):
            del self.groups[_UNLABELLED]
        if len(self.groups) > 1:
            first, second = sorted(self.groups.values(), key=lambda source: source.number)[:2]
            unknown, other = (first, second) if second is known else (second, first)
            subject = (
                f"the label {shorten(unknown.name)!r}" if unknown.name else "a row with no label"
            )
            raise InputError(
                f"line {unknown.number} has {subject}, and line {other.number} starts another "
                "group of rows; label each group as stabilizers, logicals, destabilizers or gauge "
                "operators, and give one code at a time"
            )

    def _gap(self, index: int) -> None:
        line = self.lines[index]
        following = self.lines[index + 1 : index + 3]
        if line.comment is None:
            if self.sheet.rows:
                self.sheet.rows.append((line, self.current))
            if not self.awaits_rows:
                self.current = self.current._replace(loose=not self.depth)
            return
        heads_rows = any(row.text for row in following) and not following[0].comment
        if heads_rows and self._is_heading(line.comment):
            self._head(line, line.comment)
        elif heads_rows and self.sheet.rows:
            self._note_mention(line.number, line.comment)

    def _is_heading(self, text: str) -> bool:
        label = label_of(text)
        is_one_cell = sum(map(bool, cells(text))) == 1
        is_short = len(label.stem) < 2 or _PAULI_NAME.fullmatch(text)
        # In a table of Paulis, "SX" or "XL" alone may be a damaged row.
        damaged = self.alphabet.is_pauli and text.isupper() and self._is_row(text)
        has_entries = self.alphabet.count(words_of(text)) > 1
        return label.role is not None and is_one_cell and not (is_short or damaged or has_entries)

    def _is_row(self, text: str) -> bool:
        return self.alphabet.may_be_row(text)

    def _is_entries(self, text: str) -> bool:
        words = words_of(text)
        return bool(words) and all(map(self.alphabet.is_entry, words))

    def _is_under_header(self, text: str) -> bool:
        """Whether a line has the cells of the table that it is in."""
        if self.sheet.rows:
            return len(cells(text)) > 1 and bool(self.sheet.columns.notes)
        last = next(line.text for line in reversed(self.lines) if line.text)
        above = self.title.text if self.title else ""
        return len(cells(text)) == len(cells(above)) == len(cells(last)) > 1

    def _is_sizes(self, index: int) -> bool:
        match = None if self.alphabet.is_pauli else _SIZES.fullmatch(self.lines[index].text)
        numbers = [number for number in match.groups() if number] if match else []
        if self.depth or not {*numbers} - {"0", "1"} or any(n[0] == "0" != n for n in numbers):
            return False
        below = next((line.text for line in self.lines[index + 1 : index + 9] if line.text), None)
        return below is not None and len(words_of(below)) != len(numbers)

    def _sizes(self, line: Line) -> None:
        if self.sheet.rows or self.sheet.sizes:
            raise _several_codes(line.number)
        self.sheet.sizes = tuple(map(int, words_of(line.text))), line.number

    def _labelled(self, index: int, name: str) -> None:
        line = self.lines[index]
        label = label_of(name)
        value = _named(line.text)[1]
        if not value.strip(",; \t"):
            if label.role is None and not label.is_bare:
                self._skip(line, ends_group=True)
            else:
                self._head(line, name)
            return
        # A name like the other rows' names is that of a damaged row, whatever follows it.
        is_generator = label.stem in self.uses or (label.numbered and label.role is not None)
        is_count = value.strip().isdecimal() or value.strip().lower() in ("none", "null")
        if not is_generator and (is_count or label.role is None) and self.alphabet.is_value(value):
            self._skip(line, ends_group=False)
        else:
            self._row(index, name)

    def _skip(self, line: Line, ends_group: bool) -> None:
        if ends_group and self.sheet.rows and _starts_a_code(line.text):
            raise _several_codes(line.number)
        self.sheet.skipped.append(line.number)
        self.sheet.notes.append(line.text)
        is_rule = not words_of(line.text)
        if ends_group and not is_rule and not (self.sheet.rows and self.awaits_rows):
            self.title = line

    def _head(self, line: Line, name: str) -> None:
        self.sheet.notes.append(name)
        label = label_of(name)
        self.title = None
        self.awaits_rows = True
        self.current = RowSource(label, name, line.number)
        if label.is_bare:
            self.current = self._under_heading(self.current)
        else:
            self.heading = self.current
            self.adopted = None

    def _under_heading(self, source: RowSource) -> RowSource:
        """A name such as X1 or g2 takes its meaning from a heading of other operators."""
        label = source.label
        outer = self.heading.label
        is_own = label.stem in self.uses or label.stem.startswith("s")
        is_short = len(label.stem) < 3 or outer.role is Role.GAUGE
        is_its_name = self.awaits_rows or label.stem == self.current.label.stem
        may_yield = {Role.STABILIZER: is_short, None: is_its_name}.get(label.role, False)
        is_vague = label.is_bare or (label.numbered and may_yield)
        if outer.role not in (None, Role.STABILIZER) and is_vague and not is_own:
            label = label._replace(role=outer.role)
        if label.role in (None, outer.role):
            label = label._replace(half=label.half or outer.half)
            return source._replace(label=label, firm=self.heading.is_firm_half)
        return source

    def _row(self, index: int, name: str) -> None:
        line = self.lines[index]
        if not self.sheet.rows:
            self._find_columns(index)
        text, notes = self.sheet.columns.split(_named(line.text)[1] if name else line.text)
        if not name and not self.depth:
            name, text = self._first_cell(text)
        if self.title is not None and (self.sheet.rows or self.current.role is None):
            # Text that is no known label is an unknown one.
            stem = label_of(self.title.text).stem if self.sheet.rows else _UNLABELLED
            self.heading = self.current = RowSource(
                Label(stem=stem), self.title.text, self.title.number
            )
        self.title = None

        source = self.current
        if name:
            source = self._under_heading(RowSource(label_of(name), name, line.number))
        elif source.inline and not self.depth and not line.indented:
            source = self.current = source._replace(loose=True)
        self.current = source._replace(inline=True) if name else source
        self.awaits_rows = False
        for note in [*notes, *filter(None, [line.comment])]:
            if label_of(note).role not in (None, Role.STABILIZER):
                source = RowSource(label_of(note), note, line.number)
            else:
                self._note_mention(line.number, note, source)
        self._add(line._replace(text=text), source)

    def _first_cell(self, text: str) -> tuple[str, str]:
        """Take off the name or the number that a table gives a row."""
        if self.alphabet.is_pauli and (number := _ROW_NUMBER.match(text)):
            return "", text[number.end() :]
        match = _FIRST_CELL.match(text)
        if match is None or self.alphabet.is_entry(match[1].replace(" ", "")):
            return "", text
        label = label_of(match[1])
        is_name = (label.numbered and not self.alphabet.is_sparse) or label.role is not None
        is_name = is_name and (label.numbered or len(label.stem) > 1)
        return (match[1], text[match.end() :]) if is_name else ("", text)

    def _find_columns(self, index: int) -> None:
        above = [line.text for line in self.lines[:index] if line.text]
        if above and not _PROMPT.match(above[-1]):
            rows = (line.text for line in self.lines[index:] if line.text)
            table = [row for row in rows if len(cells(row)) > 1 and not _named(row)[0]]
            self.sheet.columns = Columns.of(above[-1], table, self.alphabet)

    def _add(self, line: Line, source: RowSource) -> None:
        self.depth = max(0, self.depth + line.text.count("[") - line.text.count("]"))
        self.sheet.rows.append((line, source))
        if source.role not in (None, Role.STABILIZER):
            return
        label = source.label
        key = _STABILIZERS if label.role is not None else "x" if label.is_bare else label.stem
        key = _UNLABELLED if source.loose and label.numbered and label.role is None else key
        if self.heading.role is Role.STABILIZER:
            self.adopted = key if self.adopted is None else self.adopted
            key = _STABILIZERS if key == self.adopted else key
        self.groups.setdefault(key, source if source.name else source._replace(number=line.number))

        first, generators = self.uses.get(label.stem, (source.number, 0))
        many = self.alphabet.is_pauli and not self.alphabet.is_sparse
        count = sum(len(word) > 1 for word in words_of(line.text)) if many and source.name else 1
        self.uses[label.stem] = first, generators + max(1, count)
        is_again = source.number != first and label.role and not label.numbered
        if is_again and max(count, generators) > 1 and label.stem.endswith(("s", "matrix")):
            raise _several_codes(source.number)

    def _note_mention(self, number: int, text: str, source: RowSource | None = None) -> None:
        word = other_operators_in(text)
        if word and (source or self.current).role in (None, Role.STABILIZER):
            message = (
                f"line {number} says {word!r} beside rows that have no such label; put a heading "
                'such as "logicals:" above them or, if they are stabilizers, say `reading="xz"`'
            )
            self.sheet.mentions.append(Ambiguity(message, differs_in="k"))

    def _refuse_text(self, line: Line, cause: str) -> None:
        if not line.text.endswith((":", "=")):
            raise InputError(f"line {line.number} ({shorten(line.text)}) {cause}")


def _starts_a_code(text: str) -> bool:
    return bool(PARAMETERS.search(text) or re.match(r"\w+ on [0-9]+ qubits", text))


def _several_codes(number: int) -> InputError:
    return InputError(f"it holds several codes: line {number} starts a second; give one at a time")
