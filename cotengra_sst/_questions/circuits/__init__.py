"""Syndrome circuits: when each check's ancilla meets each of its qubits.

`gates` has the nouns, and `memory` writes the circuit. `sector` has its faults, from which `prover`
gets the distance by way of the `hook_model` and the `timed_model`. The `driver` gives its
`portfolio` tasks (`guided_search`) that go back and forth between the prover and a SAT `solver`.
"""
