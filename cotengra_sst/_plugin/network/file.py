"""The network file: JSON with a format name and a version."""

import json
from difflib import get_close_matches
from typing import Any, NamedTuple

from cotengra_sst._base.errors import InputError
from cotengra_sst._base.stored import checked_version

FORMAT = "cotengra-sst/network"
VERSION = 3
#: The version from which each later key counts.
_FIRST_VERSIONS = {"weights": 2, "logical_legs": 3}


class LegoRecord(NamedTuple):
    stabilizers: tuple[str, ...]
    legs: tuple[str, ...]
    tags: tuple[str, ...]


class NetworkRecord(NamedTuple):
    qubits: tuple[str, ...]
    open_legs: tuple[str, ...]
    #: None if there are none.
    logical_legs: tuple[str, ...] | None
    coset: str | None
    #: "minimal" if the legos only give the code, to be laid out by `layouts.minimal`.
    layout: str | None
    #: None for the Hamming weight, the only one that version 1 knows.
    weights: str | None
    legos: tuple[LegoRecord, ...]


def write(network: NetworkRecord) -> str:
    """Return the text of the file, with one lego on each line."""
    fields = {key: value for key, value in network._asdict().items() if value is not None}
    version = max(_FIRST_VERSIONS.get(key, 1) for key in fields)
    if any(row.startswith("-") for lego in network.legos for row in lego.stabilizers):
        version = VERSION  # Earlier releases would drop the signs.
    head = {"format": FORMAT, "version": version, **fields, "legos": []}
    legos = ",\n".join(json.dumps(lego._asdict()) for lego in network.legos)
    return f"{json.dumps(head).removesuffix(']}')}\n{legos}\n]}}\n"


def read(document: dict[str, Any]) -> NetworkRecord:
    """Return the contents of a parsed file, with their types checked."""
    if document.get("format") != FORMAT:
        raise InputError(f'"format" must be "{FORMAT}", not {document.get("format")!r}')
    version = checked_version(document, FORMAT, VERSION)
    fields = (key for key in NetworkRecord._fields if _FIRST_VERSIONS.get(key, 1) <= version)
    known = {"format", "version", *fields}
    _check_keys(document, known, "the file")
    has_logical_legs = "logical_legs" in known and "logical_legs" in document
    legos = document.get("legos")
    if not isinstance(legos, list) or not legos:
        raise InputError('"legos" must be a list of at least one lego')
    if document.get("layout") not in (None, "minimal"):
        raise InputError(f'"layout" must be "minimal" or absent, not {document["layout"]!r}')
    return NetworkRecord(
        _strings(document, "qubits", "the file"),
        _strings({"open_legs": [], **document}, "open_legs", "the file"),
        _strings(document, "logical_legs", "the file") if has_logical_legs else None,
        document.get("coset"),
        document.get("layout"),
        document.get("weights") if "weights" in known else None,
        tuple(_lego(lego, f"lego {i}") for i, lego in enumerate(legos)),
    )


def _lego(lego: object, place: str) -> LegoRecord:
    if not isinstance(lego, dict):
        raise InputError(f'{place} must be an object with "stabilizers" and "legs"')
    _check_keys(lego, set(LegoRecord._fields), place)
    return LegoRecord(*(_strings({"tags": [], **lego}, key, place) for key in LegoRecord._fields))


def _check_keys(record: dict[str, Any], known: set[str], place: str) -> None:
    # Notes of the user's own are passed over, but a misspelt "coset" would change the answer.
    for key in record.keys() - known:
        for meant in get_close_matches(key[:40].lower(), sorted(known), 1, cutoff=0.8):
            raise InputError(f"{place} has the unknown key {key!r}; is it meant to be {meant!r}?")


def _strings(record: dict[str, Any], key: str, place: str) -> tuple[str, ...]:
    if key not in record:
        raise InputError(f'{place} has no "{key}"')
    if not isinstance(record[key], list) or not all(isinstance(item, str) for item in record[key]):
        raise InputError(f'"{key}" in {place} must be a list of strings')
    return tuple(record[key])
