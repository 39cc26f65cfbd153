"""`syndrome_schedule`, and the command that runs it."""

import json
from pathlib import Path

import numpy as np
import pytest
import stim
from distributed import Client, LocalCluster
from pysat.solvers import Cadical153

import cotengra_sst as sst
from cotengra_sst import codes, noise
from cotengra_sst._cli.main import main
from cotengra_sst._questions.circuits import solver
from cotengra_sst._questions.circuits.driver import ScheduleSearch
from tests.schedules import shuffled, xzzx

NOISE = noise.si1000(0.001)


@pytest.mark.parametrize(
    ("code", "depth", "distance"),
    [
        (codes.rotated_surface(7), 4, 7),
        (xzzx(7), 4, 7),
        (codes.toric(5), 4, 5),
        (codes.color(5), 6, 4),
        (codes.named("bb:72"), 7, 6),
    ],
)
def test_known_distances_are_reached_from_shuffled_checks(code, depth, distance):
    schedule = sst.syndrome_schedule(shuffled(code), target=distance, max_depth=12)
    assert (schedule.depth, schedule.distance.value) == (depth, distance)
    assert sst.distance(schedule.circuit(NOISE, basis=None)).value == distance


def test_a_search_ends_once_it_has_tried_everything():
    schedule = sst.syndrome_schedule(["XXI", "ZZI"], max_seconds=None)
    assert (schedule.depth, schedule.distance.value) == (3, 1)


@pytest.mark.parametrize("code", [["XX", "ZZ"], ["III"], np.zeros((0, 4), np.uint8)])
def test_no_logical_qubit_or_no_gate(code, tmp_path):
    schedule = sst.syndrome_schedule(code)
    assert schedule.distance.value == (1 if schedule.code.k else None)
    for basis in ("Z", None):
        schedule.circuit(NOISE, basis=basis).detector_error_model()
    schedule.save(tmp_path / "schedule.json")
    assert sst.load(tmp_path / "schedule.json") == schedule


def test_a_seed_gives_one_schedule_on_any_workers():
    options = {"code": codes.color(5), "target": 4, "seed": 3}
    expected = sst.syndrome_schedule(threads=1, **options)
    assert sst.syndrome_schedule(threads=3, **options) == expected
    cluster = LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster, set_as_default=False) as client:
        assert sst.syndrome_schedule(executor=client, **options) == expected


def test_a_stored_search_resumes(tmp_path):
    path = tmp_path / "saved.json"
    path.write_bytes(
        (Path(__file__).parents[2] / "data" / "checkpoint-v3-schedule.json").read_bytes()
    )
    schedule = sst.syndrome_schedule(codes.color(5), checkpoint=path, max_seconds=1e-3)
    assert schedule.distance.lower == 4
    assert sst.syndrome_schedule(codes.color(5), checkpoint=path, max_seconds=1).distance.lower == 4
    with pytest.raises(sst.InputError, match="another job"):
        sst.syndrome_schedule(codes.color(5), checkpoint=path, max_depth=7)


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        (codes.toric(3), {"max_depth": 3}, "check 0 has the weight 4. The least .* is 4"),
        (codes.bacon_shor(3), {}, "subsystem"),
        (sst.LinearCode([[1, 1]]), {}, "classical"),
        (codes.toric(3), {"target": 0}, "target"),
    ],
)
def test_refusals(code, options, message):
    with pytest.raises(sst.InputError, match=message):
        sst.syndrome_schedule(code, **options)


def test_heavy_checks_get_a_valid_schedule_and_a_warning():
    with pytest.warns(sst.InputWarning, match="check 0 has the weight 200"):
        schedule = sst.syndrome_schedule(["X" * 200, "Z" * 200])
    assert schedule.distance.value in (1, 2)


def test_the_command(tmp_path, capsys):
    circuit_file, schedule_file = tmp_path / "memory.stim", tmp_path / "schedule.json"
    command = ["circuit", "--code", "toric:3", "--target", "3", "--save", str(schedule_file)]
    assert main([*command, "-o", str(circuit_file), "--json"]) == 0
    fields = json.loads(capsys.readouterr().out)
    assert (fields["depth"], fields["distance"]) == (4, 3)
    assert sst.distance(circuit_file).value == 3

    assert main(["circuit", str(schedule_file), "--basis", "none", "--noise", "uniform"]) == 0
    printed = capsys.readouterr()
    assert "4 layers, circuit distance 3" in printed.err
    expected = sst.load(schedule_file).circuit(noise.uniform(0.001), basis=None)
    assert stim.Circuit(printed.out) == expected
    assert main(["distance", str(schedule_file)]) == 2
    for option in ("--max-depth", "--target"):
        assert main(["circuit", str(schedule_file), option, "3"]) == 2
        assert f"{option} is for a search" in capsys.readouterr().err


def test_the_solver_for_windows_finds_schedules_too(monkeypatch):
    monkeypatch.setattr(solver, "_ENGINE", Cadical153)
    assert sst.syndrome_schedule(codes.toric(4), target=4, max_seconds=None).distance.value == 4


def test_a_waiting_qubit_of_si1000_has_the_noise_of_a_rest_too():
    def probabilities(channels):
        lines = [f"DEPOLARIZE1({p!r}) 0" for p in channels]
        circuit = stim.Circuit("\n".join([*lines, "M 0", "OBSERVABLE_INCLUDE(0) rec[-1]"]))
        return sst.load(circuit).probabilities

    assert probabilities([noise.si1000(0.01).wait]) == pytest.approx(
        probabilities([0.001, 0.02]), rel=1e-12
    )


def test_a_refusal_names_the_least_depth_that_was_found(ticking_clock, monkeypatch):
    find_least_depth = ScheduleSearch._find_least_depth

    def and_then_run_out_of_time(search):
        find_least_depth(search)
        ticking_clock(1000)

    ticking_clock(0)
    monkeypatch.setattr(ScheduleSearch, "_find_least_depth", and_then_run_out_of_time)
    with pytest.raises(sst.InputError, match=r"The least .* is 7"):
        sst.syndrome_schedule(codes.named("bb:18"), max_depth=6)
