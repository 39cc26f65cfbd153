"""Signs, logical legs, encoders and pushing, against Stim's simulator."""

import pickle
import random
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import stim
from hypothesis import assume, given
from hypothesis import strategies as st
from qiskit.quantum_info import PauliList

import cotengra_sst as sst
from cotengra_sst import layouts, legos
from cotengra_sst._plugin.array.operations import without_path
from cotengra_sst._plugin.network.contents import arrays_and_wiring
from tests import reference, strategies

SEEDS = st.integers(0, 2**32)


class Simulated:
    """The state of some legos, with each bond projected on 00 + 11."""

    def __init__(self, pieces):
        self.simulator = stim.TableauSimulator()
        self.places = {}
        self.size = 0
        for stabilizers, legs in pieces:
            tableau = stim.Tableau.from_stabilizers(list(map(stim.PauliString, stabilizers)))
            self.simulator.do_tableau(tableau, range(self.size, self.size + len(legs)))
            for leg in legs:
                self.places.setdefault(leg, []).append(self.size)
                self.size += 1
        self.is_zero = False
        for ends in (each for each in self.places.values() if len(each) == 2):
            self.simulator.cx(*ends)
            try:
                self.simulator.postselect_x(ends[0], desired_value=False)
                self.simulator.postselect_z(ends[1], desired_value=False)
            except ValueError:
                self.is_zero = True

    def expectation(self, letters):
        operator = stim.PauliString(self.size)
        for leg, letter in letters.items():
            operator[self.places[leg][0]] = letter
        return self.simulator.peek_observable_expectation(operator)


def is_zero(network):
    return without_path(*arrays_and_wiring(network)).state().is_zero


def signed(code):
    pairs = zip(code.signs, code.stabilizers, strict=True)
    return [sign * stim.PauliString(text) for sign, text in pairs]


@given(SEEDS)
def test_the_signs_of_a_network(seed):
    pieces, _ = strategies.random_states(random.Random(seed))
    network = sst.LegoNetwork.from_legos(pieces)
    state = Simulated(pieces)
    if state.is_zero:
        for call in (network.code, lambda: network.contract().coefficients):
            with pytest.warns(sst.InputWarning, match="network is zero"):
                call()
        with pytest.raises(sst.InputError, match="network is zero"):
            network.code().encoder()
        return
    code = network.code()
    letters = (dict(zip(network.qubits, row, strict=True)) for row in code.stabilizers)
    assert code.signs == tuple(map(state.expectation, letters))


@given(SEEDS)
def test_an_encoder_is_the_networks_map(seed):
    rng = random.Random(seed)
    pieces, inputs = strategies.random_states(rng, rng.randint(1, 2))
    state = Simulated(pieces)
    network = sst.LegoNetwork.from_legos(pieces, logical_legs=inputs)
    assume(not state.is_zero)
    on_inputs = (dict(zip(inputs, row, strict=True)) for row in product("IXYZ", repeat=len(inputs)))
    if sum(abs(state.expectation(letters)) for letters in on_inputs) > 1:
        with pytest.raises(sst.InputError, match="does not encode its logical leg"):
            network.code()
        return
    code = network.code()
    tableau = code.encoder().to_tableau()

    def expectation(image, given):
        letters = dict(zip(network.qubits, image, strict=True))
        return image.sign * state.expectation(letters | given)

    for j, leg in enumerate(inputs):
        images = tableau.x_output(j), tableau.z_output(j)
        assert [expectation(images[0], {leg: "X"}), expectation(images[1], {leg: "Z"})] == [1, 1]
        assert (
            tuple(str(each)[1:].replace("_", "I") for each in images) == code.logical_operators[j]
        )
    assert all(expectation(tableau.z_output(q), {}) == 1 for q in range(len(inputs), code.n))
    stopped = [*pieces, *((legos.STOPPER_I, [leg]) for leg in inputs)]
    assert network.contract() == sst.LegoNetwork.from_legos(stopped).contract()


@given(SEEDS)
def test_pushing(seed):
    rng = random.Random(seed)
    pieces, inputs = strategies.random_states(rng, rng.randint(1, 2))
    state = Simulated(pieces)
    assume(not state.is_zero)
    network = sst.LegoNetwork.from_legos(pieces, logical_legs=inputs)
    letters = {leg: rng.choice("XYZ") for leg in rng.sample([*inputs, "r0"], rng.randint(1, 2))}
    onto = [qubit for qubit in network.qubits if rng.random() < 0.8 and qubit not in letters]
    flow = network.push(letters, onto)
    if flow is None:
        tries = (dict(zip(onto, row, strict=True)) for row in product("IXYZ", repeat=len(onto)))
        assert not any(state.expectation(each | letters) for each in tries)
        return
    operator = dict(zip(network.qubits, flow.operator, strict=True))
    assert {qubit for qubit, letter in operator.items() if letter != "I"} <= set(onto)
    assert state.expectation(operator | letters) == flow.sign
    for stabilizers, legs in pieces:
        own = "".join(flow.legs[leg] for leg in legs)
        assert all(reference.commute(own, row[1:]) for row in stabilizers)


