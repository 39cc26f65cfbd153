"""What a name says of the rows that it labels: in a text, in a table's cell or as a key."""

import re
from enum import Enum
from functools import lru_cache
from typing import NamedTuple


class Role(Enum):
    STABILIZER = "stabilizer"
    GAUGE = "gauge operator"
    LOGICAL = "logical operator"
    #: It commutes with the stabilizers, and may be one of them.
    OBSERVABLE = "observable"
    DESTABILIZER = "destabilizer"


class Label(NamedTuple):
    #: None if the name is unknown, or is a bare X or Z, which takes its meaning from its heading.
    role: Role | None = None
    #: "x" or "z" for the rows of one type.
    half: str = ""
    #: The name without its numbers: "s" for S1 and for S2.
    stem: str = ""
    numbered: bool = False

    @property
    def is_bare(self) -> bool:
        return self.stem in ("x", "y", "z")


#: The first role that has a word of a name is the name's.
_WORDS = {
    Role.DESTABILIZER: r"destab(?:ili[sz]er)?|pureerror",
    Role.OBSERVABLE: r"observable|obs|normali[sz]er|centrali[sz]er",
    Role.LOGICAL: r"logical|logop|log|l|bar|encoded",
    Role.GAUGE: r"gauge",
    Role.STABILIZER: r"stab(?:ili[sz]e[rd])?|isotropic|check|pcm|h|s|generator|gen|matrix"
    r"|plaquette|plaq|star|vertex|vertice|face",
}
_FILLER = r"the|of|a|an|are|is|by|type|op|operator|group|parity|pauli|string|list|set|basis|code"
_FILLER += r"|bare|dressed|row|rep|representative"
_ANY_WORD = "|".join([*_WORDS.values(), _FILLER])
#: A known word, perhaps plural, with its type before or after it: "Lx", "zchecks".
_TYPED_WORD = re.compile(rf"([xyz]?)({_ANY_WORD}|g|)s?([xyz]?)")
#: Letters that name stabilizers only with a number, as in g1 or M4.
_NUMBERED = {"g", "m", "k", "a", "b", "c", "f", "p", "r", "v", "row"}
_OVERLINES = str.maketrans({"\u0304": " bar ", "\u0305": " bar "})
_MENTION = re.compile(r"logical(?! qubit)|destabili[sz]er|observable|gauge", re.I)
_LONGEST = 80


@lru_cache(256)
def label_of(name: str) -> Label:
    """Return what a name means. It is known only if every word of it is.

    >>> label_of("X-type parity checks")[:2], label_of("LZ2")[:2]
    ((<Role.STABILIZER: 'stabilizer'>, 'x'), (<Role.LOGICAL: 'logical operator'>, 'z'))
    >>> print(label_of("A code with one logical qubit").role)
    None
    """
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name[:_LONGEST].translate(_OVERLINES))
    words = re.findall(r"[^\W\d_]+", re.sub(r"pure\W+error", "pureerror", spaced.lower()))
    stem = "".join(words)
    numbered = bool(re.search("[0-9]", name))
    if numbered and re.sub("(?<=.)[xz]$", "", stem) in _NUMBERED:
        half = stem[-1] if stem[-1] in "xz" else ""
        return Label(Role.STABILIZER, half, stem, True)
    matches = [match for word in words if (match := _TYPED_WORD.fullmatch(word))]
    types = {letter for match in matches for letter in match[1] + match[3]}
    if len(matches) < len(words) or len(name) > _LONGEST:
        return Label(None, "", stem, numbered)
    half = types.pop() if len(types) == 1 and "y" not in types else ""
    if stem in ("gx", "gz"):
        return Label(Role.GAUGE, half, stem)
    roles = (role for role, known in _WORDS.items() for m in matches if re.fullmatch(known, m[2]))
    return Label(next(roles, None), half, stem, numbered)


def other_operators_in(text: str) -> str | None:
    """Return the word with which free text speaks of operators that are no stabilizers."""
    found = _MENTION.search(text)
    return found and found[0]
