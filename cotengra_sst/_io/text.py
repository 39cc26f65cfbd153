"""From bytes to lines, with the comments set aside."""

import json
import re
from typing import NamedTuple

from cotengra_sst._base.errors import InputError
from cotengra_sst._io.parsed import Statement

#: What word processors and web pages put in place of plain spaces and quotes.
_LOOKALIKES = {0xA0: " ", 0x2009: " ", 0x202F: " ", 0x3000: " ", 0x200B: "", 0xFEFF: ""}
_LOOKALIKES |= dict.fromkeys([0x2018, 0x2019, 0x201C, 0x201D], '"')
_NUMBER = r"\s*([0-9]{1,9})\s*"
PARAMETERS = re.compile(
    rf"(?:\[\[|\u27e6){_NUMBER}[,;]{_NUMBER}(?:[,;]([^\]\u27e7]{{0,20}}))?(?:\]\]|\u27e7)"
)
_CLASSICAL_PARAMETERS = re.compile(rf"(?<![\[\w])\[{_NUMBER},{_NUMBER},{_NUMBER}\](?!\])")
_DISTANCE = re.compile(
    rf"(?<![\w+*/^-])(?<![XZxz] )(?:d|d_?min|(?i:distance))\s*[=:]{_NUMBER}(?![0-9+*/^-]|\.[0-9])"
)
_ASSIGNED = [re.compile(rf"(?<![\w+*/^-]){name}\s*={_NUMBER}(?![0-9+*/^.-])") for name in "nk"]
#: They look like comments. A spreadsheet makes #NAME? of a Pauli string with a sign.
_SPREADSHEET_ERROR = re.compile(r"N/A\b|[A-Z\u00a1\u00bf/0]{3,10}[!?]|#{2,}+(?=[,;\t])")
_HALF_NAME = re.compile(
    r"(?:(?<![a-z])(?:[hg]|pcm|checks?|stabs?)|H)[_-]?([xzXZ])(?![a-z])|[_.-]([xzXZ])$"
    r"|(?<![A-Za-z])([xzXZ])[_-]?(?i:checks?|stab|pcm)"
)
_QLDPC_HEADING = re.compile(r"^\w+ on ([0-9]{1,9}) qubits(?:, with parity check matrix)?$", re.M)
_FENCE = re.compile(r"```\w*\s*")
_FIELD = re.compile(r"GF\(\s*([0-9]{1,9})\s*(?:\^\s*([0-9]{1,2})\s*)?\)")


class Line(NamedTuple):
    number: int
    text: str
    comment: str | None = None
    indented: bool = False


def decode(data: bytes) -> str:
    encoding = json.detect_encoding(data)  # It tells the forms of Unicode apart, JSON or not.
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if not encoding.startswith("utf-8"):
            raise InputError(f"byte {error.start} is not {error.encoding} text") from None
        # An old code page. Whichever it is, it agrees on all that a code is written in.
        text = data.decode("cp1252", "replace")
    if "\0" in text:
        raise InputError("it is neither text nor a numpy file")
    return text


def plain_text(text: str) -> str:
    """Return text with plain spaces, quotes and line ends, and no end-of-file mark of DOS."""
    text = text if text.isascii() else text.translate(_LOOKALIKES)
    return text.removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def split_lines(text: str) -> list[Line]:
    """Return the lines, each with its comment apart. A run of empty lines is kept as one."""
    lines = []
    for number, whole in enumerate(plain_text(text).split("\n"), start=1):
        content, mark, comment = whole.partition("#")
        if mark and (error := _SPREADSHEET_ERROR.match(comment)):
            raise InputError(f"line {number} has the spreadsheet error #{error[0]}")
        if content.strip('", ;\t\f') and not _FENCE.fullmatch(content):
            indented = content[0] in " \t"
            lines.append(Line(number, content.strip(" \f"), comment if mark else None, indented))
        elif mark:
            lines.append(Line(number, "", comment))
        elif lines and (lines[-1].text or lines[-1].comment is not None):
            lines.append(Line(number, ""))
    return lines


def half_name_in(name: str) -> bool:
    """Whether the name of a file or of an array is that of Hx or of Hz, and not of both.

    >>> [half_name_in(name) for name in ("toric_Hx", "HZ_36_8_4", "code-z", "hx_hz", "5x5")]
    [True, True, True, False, False]
    """
    halves = {"".join(match).lower() for match in _HALF_NAME.findall(name)}
    return len(halves) == 1 and not re.search("x[_-]?z", name, re.I)


def statements_in(notes: str) -> list[Statement]:
    """Return what titles and comments say of n, k and the distance."""
    found = list(map(stated_parameters, PARAMETERS.finditer(notes)))
    found += [Statement(int(n)) for n in _QLDPC_HEADING.findall(notes)]
    n, k = (pattern.search(notes) for pattern in _ASSIGNED)
    if n or k:
        found.append(Statement(int(n[1]) if n else None, int(k[1]) if k else None))
    return with_distances(found, tuple(map(int, _DISTANCE.findall(notes))))


def stated_parameters(match: re.Match[str]) -> Statement:
    """Read a match of `PARAMETERS`. A bound such as "<= 6" or "3-4" states no distance."""
    rest = [word.strip().removeprefix("d=") for word in re.split("[,;]", match[3] or "")]
    distances = tuple(map(int, rest)) if all(map(str.isdecimal, rest)) else ()
    return Statement(int(match[1]), int(match[2]), distances)


def classical_statements_in(notes: str) -> list[Statement]:
    """Return each [n,k,d]. Beside a quantum code it would be of a code that it is built from."""
    triples = (tuple(map(int, found)) for found in _CLASSICAL_PARAMETERS.findall(notes))
    return [Statement(n, k, (d,)) for n, k, d in triples if max(k, d) <= n]


def with_distances(statements: list[Statement], distances: tuple[int, ...]) -> list[Statement]:
    """Add distances that are stated apart from n and k."""
    if not distances:
        return statements
    return [s._replace(distances=s.distances + distances) for s in statements or [Statement()]]


def declared_field(notes: str) -> int:
    """Return the order of the field that the notes name: 2, or 4 for Paulis."""
    orders = {int(base) ** int(power or 1) for base, power in _FIELD.findall(notes)}
    for order in orders - {2, 4}:
        raise InputError(f"it is over GF({order}); qudit codes are not supported")
    return max(orders, default=2)
