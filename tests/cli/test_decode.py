import io
import json
import os
import subprocess
import sys

import numpy as np
import pymatching
import pytest
import stim

import cotengra_sst as sst
from cotengra_sst._cli.main import main
from tests import strategies

CIRCUIT = strategies.memory_circuit(3, 4, 0.002, "repetition_code:memory")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CIRCUIT.to_file("circuit")
    CIRCUIT.detector_error_model().to_file("dem")
    return tmp_path


@pytest.mark.parametrize("appended", [False, True])
@pytest.mark.parametrize("form", ["01", "b8", "r8", "hits", "dets"])
def test_it_writes_what_pymatching_does(folder, form, appended):
    # With one fault in each shot, any decoder gives the same answers.
    model = sst.load(CIRCUIT)
    shots = np.vstack([model.checks, model.observables[: int(appended)]]).T.astype(bool)
    stim.write_shot_data_file(
        data=shots, path="in", format=form, num_detectors=10, num_observables=int(appended)
    )
    options = ["--in", "in", "--in_format", form, "--out_format", form]
    options += ["--in_includes_appended_observables"] * appended
    pymatching.cli(command_line_args=["predict", "--dem", "dem", "--out", "theirs", *options])
    for source in (["--dem", "dem"], ["circuit", "--method", "beam"]):
        assert main(["decode", *source, "--out", "ours", *options]) == 0
        assert (folder / "ours").read_bytes() == (folder / "theirs").read_bytes()


def test_the_standard_streams(folder, monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(bytes([0, 0, 2, 0]))))
    assert main(["decode", "circuit"]) == 0
    assert capsys.readouterr().out == "0\n1\n"


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (b"\0\0\0", [], "no whole number of shots"),
        (b"\0\x04", [], "more bits than its 10 detectors"),
        (b"0000000000\n00000", ["--in_format", "01"], "not shots of 10 detectors"),
        (b"00000000000\n", ["--in_format", "01"], "not shots of 10 detectors"),
        (b"3,10\n", ["--in_format", "hits"], "not shots of 10 detectors"),
        (b"shot D2\nshot D1", ["--in_format", "dets"], "may have been cut short"),
        (b"2\n1", ["--in_format", "hits"], "may have been cut short"),
        (b"\x03", ["--in_format", "r8"], "not shots of 10 detectors"),
        (b"\0" * 79, ["--in_format", "ptb64"], "not shots of 10 detectors"),
        (b"\0\0", ["--out_format", "ptb64"], "no form in the format ptb64"),
        (b"\0\0", ["--in", "missing"], "missing: No such file"),
        (b"\0\0", ["--in", "out"], "named twice"),
        (b"\0\0", ["--beam", "3"], "--beam is for --method beam"),
    ],
)
def test_a_bad_file_leaves_the_output_as_it_was(folder, capsys, data, options, message):
    (folder / "in").write_bytes(data)
    (folder / "out").write_text("before")
    assert main(["decode", "circuit", "--in", "in", "--out", "out", *options]) == 2
    assert message in capsys.readouterr().err
    assert (folder / "out").read_text() == "before"


def test_the_bracket(folder, capsys):
    command = ["error-rate", "--code", "color:5", "-p", "0.1", "--method", "beam", "--shots", "500"]
    expected = sst.logical_error_rate(
        sst.codes.color(5), sst.noise.depolarizing(0.1), method="beam", shots=500
    )
    assert main([*command, "--json"]) == 0
    (row,) = json.loads(capsys.readouterr().out)["rates"]
    assert (row["value"], row["lower"]) == (expected.value, expected.lower)
    assert main(command) == 0
    assert "optimal at least" in capsys.readouterr().out


@pytest.mark.parametrize("form", ["01", "b8", "dets", "hits"])
def test_a_scratch_file_with_no_room_loses_nothing(folder, form):
    resource = pytest.importorskip("resource")
    # Each of the 3000 predictions takes more room than its shot.
    (folder / "dem").write_text("error(0.1) D0 L0 L30")
    (folder / "in").write_bytes(b"\1" * 3000)
    (folder / "out").write_text("before")
    command = f"-m cotengra_sst decode dem --in in --out out --out_format {form}"
    done = subprocess.run(
        [sys.executable, *command.split()],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (7680, 7680)),
    )
    assert (done.returncode, (folder / "out").read_text()) == (2, "before")
    assert "scratch file cannot be written" in done.stderr


@pytest.mark.parametrize("is_buffered", [False, True])
@pytest.mark.parametrize("command", ["--help", "distance --code toric:4 --json"])
def test_a_full_standard_output(folder, command, is_buffered):
    resource = pytest.importorskip("resource")
    with open("out", "wb") as out:
        done = subprocess.run(
            [sys.executable, "-m", "cotengra_sst", *command.split()],
            stdout=out,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONUNBUFFERED": "" if is_buffered else "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20, 20)),
        )
    assert done.returncode == 2
    assert done.stderr.endswith("the standard output cannot be written: File too large\n")


@pytest.mark.parametrize(
    "text",
    [
        "0000000000\n0100000000",
        "\n0000000000 \r\n\r\n 0100000000\r\n\n",
        "\ufeff0000000000\n0100000000\n",
    ],
)
def test_lines_of_a_known_length_may_be_untidy(folder, capsys, text):
    (folder / "in").write_bytes(text.encode())
    assert (
        main(["decode", "circuit", "--in", "in", "--in_format", "01", "--enable_correlations"]) == 0
    )
    assert capsys.readouterr().out == "0\n1\n"


def test_text_that_is_read_as_bytes_is_refused(folder, capsys):
    (folder / "dem").write_text("\n".join(f"error(0.1) D{i} L0" for i in range(8)))
    (folder / "in").write_text("00000100\n01000000\n")
    for form in ([], ["--in_format", "b8"]):
        assert main(["decode", "dem", "--in", "in", *form]) == 2
        assert "say --in_format 01" in capsys.readouterr().err
    # A few bytes may look like text by accident.
    (folder / "in").write_bytes(b"\n" * 4)
    assert main(["decode", "dem", "--in", "in", "--in_format", "b8"]) == 0
