"""Circuits as text that loses nothing. Stim prints and pickles only six digits of a number."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING
from urllib.parse import unquote

if TYPE_CHECKING:
    import stim

#: A tag in its brackets, or nothing.
TAG = r"(?:\[[^\]\n]*\])?"
_HEAD = re.compile(rf"(\w+{TAG})(?:\([^)]*\))?")
_WITH_COORDINATES = ("DETECTOR", "QUBIT_COORDS", "SHIFT_COORDS")

CRUMBLE_LINK = re.compile(r"\s*\S*crumble\S*#circuit=(\S*)\s*", re.I)
_CRUMBLE_NAMES = {"Q": "QUBIT_COORDS", "DT": "DETECTOR", "OI": "OBSERVABLE_INCLUDE"}
#: Marks and polygons are only drawn.
_CRUMBLE_DRAWINGS = re.compile(r"#|MARK|POLYGON|ERR\b|ERR_")


def exact_text(circuit: stim.Circuit) -> str:
    """Return a circuit's text, with its loops, its tags and every digit of its probabilities."""
    return "\n".join(_exact_lines(circuit))


def _exact_lines(circuit: stim.Circuit) -> Iterator[str]:
    for instruction in circuit:
        if instruction.name == "REPEAT":
            yield f"REPEAT {instruction.repeat_count} {{"
            yield from _exact_lines(instruction.body_copy())
            yield "}"
        elif instruction.name in _WITH_COORDINATES:
            yield str(instruction)
        else:
            name_and_tag, targets = head_and_targets(instruction)
            yield name_and_tag + exact_arguments(instruction) + targets


def head_and_targets(instruction: stim.CircuitInstruction) -> tuple[str, str]:
    """Return the text before an instruction's arguments, and that after them."""
    _, head, targets = _HEAD.split(str(instruction), maxsplit=1)
    return head, targets


def exact_arguments(instruction: stim.CircuitInstruction) -> str:
    arguments = instruction.gate_args_copy()
    return f"({', '.join(map(repr, arguments))})" if arguments else ""


def crumble_text(encoded: str, gate_names: list[str]) -> str:
    """Return the circuit in a Crumble link, which has ";" for line ends and "_" for spaces."""
    longest_first = sorted([*gate_names, *_CRUMBLE_NAMES], key=len, reverse=True)
    start = re.compile(rf"({'|'.join(longest_first)})(?![A-Z])")
    lines = []
    for line in re.split("[;\n]", unquote(encoded)):
        line = line.strip("_ ")
        if match := start.match(line):
            name = _CRUMBLE_NAMES.get(match[1], match[1])
            rest = line[match.end() :].replace("_", " ").replace(")", ") ")
            lines.append(name + rest)
        elif not _CRUMBLE_DRAWINGS.match(line):
            lines.append(line)
    return "\n".join(lines)
