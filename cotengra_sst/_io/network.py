"""The package's own network file."""

from typing import Any

from cotengra_sst._network import file
from cotengra_sst._network.lego_network import LegoNetwork
from cotengra_sst.layouts import minimal


def read_network(document: dict[str, Any]) -> LegoNetwork:
    record = file.read(document)
    tn = LegoNetwork.from_legos(record.legos, record.open_legs)._with_qubit_order(record.qubits)
    tn = tn if record.coset is None else tn.with_coset(record.coset)
    return tn if record.layout is None else minimal(tn)