@given(SEEDS)
def test_legs_and_signs_survive(tmp_path_factory, seed):
    rng = random.Random(seed)
    network = strategies.random_encoder(rng)
    assume(network is not None and not is_zero(network))
    path = tmp_path_factory.mktemp("legs") / "network.json"

    def saved(other):
        other.save(path)
        return sst.load(path)

    transposed = network.copy()
    for tensor in transposed:
        if len(set(tensor.inds)) == tensor.ndim:
            tensor.transpose_(*tensor.inds[::-1])
    merged = network.contract_tags(all, preserve_tensor=True)
    copies = [
        network.copy(deep=True),
        network.reindex({"b0": "other"}),
        network.select("LEGO"),
        pickle.loads(pickle.dumps(network)),
        saved(network),
        saved(transposed),
        saved(sst.LegoNetwork([merged]).view_like(network)),
    ]
    letters = dict.fromkeys(network.logical_legs, "Y")
    flow = network.push(letters)
    expected = letters | dict(zip(network.qubits, flow.operator, strict=True))
    for each in copies:
        assert set(each.logical_legs) == set(network.logical_legs)
        assert each.push(expected).sign == flow.sign
    assert all(each.logical_legs == network.logical_legs for each in copies[:-1])
    assert network.reindex({"l0": "in"}).push({"in": "X"}).sign == network.push({"l0": "X"}).sign


@given(SEEDS, st.sampled_from([layouts.minimal, layouts.msp, layouts.tanner]))
def test_a_layout_keeps_the_signs_of_its_code(seed, layout):
    rng = random.Random(seed)
    texts = strategies.with_random_signs(rng, strategies.random_generators(rng, 4, 3))
    rows = list(map(stim.PauliString, texts))
    code = sst.StabilizerCode([*rows, rows[0] * rows[1]])
    simulator = stim.TableauSimulator()
    simulator.do(code.encoder())
    for each in (code, layout(code).code()):
        assert {simulator.peek_observable_expectation(row) for row in signed(each)} == {1}


@pytest.mark.parametrize(
    ("layout", "arguments"),
    [
        (layouts.happy, [2]),
        (layouts.rotated_surface, [1]),
        (layouts.rotated_surface, [4]),
        (layouts.surface, [3]),
        (layouts.compass, [[[1, 2], [2, 2]]]),
        (layouts.concatenated, [2]),
        (layouts.concatenation, [[["-XXXX", "ZZZZ"], legos.CODE_513]]),
    ],
)
def test_logical_legs_leave_a_layouts_code_as_it_is(layout, arguments):
    plain, network = layout(*arguments), layout(*arguments, logical_legs=True)
    code = network.code()
    assert len(network.logical_legs) == code.k
    assert code == plain.code()
    assert network.contract(optimize="sst") == plain.contract(optimize="sst")
    # That warns if the signs differ, and raises if the logical operators are none.
    sst.StabilizerCode(
        [*signed(code), *signed(plain.code()), stim.PauliString(code.n)], code.logical_operators
    )


def test_a_partly_contracted_network_keeps_its_logical_qubits():
    network = layouts.happy(2, logical_legs=True)
    merged = network.contract_tags(["I1", "I2", "I3"])
    assert merged.code() == network.code()
    flow = merged.push({"l2": "Y"})
    letters = dict(zip(merged.qubits, flow.operator, strict=True))
    assert network.push(letters | {"l2": "Y"}).sign == flow.sign
    marginals = (
        sst.Decoder(each, sst.noise.depolarizing(0.1), method="marginal").marginals([[0] * 14])
        for each in (network, merged)
    )
    np.testing.assert_allclose(*marginals)


def test_two_glued_five_qubit_codes():
    pieces = [(legos.CODE_513, list("abcdx")), (legos.CODE_513, list("efghx"))]
    flow = sst.LegoNetwork.from_legos(pieces).push(dict(zip("abcdefgh", "ZIZYIYXX", strict=True)))
    assert flow.sign == -1


def test_signs_come_from_any_input(tmp_path):
    (tmp_path / "code.txt").write_text("-XX\n+ZZ\n")
    (tmp_path / "code.json").write_text('{"stabilizers": ["-XX", "ZZ"]}')
    inputs = [["-X0*X1", "Z0*Z1"], PauliList(["-XX", "ZZ"]), *tmp_path.iterdir()]
    assert {sst.load(each).signs for each in inputs} == {(-1, 1)}
    assert sst.StabilizerCode([[1, 1, 0, 0], [0, 0, 1, 1], [1, 1, 1, 1]]).signs == (1, 1, -1)


@pytest.mark.parametrize("read", [sst.StabilizerCode, sst.load])
def test_signs_that_no_state_has(read):
    with pytest.warns(sst.InputWarning, match="generator 1 is -ZZ"):
        code = read(["ZZ", "-ZZ"])
    assert sst.distance(code).value == 1
    with pytest.warns(sst.InputWarning, match="generator 2 is"):
        with_plus = read(["XX", "ZZ", "+YY"])
    for each in (code, with_plus):
        with pytest.raises(sst.InputError, match="no state"):
            each.encoder()


