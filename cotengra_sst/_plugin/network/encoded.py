"""The code of a network, with the logical operators of its logical legs."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.errors import InputError
from cotengra_sst._plugin.array.record import RecordedContraction
from cotengra_sst._plugin.array.state import NetworkState
from cotengra_sst.codes._stabilizer_code import StabilizerCode


def code_of(
    network: RecordedContraction, physical: list[int], logical: list[int]
) -> StabilizerCode:
    """``physical`` and ``logical`` take the legs from the pieces' order to the user's."""
    state = network.state()
    state.warn_if_zero()
    inputs = list(state.logical)
    signs = _Signs(state, [inputs[i] for i in logical])
    if logical:
        # With the logical legs first, the echelon form starts with one row for each X and Z there.
        rows = state.basis(signs.legs)
        _require_isometry(rows, [state.logical[leg] for leg in signs.inputs])
    else:
        rows = network.conjoined().basis

    skipped = 2 * len(logical)
    outputs = len(state.open)
    qubits = np.array([*(outputs + i for i in physical), *range(outputs)], np.int64)
    matrix = rows.take(skipped + np.append(2 * qubits, 2 * qubits + 1), axis=1)
    code = StabilizerCode._from_bits(matrix[skipped:], minus=signs.of_stabilizers)
    code._rank = len(code.matrix)
    if logical:
        code._given_logicals = matrix[:skipped]
        code._logical_minus = signs.of_logicals
    return code


def _require_isometry(rows: Bits, names: list[str]) -> None:
    columns = 2 * len(names)
    is_pivot = np.zeros(columns, bool)
    is_pivot[gf2.pivots(rows[: gf2.count_leading(rows[:columns], columns), :columns])] = True
    if not is_pivot.all():
        leg, letter = divmod(int(is_pivot.argmin()), 2)
        raise InputError(
            f"the network does not encode its logical leg {names[leg]!r}: {'XZ'[letter]} there "
            "cannot be pushed to the qubits. Close that leg with a stopper, or make it physical"
        )


@dataclass
class _Signs:
    """They are worked out only if they are asked for."""

    state: NetworkState
    inputs: list[Hashable]

    @property
    def legs(self) -> list[Hashable]:
        return [*self.inputs, *self.state.open, *self.state.physical]

    def of_logicals(self) -> Bits:
        return self._minus[: 2 * len(self.inputs)]

    def of_stabilizers(self) -> Bits:
        return self._minus[2 * len(self.inputs) :]

    @cached_property
    def _minus(self) -> Bits:
        self.state.require_signs()
        return self.state.signed_basis(self.legs)[1]
