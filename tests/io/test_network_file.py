import json

import pytest
from hypothesis import given

import cotengra_sst as sst
from tests import strategies
from tests.stored import DATA
from tests.strategies import entries

SAMPLE = DATA / "network-v1.json"


def test_the_optional_keys_of_version_1():
    tn = sst.load(SAMPLE.with_name("network-v1-minimal.json"))
    assert (tn.select("SITE").num_tensors, tn.contract().coefficients) == (4, (0, 1, 0, 1, 2))


def test_version_1_opens_whole():
    tn = sst.load(SAMPLE)
    assert (tn.qubits, tn.open_legs) == (("q1", "q0"), ("out",))
    assert list(tn.tensors[0].tags) == ["LEGO", "BIT_FLIP", "spider"]
    assert entries(tn.contract()) == {
        "I": (1, 0, 1),
        "X": (0, 0, 2),
        "Y": (0, 0, 2),
        "Z": (0, 2, 0),
    }


@given(strategies.networks())
def test_saving_loses_nothing(tmp_path, network):
    tn = network.build().retag({"I0": 'a "tag" <é>\n'})
    tn.save(tmp_path / "tn.json")
    saved = json.loads((tmp_path / "tn.json").read_text())
    assert [(lego["stabilizers"], lego["legs"]) for lego in saved["legos"]] == network.legos
    loaded = sst.load(tmp_path / "tn.json")
    assert (loaded.qubits, loaded.open_legs) == (tn.qubits, tn.open_legs)
    assert [(t.inds, list(t.tags)) for t in loaded] == [(t.inds, list(t.tags)) for t in tn]


def test_a_partly_contracted_network_is_saved(tmp_path):
    tn = sst.layouts.rotated_surface(3)
    (tn ^ "ROW1").save(tmp_path / "tn.json")
    assert sst.load(tmp_path / "tn.json").code() == tn.code()


@pytest.mark.parametrize("layout", [sst.layouts.tanner, sst.layouts.minimal])
def test_a_coset_and_the_minimal_layout_are_saved(tmp_path, layout):
    tn = layout(sst.legos.CODE_513).with_open_legs("q1").with_coset("XIZY")
    tn.save(tmp_path / "tn.json")
    loaded = sst.load(tmp_path / "tn.json")
    assert (loaded.coset, loaded.num_tensors) == ("XIZY", tn.num_tensors)
    assert entries(loaded.contract()) == entries(tn.contract())


def test_a_failed_save_leaves_the_old_file(tmp_path):
    (tmp_path / "tn.json").write_text("old")
    twice = sst.layouts.happy(1) & sst.layouts.happy(1)
    with pytest.raises(sst.InputError, match="'q0' shares its name"):
        twice.save(tmp_path / "tn.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 4, "new": 1}, "version 4 of the cotengra-sst/network format"),
        ({"version": "1"}, '"version" must be'),
        ({"format": "other"}, '"format" must be'),
        ({"cosets": "XX"}, "unknown key 'cosets'"),
        ({"coset": "X"}, "the coset has 1 letters"),
        ({"layout": "other"}, '"layout" must be'),
        ({"qubits": ["q0"]}, "'q1' is used once"),
        ({"qubits": ["q0", "q1", "b0"]}, "'b0' is listed twice, or is not a physical leg"),
        ({"qubits": ["q0", "q1", "q1"]}, "'q1' is listed twice"),
        ({"qubits": "q0"}, '"qubits" in the file must be a list of strings'),
        ({"legos": []}, "at least one lego"),
        ({"legos": [7]}, "lego 0 must be an object"),
        ({"legos": [{"legs": []}]}, 'lego 0 has no "stabilizers"'),
    ],
)
def test_bad_files_are_named(tmp_path, change, message):
    (tmp_path / "bad.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(sst.InputError, match=f"bad.json: .*{message}"):
        sst.load(tmp_path / "bad.json")
