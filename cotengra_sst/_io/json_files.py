"""JSON: the package's own files, a canvas of PlanqTN Studio, or a record of a code."""

from __future__ import annotations

import json
import re
from typing import TYPE_CHECKING

from cotengra_sst._base.errors import InputError
from cotengra_sst._io import schedule_file
from cotengra_sst._io.parsed import Options, Parsed, Reading
from cotengra_sst._io.records import read_record
from cotengra_sst._io.studio import is_canvas, read_canvas
from cotengra_sst._plugin.network import file

if TYPE_CHECKING:
    from cotengra_sst._plugin.network.lego_network import LegoNetwork

#: Comments, and at most one line of title, may come before it.
_START = re.compile(
    r"""(?:\s*+\#[^\r\n]*+)*+(?:\s*+[^\s{\[][^\r\n{]*+)?(?:\s*+\#[^\r\n]*+)*+\s*+(?<![^\r\n\t ])"""
    r"""(?=\{|\[\s*+\{|\[\s*+"[^"]*+"\s*+,\s*+\[)"""
)
_COMMENT = re.compile(r"^[ \t]*(?:#|```)[^\r\n]*", re.M)


def json_part(text: str) -> str | None:
    """Return the JSON in a text, on the lines where it stands, or None if it is something else."""
    match = _START.match(text)
    return match and "\n" * text.count("\n", 0, match.end()) + _COMMENT.sub("", text[match.end() :])


def read_json(text: str, options: Options) -> Parsed:
    document = _parse(text)
    if is_canvas(document):
        return Parsed(Reading(read_canvas(document), "a canvas of PlanqTN Studio"))
    if isinstance(document, list) and all(isinstance(record, dict) for record in document):
        if len(document) != 1:
            raise InputError(
                f"it holds several codes, in {len(document)} records; give one at a time"
            )
        (document,) = document
    if not isinstance(document, dict):
        raise InputError("this JSON is neither the record of a code nor a network")
    if document.get("format") == schedule_file.FORMAT:
        code, schedule = schedule_file.read(document)
        return Parsed(Reading(code, "a schedule file", schedule=schedule))
    if "legos" in document or str(document.get("format")).startswith("cotengra-sst/"):
        return Parsed(Reading(_network(file.read(document)), "a network file"))
    return read_record(document, options)


def _parse(text: str) -> object:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        several = error.msg == "Extra data" and text[error.pos] == "{"
        raise InputError(
            f"it holds several codes: line {error.lineno} starts a second record"
            if several
            else f"not valid JSON: {error}"
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except ValueError:
        raise InputError("the JSON has a number with thousands of digits") from None


def _network(record: file.NetworkRecord) -> LegoNetwork:
    from cotengra_sst._plugin.network.lego_network import LegoNetwork
    from cotengra_sst.layouts import minimal

    tn = LegoNetwork.from_legos(record.legos, record.open_legs, record.logical_legs or ())
    tn = tn._with_qubit_order(record.qubits)
    tn = tn if record.coset is None else tn.with_coset(record.coset)
    tn = tn if record.weights is None else tn.with_weights(record.weights)
    return tn if record.layout is None else minimal(tn)