def test_rows_with_no_sign_written_get_the_signs_that_follow():
    assert sst.load(["XX", "ZZ", "YY"]).signs == (1, 1, -1)
    rows = ["XXXX", "ZZII", "IZZI", "IIZZ", "YYXX"]
    network = sst.LegoNetwork.from_legos([(rows, list("labc"))], logical_legs=["l"])
    assert network.push({"l": "X"}).operator in ("XXX", "XYY", "YXY", "YYX")


@pytest.mark.parametrize("names", [{"a": "c"}, {"a": "b", "b": "a"}, {"b": "a0"}])
def test_a_renamed_open_leg_keeps_its_place(names):
    network = sst.LegoNetwork.from_legos(
        [(["XII", "IZI", "IIY"], list("qab"))], open_legs=["a", "b"]
    )
    renamed = network.reindex(names)
    assert renamed.open_legs == tuple(names.get(leg, leg) for leg in "ab")
    assert renamed.code() == network.code()


def test_the_code_of_a_zero_network_is_a_code_up_to_signs(tmp_path):
    pieces = [(["+Z"], ["a"]), (["-Z"], ["a"]), (legos.CODE_513, list("bcdef"))]
    with pytest.warns(sst.InputWarning, match="network is zero"):
        code = sst.LegoNetwork.from_legos(pieces).code()
    sst.syndrome_schedule(code, target=1).save(tmp_path / "schedule.json")
    assert sst.load(tmp_path / "schedule.json").code == code
    assert sst.layouts.concatenation([code, code]).code().n == 25


def test_the_users_logical_operators_number_the_observables():
    code = sst.StabilizerCode(["ZZI", "IZZ"], [("IIZ", "-YYY")])
    assert sst.StabilizerCode(code).logical_operators == (("IIZ", "YYY"),)
    assert str(code.encoder().to_tableau().z_output(0)) == "-YYY"
    for method in ("exact", "beam", "marginal"):
        decoder = sst.Decoder(code, sst.noise.bit_flip(0.1), method=method)
        assert decoder.decode([1, 0]).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([], "has 0 pairs, and the code has k = 1"),
        (["XX", "ZI"], "pairs"),
        ([("XI", "ZI")], "X of pair 0 anticommutes with generator 0"),
        ([("XX", "ZZ")], "must anticommute"),
        ([("XXX", "ZI")], "3 letters"),
    ],
)
def test_bad_logical_operators(pairs, message):
    with pytest.raises(sst.InputError, match=message):
        sst.StabilizerCode(["ZZ"], pairs)


def test_a_stored_network_and_its_picture():
    network = sst.load(Path(__file__).parents[1] / "data" / "network-v3.json")
    assert (network.logical_legs, network.code().signs) == (("l0",), (-1, 1))
    legend = sst.plot.network(network, flow=network.push({"l0": "X"})).get_legend()
    assert legend.get_texts()[-1].get_text() == "X"
    with pytest.raises(sst.InputError, match="for this network"):
        sst.plot.network(layouts.happy(1), flow=network.push({"l0": "X"}))
    for letters, onto in (({"nowhere": "X"}, None), ({"l0": "W"}, None), ({"l0": "X"}, [9])):
        with pytest.raises(sst.InputError):
            network.push(letters, onto)


@given(
    SEEDS, st.sampled_from(["auto", "clusters", "information-sets", "contraction", "enumerator"])
)
def test_the_distance_of_some_observables(seed, method):
    rng = random.Random(seed)
    rows = strategies.random_generators(rng, 6, rng.randint(2, 4))
    code = sst.StabilizerCode(strategies.random_css(rng, 6) if rng.random() < 0.5 else rows)
    assume(code.k)
    chosen = rng.sample(range(2 * code.k), rng.randint(1, 2))
    basis = rng.choice([None, None, "X"])
    watched = [code.logical_operators[number // 2][number % 2] for number in chosen]
    failures = [
        error
        for error in reference.normalizer(code.stabilizers)
        if not all(reference.commute(error, each) for each in watched)
        and (basis is None or set(error) <= {"I", basis})
    ]
    weights = sorted(map(reference.weight, failures))
    found = sst.distance(code, observables=chosen, basis=basis, count=True, method=method)
    assert found.value == min(weights, default=None)
    assert found.count == weights.count(found.value)
    assert not failures or found.witness in failures


@pytest.mark.parametrize("method", ["auto", "contraction", "enumerator"])
def test_the_distance_of_each_bulk_qubit(method):
    network = layouts.happy(2, logical_legs=True)
    for subject in (network, network.code()):
        found = (
            sst.distance(subject, observables=[2 * j, 2 * j + 1], method=method) for j in range(3)
        )
        assert [each.value for each in found] == [4, 4, 3]


def test_the_distance_of_one_observable_of_a_model():
    model = sst.ErrorModel([[0, 1, 1]], [[1, 1, 0], [0, 1, 0]], [0.1] * 3)
    found = sst.distance(model, observables=[1])
    assert (sst.distance(model).value, found.value) == (1, 2)
    assert found.symptoms[0] == ((0,), (0, 1))
