"""The schedule file: JSON with a format name and a version."""

import json
from typing import Any, NamedTuple

import numpy as np

from cotengra_sst._base.errors import InputError
from cotengra_sst._base.limits import MAX_QUBITS
from cotengra_sst._base.stored import checked_version, digest
from cotengra_sst.codes._stabilizer_code import StabilizerCode

FORMAT = "cotengra-sst/schedule"
VERSION = 1


class ScheduleRecord(NamedTuple):
    #: As in the file. `SyndromeSchedule` checks them.
    layers: Any
    #: What has been proved of these very checks and layers, if anything.
    proof: list[Any] | None


def write(code: StabilizerCode, record: ScheduleRecord) -> str:
    """Return the text of the file, with one check or one layer on each line."""
    fields = {"format": json.dumps(FORMAT), "version": str(VERSION), "n": str(code.n)}
    for key, items in (("stabilizers", code._signed_stabilizers), ("layers", record.layers)):
        fields[key] = "[\n" + ",\n".join(map(json.dumps, items)) + "\n]"
    if code._given_logicals is not None:
        signed = code._signed_logicals
        fields["logical_operators"] = json.dumps(list(zip(signed[0::2], signed[1::2], strict=True)))
    if record.proof is not None:
        fields["proof"] = json.dumps(record.proof)
        fields["checksum"] = json.dumps(digest([code.stabilizers, *record]))
    return "{" + ",\n".join(f'"{key}": {value}' for key, value in fields.items()) + "}\n"


def read(document: dict[str, Any]) -> tuple[StabilizerCode, ScheduleRecord]:
    checked_version(document, FORMAT, VERSION)
    for key in ("stabilizers", "layers"):
        if not isinstance(document.get(key), list):
            raise InputError(f'a schedule file must have the list "{key}"')
    if not all(isinstance(row, str) for row in document["stabilizers"]):
        raise InputError('"stabilizers" must be a list of Pauli strings')
    n: Any = document.get("n")
    is_trivial = not document["stabilizers"] and type(n) is int and 0 < n <= MAX_QUBITS
    rows = np.zeros((0, 2 * n), np.uint8) if is_trivial else document["stabilizers"]
    code = StabilizerCode(rows, document.get("logical_operators"))
    record = ScheduleRecord(document["layers"], document.get("proof"))
    # In a file that has been edited, the proof is of another schedule.
    is_unchanged = document.get("checksum") == digest([code.stabilizers, *record])
    return code, record if is_unchanged else record._replace(proof=None)
