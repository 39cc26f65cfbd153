import csv
import io
import json
import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import cotengra_sst as sst
from cotengra_sst._cli import main


@pytest.fixture
def five(tmp_path):
    (tmp_path / "five.txt").write_text("\n".join(sst.legos.CODE_513))
    return str(tmp_path / "five.txt")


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


def run(capsys, *arguments, exit_code=0):
    assert main(list(map(str, arguments))) == exit_code
    output = capsys.readouterr()
    return output.err if exit_code else output.out


def test_stdin_and_how_a_matrix_was_read(monkeypatch, capsys):
    for options, exit_code in (([], 2), (["--reading", "xz"], 0)):
        matrix = io.BytesIO(b"1 1 1 1 0 0 0 0\n0 0 0 0 1 1 1 1")
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(matrix))
        assert main(["analyze", "-", *options]) == exit_code
    out, err = capsys.readouterr()
    assert out.startswith("[[4,2,2]]\nread as: an X|Z matrix\n")
    assert re.search("--reading xz or --reading interleaved\n", err)


def test_skipped_lines_are_named(tmp_path, capsys):
    (tmp_path / "code").write_text("My code\nXXXX\nZZZZ\ndistance: 2\n")
    assert "\nskipped: lines 1, 4\n" in run(capsys, "analyze", tmp_path / "code")
    assert json.loads(run(capsys, "plan", tmp_path / "code", "--json"))["skipped_lines"] == [1, 4]


def test_the_advice_names_flags(capsys):
    advice = run(capsys, "analyze", "--code", "bb:54", "--max-seconds", 0.01, exit_code=3)
    assert "--max-seconds none" in advice
    assert not re.search(r"[a-z]=|max_", advice)


def test_a_pipe_is_written_into(five, tmp_path, capsys):
    os.mkfifo(tmp_path / "pipe")
    with ThreadPoolExecutor(1) as reader:
        received = reader.submit((tmp_path / "pipe").read_text)
        run(capsys, "analyze", five, "-o", tmp_path / "pipe")
        assert received.result().startswith("[[5,1,3]]")
    assert (tmp_path / "pipe").is_fifo()


def test_stdout_by_another_name_is_appended_to(five, tmp_path):
    (tmp_path / "log").write_text("before\n")
    with (tmp_path / "log").open("a") as log:
        assert main(["analyze", five, "-o", f"/dev/fd/{log.fileno()}"]) == 0
    assert (tmp_path / "log").read_text().startswith("before\n[[5,1,3]]")


