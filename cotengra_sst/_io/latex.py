"""LaTeX arrays and tables, rewritten as the plain lines that they show."""

import re

from cotengra_sst._io.text import Line

_BEGIN = re.compile(r"\\begin\{[A-Za-z*]{1,20}\}(?:\[\w\])?(?:\{((?:[^{}]|\{[^{}]*+\})*+)\})?")
_REWRITES = [
    (r"\\(?:end|label)\{[^{}]*+\}|\\(?:left|right)[.(\[\])|]|\\[\[\]()]|\$", ""),
    (r"\\(?:hline|toprule|midrule|bottomrule|centering|nonumber|otimes|cdot(?!s))\b", ""),
    (r"\\[,;! ]|\\q?quad\b|~", " "),
    (r"\\(?:mathbb|mathds|mathbbm)\{1\}|\\openone\b", "I"),
    (r"\\(?:text|math)[a-z]{0,3}\{([^{}]*+)\}", r"\1"),
    (r"\\omega", "w"),
    (r"\\(?:bar|overline)\s*\{?(\w)(_\{?\w+\}?)?\}?", r"\1bar\2"),
    (r"\\sigma[_^]\{?([xyz])\}?", lambda match: match[1].upper()),
    (r"&?\s*=\s*&?", " = "),
    (r"[{}]", ""),
    (r"\s*&\s*", ","),
]


def is_latex(text: str) -> bool:
    return "\\begin{" in text or ("&" in text and "\\\\" in text)


def plain_lines(lines: list[Line]) -> list[Line]:
    """Return a line for each row of the arrays, with commas between its cells."""
    plain: list[Line] = []
    pending = ""
    start = 0
    bar = 0

    def finish_row() -> None:
        nonlocal pending
        text = _plain(pending, bar)
        if text:
            plain.append(Line(start, text))
        pending = ""

    depth = 0
    for line in lines:
        if not line.text and not pending:
            plain.append(line)
        for part in re.split(r"(?<=\\\\)(?!\[)|(?=\\begin\b|\\end\b)", line.text.partition("%")[0]):
            if part.startswith(("\\begin", "\\end")):
                finish_row()
                depth += 1 if part.startswith("\\begin") else -1
            if begin := _BEGIN.match(part):
                bar = _middle_bar(begin[1] or "")
                part = part[begin.end() :]
            start = start if pending.strip() else line.number
            for i, piece in enumerate(re.split(r"\\\\(?:\[[^\]]{0,20}\])?", part)):
                if i:
                    finish_row()
                pending += f" {piece}"
        if depth <= 0:
            finish_row()
    finish_row()
    return plain


def _middle_bar(columns: str) -> int:
    """Return how many columns stand before a rule that halves an array, or 0."""
    halves = [len(re.findall("[clr]", half)) for half in columns.strip("| ").split("|")]
    return halves[0] if len(halves) == 2 and halves[0] == halves[1] else 0


def _plain(text: str, bar: int) -> str:
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)  # type: ignore[call-overload]
    cells = text.strip(" .,").split(",")
    if len(cells) == 2 * bar and not "".join(cells).strip("01"):
        return f"{' '.join(cells[:bar])}|{' '.join(cells[bar:])}"
    return text.strip().rstrip(".,")
