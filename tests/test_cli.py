import json
import subprocess
import sys

import pytest

import cotengra_sst as sst
from cotengra_sst._cli import main


@pytest.fixture
def five(tmp_path):
    (tmp_path / "five.txt").write_text("\n".join(sst.legos.CODE_513))
    return str(tmp_path / "five.txt")


def test_json_from_a_real_process(five):
    command = [sys.executable, "-m", "cotengra_sst", "analyze", five, "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    expected = {"n": 5, "k": 1, "distance": 3, "A": [1, 0, 0, 0, 15, 0], "B": [1, 0, 0, 30, 15, 18]}
    assert json.loads(done.stdout).items() >= expected.items()
    assert done.stderr == ""


def test_the_table(five, capsys):
    assert main(["analyze", five]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "[[5,1,3]]"
    assert lines[-3].split() == ["3", "0", "30", "30"]


def test_a_network_file(tmp_path, capsys):
    sst.layouts.rotated_surface(7).save(tmp_path / "surface.json")
    assert main(["analyze", str(tmp_path / "surface.json"), "--seed", "1", "--threads", "1"]) == 0
    assert capsys.readouterr().out.startswith("[[49,1,7]]")


def test_integers_of_any_size(tmp_path, capsys):
    (tmp_path / "free.txt").write_text("Z" * 7300)
    assert main(["analyze", str(tmp_path / "free.txt"), "--json"]) == 0
    digits = json.loads(capsys.readouterr().out, parse_int=len)["B"]
    assert max(digits) > sys.get_int_max_str_digits()


@pytest.mark.parametrize(
    ("rows", "exit_code", "message"),
    [(["XI", "ZI"], 2, "anticommute"), (sst.codes.rotated_surface(9).stabilizers, 3, "2^80")],
)
def test_errors_have_their_exit_codes(tmp_path, capsys, rows, exit_code, message):
    (tmp_path / "code.txt").write_text("\n".join(rows))
    assert main(["analyze", str(tmp_path / "code.txt"), "--method", "brute-force"]) == exit_code
    output = capsys.readouterr()
    assert message in output.err
    assert output.out == ""