def test_it_runs_with_the_jit_switched_off(tmp_path):
    command = [sys.executable, "-m", "cotengra_sst", "analyze", "--code", "steane"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert done.stdout.startswith("[[7,1,3]]"), done.stderr


def test_a_css_pair_as_csv_in_a_file(tmp_path, capsys):
    (tmp_path / "h").write_text("1 1 1 1")
    assert (
        run(capsys, "analyze", tmp_path / "h", tmp_path / "h", "--csv", "-o", tmp_path / "out")
        == ""
    )
    rows = list(csv.reader((tmp_path / "out").read_text().splitlines()))
    assert (rows[0], rows[3]) == (["weight", "A", "B", "B - A"], ["2", "0", "18", "18"])


def test_cosets_truncation_and_open_legs(five, capsys):
    assert run(capsys, "analyze", "--code", "golay", "--max-weight", 4).startswith("[[23,1,> 4]]")
    coset = json.loads(run(capsys, "analyze", five, "--coset", "XIIII", "--json"))
    assert (coset["distance"], sum(coset["A"]), sum(coset["B"])) == (None, 16, 64)
    tensor = json.loads(run(capsys, "analyze", five, "--open-legs", "q4,q0", "--json"))
    assert (len(tensor["A"]), tensor["A"]["II"]) == (16, [1, 0, 0, 0])


def test_the_plan_shows_the_options_side_by_side(capsys):
    table = run(capsys, "plan", "--code", "bb:42", "--max-memory", "8MB", "--max-seconds", "none")
    assert re.search(r"time +memory.*\n *brute-force .*\n *\* minimal .* MB", table)
    plan = json.loads(run(capsys, "plan", "--code", "bb:42", "--max-memory", "8MB", "--json"))
    assert plan["memory"] <= 8e6
    assert [option["method"] for option in plan["options"]] == ["brute-force", "minimal"]


@pytest.mark.parametrize("kind", ["weights", "network", "schedule"])
@pytest.mark.parametrize("code", ["steane", "color:7"])
def test_pictures(tmp_path, capsys, kind, code):
    run(capsys, "analyze", "--code", code, "--plot", tmp_path / "a.png", "--plot-kind", kind)
    assert [path.read_bytes()[:4] for path in tmp_path.iterdir()] == [b"\x89PNG"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "either a FILE or --code"),
        (["absent.txt"], "absent.txt: No such file"),
        (["toric:3"], "For the code of that name, say --code toric:3"),
        (["--code", "nothing"], "no code is named"),
        (["five.txt", "--coset", "XX"], "2 letters"),
        (["five.txt", "--max-weight=-1"], "--max-weight must be"),
        (["five.txt", "--plot", "a.doc"], "must end in"),
        (["five.txt", "-o", "five.txt"], "would be overwritten"),
        (["five.txt", "-o", "absent/out"], "cannot be written"),
        (["five.txt", "--checkpoint", "five.txt"], "some other file"),
    ],
)
def test_mistakes_get_a_message(five, tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    assert message in run(capsys, "analyze", *arguments, exit_code=2)
    assert sst.load(five).n == 5


def test_the_first_run_says_that_it_compiles_and_the_second_is_silent(five, tmp_path):
    command = [sys.executable, "-m", "cotengra_sst", "analyze", five, "--json"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (
        subprocess.run(command, capture_output=True, text=True, check=True, env=environment)
        for _ in range(2)
    )
    assert "compiling" in first.stderr
    assert second.stderr == ""
    expected = {"n": 5, "k": 1, "distance": 3, "A": [1, 0, 0, 0, 15, 0], "B": [1, 0, 0, 30, 15, 18]}
    assert json.loads(second.stdout) == expected


def test_an_installation_with_nowhere_to_keep_its_kernels(five, tmp_path):
    # A file in place of each cache folder stops even the superuser from writing there.
    copy = tmp_path / "cotengra_sst"
    shutil.copytree(Path(sst.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    for package in list(copy.rglob("__init__.py")):
        package.with_name("__pycache__").touch()
    environment = os.environ | dict.fromkeys(
        ["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(five)
    )
    command = [sys.executable, "-m", "cotengra_sst", "analyze", five]
    done = subprocess.run(command, capture_output=True, text=True, env=environment, cwd=tmp_path)
    assert done.stdout.startswith("[[5,1,3]]")
    assert "compiling" in done.stderr
    assert not list(tmp_path.rglob("*.nbi"))


def test_sectors_joint_weights_classical_codes_and_circuits(tmp_path, capsys):
    sector = json.loads(run(capsys, "analyze", "--code", "steane", "--basis", "x", "--json"))
    assert (sector["basis"], sector["B"]) == ("X", [1, 0, 0, 7, 7, 0, 0, 1])
    joint = ["analyze", "--code", "bacon-shor:2", "--weights", "complete"]
    assert json.loads(run(capsys, *joint, "--json"))["A"][:2] == [[[0, 0, 0], 1], [[0, 0, 2], 2]]
    assert run(capsys, *joint, "--csv").startswith("X,Y,Z,A,B,B - A\n0,0,0,1,1,0\n")
    (tmp_path / "h").write_text("1 1 0\n0 1 1")
    (tmp_path / "dem").write_text("error(0.1) D0\nerror(0.1) D0 L0")
    for heading, arguments in {
        "[3,1,3]": [tmp_path / "h", "--reading", "classical"],
        "2 faults, distance 2": [tmp_path / "dem"],
        "[[4,1,2]] with 1 gauge qubit": joint[1:],
    }.items():
        for kind in ("weights", "network", "schedule"):
            picture = ["--plot", tmp_path / "a.png", "--plot-kind", kind]
            assert run(capsys, "analyze", *arguments, *picture).startswith(f"{heading}\n")


def test_distance_gives_a_proof_or_bounds(capsys):
    proved = json.loads(run(capsys, "distance", "--code", "bb:72", "--count", "--json"))
    assert 72 - proved.pop("witness").count("I") == 6
    assert proved.pop("status") == "done"
    assert proved == {"n": 72, "k": 12, "distance": 6, "lower": 6, "upper": 6, "count": 180}
    assert main(["distance", "--code", "golay", "--max-weight", "4"]) == 3
    assert "not settled: at least 5" in capsys.readouterr().out


def test_one_bad_file_does_not_stop_the_others(five, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("=bad").write_text("XI\nZI")
    Path("safe.dem").write_text("error(0.1) D0 L0")
    command = ["distance", "--each", "=bad", five, "safe.dem"]
    assert main([*command, "--json"]) == 2
    bad, good, safe = map(json.loads, capsys.readouterr().out.splitlines())
    assert ("anticommute" in bad["error"], good["distance"], safe["upper"]) == (True, 3, None)
    assert main([*command, "--csv"]) == 2
    assert next(csv.DictReader(capsys.readouterr().out.splitlines()))["file"] == "'=bad"
    assert run(capsys, "distance", "--each", five).split()[-4:] == ["3", "3", "3", "done"]


def test_error_rates(five, tmp_path, capsys):
    command = ["error-rate", five, "--noise", "depolarizing", "-p", "0.01,0.1"]
    rates = json.loads(run(capsys, *command, "--json", "--plot", tmp_path / "a.svg"))["rates"]
    assert (rates[1]["value"], rates[1]["exact"]) == (pytest.approx(0.0795081481481), True)
    assert "logical error rate" in (tmp_path / "a.svg").read_text()
    row = next(csv.DictReader(run(capsys, *command, "--shots", 100, "--csv").splitlines()))
    assert (row["exact"], row["shots"], row["status"]) == ("False", "100", "done")
    assert "go together" in run(capsys, "error-rate", five, "-p", 0.1, "--eta", 3, exit_code=2)
    assert "must be a probability" in run(capsys, "error-rate", five, "-p", "0.1,2", exit_code=2)
