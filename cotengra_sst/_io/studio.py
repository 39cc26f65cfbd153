"""Canvases of PlanqTN Studio, as JSON or as a share link. Every dangling leg is physical."""

from __future__ import annotations

import base64
import re
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import unquote

from cotengra_sst._base.errors import InputError
from cotengra_sst._io.lz_string import decompress
from cotengra_sst.codes._generators import read_bits

if TYPE_CHECKING:
    from cotengra_sst._plugin.network.lego_network import LegoNetwork

_STATE = re.compile(r"^[^\s#]*#(?:\S*&)?state=([^\s&]*)", re.M)


class _Piece(NamedTuple):
    name: str
    matrix: object
    x: float
    y: float


def link_json(text: str) -> str | None:
    """Return the JSON in a share link, or None if the text has no link."""
    match = _STATE.search(text) if "state=" in text[:2000] else None
    if match is None:
        return None
    state = unquote(match[1])
    if not state.startswith("ey"):  # Base64 of a JSON object starts so.
        return decompress(state)
    try:
        return base64.b64decode(state + "==").decode("latin-1")
    except ValueError:
        raise InputError("the link is damaged") from None


def is_canvas(document: object) -> bool:
    if isinstance(document, list):
        return len(document) > 5 and isinstance(document[0], str) and isinstance(document[1], list)
    if not isinstance(document, dict):
        return False
    is_planqtn = {"legos", "connections"} <= document.keys() and "format" not in document
    return "pieces" in document or is_planqtn


def read_canvas(document: Any) -> LegoNetwork:
    from cotengra_sst._plugin.network.lego_network import LegoNetwork

    try:
        pieces, connections = (_packed if isinstance(document, list) else _spelt_out)(document)
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"this canvas of PlanqTN Studio is damaged, at {error}") from None
    matrices = {
        piece.name: read_bits(piece.matrix, f"the matrix of piece {piece.name}") for piece in pieces
    }
    if len(matrices) < len(pieces):
        raise InputError("two pieces of this canvas have the same id")
    # A piece with no legs is a number, which Studio writes as a matrix of one entry.
    matrices = {name: bits for name, bits in matrices.items() if bits.shape != (1, 1)}
    pieces = [piece for piece in pieces if piece.name in matrices]
    legs = {
        name: [f"{name}.{i}" for i in range(bits.shape[1] // 2)] for name, bits in matrices.items()
    }
    for bond, ends in enumerate(connections):
        for name, leg in ends:
            if type(leg) is not int or not 0 <= leg < len(legs.get(name, ())):
                raise InputError(
                    f"connection {bond} names leg {leg!r} of piece {name}, which is not there"
                )
            if legs[name][leg] != f"{name}.{leg}":
                raise InputError(f"leg {leg} of piece {name} is in two connections")
            legs[name][leg] = f"b{bond}"
    return LegoNetwork.from_legos((matrices[p.name], legs[p.name], _site_tag(p)) for p in pieces)


def _site_tag(piece: _Piece) -> list[str]:
    placed = all(type(value) in (int, float) and abs(value) < 1e9 for value in (piece.x, piece.y))
    return [f"I{round(piece.y)},{round(piece.x)}"] if placed else []


_Canvas = tuple[list[_Piece], list[list[tuple[str, object]]]]


def _spelt_out(canvas: dict[str, Any]) -> _Canvas:
    def either(record: dict[str, Any], key: str, older: str) -> Any:
        return record[older if older in record else key]

    pieces = [
        _Piece(
            str(either(p, "instance_id", "instanceId")),
            p["parity_check_matrix"],
            p.get("x"),
            p.get("y"),
        )
        for p in either(canvas, "legos", "pieces")
    ]
    ends = ([c["from"], c["to"]] for c in canvas["connections"])
    return pieces, [
        [(str(e["legoId"]), either(e, "leg_index", "legIndex")) for e in pair] for pair in ends
    ]


def _packed(canvas: list[Any]) -> _Canvas:
    """A link has lists in place of objects, and each distinct matrix once."""
    matrices = dict(canvas[5])
    pieces = [_Piece(str(name), matrices[matrix], x, y) for _, name, x, y, matrix, *_ in canvas[1]]
    return pieces, [[(str(a), i), (str(b), j)] for a, i, b, j in canvas[2]]
