import pytest

import cotengra_sst as sst


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_pauli_strings(tmp_path, encoding, newline):
    text = newline.join(["# café", "XXXX  # all", "", "  ZZZZ"])
    (tmp_path / "code").write_bytes(text.encode(encoding))
    assert sst.load(tmp_path / "code").stabilizers == ("XXXX", "ZZZZ")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"XX\n\nZI\n", r"line 1 \(XX\) and line 3 \(ZI\) anticommute"),
        (b"XX\nZZZ\n", "line 2 has 3 letters"),
        (b"XX\nZQ\n", "line 2 has 'Q'"),
        (b"# nothing\n", "no generators"),
        (b'{"format": ', "not valid JSON"),
        (b'{"a":' * 100_000, "nested too deeply"),
    ],
    ids=range(6),
)
def test_bad_files_are_named(tmp_path, content, message):
    (tmp_path / "bad").write_bytes(content)
    with pytest.raises(sst.InputError, match=f"bad: .*{message}"):
        sst.load(tmp_path / "bad")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(sst.InputError, match="absent: No such file"):
        sst.load(tmp_path / "absent")
