"""Python objects that describe a code."""

from typing import Any

from cotengra_sst._base.errors import InputError
from cotengra_sst._io.labels import Role
from cotengra_sst._io.parsed import (
    NOT_FOR_A_SCHEDULE,
    Code,
    Extra,
    Matrix,
    Options,
    Parsed,
    Reading,
)
from cotengra_sst._io.pauli_text import read_pauli_strings
from cotengra_sst._io.stim_formats.reading import is_stim_model, read_stim
from cotengra_sst._io.values import read_value
from cotengra_sst._plugin.network.contents import is_quimb
from cotengra_sst.codes._foreign import (
    foreign_logicals,
    foreign_minus_signs,
    is_qldpc_classical_code,
    is_qldpc_subsystem_code,
)
from cotengra_sst.codes._generators import listed, read_signed_generators, refuse_css_pair
from cotengra_sst.codes._linear_code import LinearCode
from cotengra_sst.codes._paulis import generator_place
from cotengra_sst.codes._subsystem_code import SubsystemCode


def read_object(source: Any, options: Options, is_half: bool) -> Parsed:
    if (is_network := is_quimb(source, "TensorNetwork")) or is_quimb(source, "Tensor"):
        from cotengra_sst._plugin.network.lego_network import LegoNetwork

        network = LegoNetwork(source if is_network else [source])
        return Parsed(Reading(network, "a network of legos"))
    if isinstance(source, Code):
        return Parsed(Reading(source, "generators"))
    if is_stim_model(source):
        return Parsed(read_stim(source))
    if is_qldpc_classical_code(source) and not is_half and options.reading in (None, "classical"):
        return Parsed(Reading(LinearCode(source), "a check matrix"))
    if is_qldpc_subsystem_code(source):
        return Parsed(Reading(SubsystemCode(source), "gauge generators"))
    if type(source).__name__ == "SyndromeSchedule":  # Its class is above the readers.
        raise InputError(NOT_FOR_A_SCHEDULE)
    refuse_css_pair(source)
    rows = listed(source)
    if is_half or options.reading is not None:
        return read_value(rows, "the matrix", options)
    if isinstance(rows, list) and all(isinstance(row, str) for row in rows):
        if options.n is not None:
            return read_value(rows, "the matrix", options)
        return Parsed(read_pauli_strings(rows, "", options))
    bits, minus = read_signed_generators(rows)
    minus = foreign_minus_signs(source) if minus is None else minus
    logicals = [
        Extra(
            Role.LOGICAL,
            Matrix.of_paulis(rows, generator_place, "logicals"),
            half,
            is_optional=True,
        )
        for half, rows in foreign_logicals(source).items()
    ]
    generators = Matrix.of_paulis(bits, generator_place, "generators", minus=minus)
    return Parsed(generators, extras=logicals)
