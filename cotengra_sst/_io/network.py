"""The package's own network file."""

from typing import Any

from cotengra_sst._network import file
from cotengra_sst._network.lego_network import LegoNetwork


def read_network(document: dict[str, Any]) -> LegoNetwork:
    record = file.read(document)
    return LegoNetwork.from_legos(record.legos, record.open_legs)._with_qubit_order(record.qubits)
