import itertools
import tracemalloc

import numpy as np
import pytest
import qldpc
import stim
from qecsim.models.basic import FiveQubitCode
from qiskit import quantum_info

import cotengra_sst as sst
from tests.io.samples import FIVE


def test_qiskit_is_read_by_its_bits():
    code = sst.codes.color(5)
    labels = [row[::-1] for row in code.stabilizers]
    paulis = quantum_info.PauliList(labels)
    for form in (paulis, list(paulis), quantum_info.SparsePauliOp(labels)):
        assert sst.load(form).stabilizers == code.stabilizers
    state = quantum_info.StabilizerState.from_stabilizer_list(["XX", "-ZZ"])
    assert sst.load(state) == sst.StabilizerCode(["XX", "ZZ"])


def test_qecsim():
    assert sst.load(FiveQubitCode()) == sst.StabilizerCode(FiveQubitCode()) == FIVE


def test_a_subsystem_code_of_qldpc():
    code = sst.load(qldpc.codes.BaconShorCode(3))
    assert (code.n, code.k, code.r) == (9, 1, 4)
    assert sst.load(str(qldpc.codes.BaconShorCode(3)), reading="gauge") == code
    with pytest.raises(sst.InputError, match="BaconShorCode is a subsystem code"):
        sst.StabilizerCode(qldpc.codes.BaconShorCode(3))


class Enormous:
    def __array__(self, *_, **__):
        return np.ones((1 << 14, 1 << 14))


class Broken:
    def __iter__(self):
        raise KeyError("no rows")


@pytest.mark.parametrize(
    "build",
    [
        Enormous,
        Broken,
        lambda: [Enormous()],
        lambda: [[Enormous(), 0]],
        lambda: [[quantum_info.Pauli("X" * 17)] * 2],
        lambda: [itertools.count()],
        lambda: quantum_info.random_clifford(17),
        lambda: quantum_info.Pauli("iX"),
        lambda: stim.Tableau(3),
        lambda: {"XX": 1},
        lambda: [None],
        lambda: np.broadcast_to(0, (10**6, 10**6)),
    ],
)
@pytest.mark.parametrize("read", [sst.load, sst.StabilizerCode, lambda x: sst.load(x, x)])
def test_other_objects_are_refused_unexpanded(build, read):
    value = build()
    tracemalloc.start()
    with pytest.raises(sst.InputError):
        read(value)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000_000
