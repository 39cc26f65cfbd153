"""Checkpoints, interrupts and executors, with real processes."""

import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest
from dask.distributed import Client, LocalCluster

import cotengra_sst as sst
from cotengra_sst import codes, layouts
from cotengra_sst._cli import main

DATA = Path(__file__).parents[1] / "data"
#: The jobs of the stored checkpoints, each of which is half done.
STORED = {
    "brute-force": (lambda: codes.rotated_surface(5), {}),
    "network": (lambda: layouts.rotated_surface(9), {"coset": "X3*Z40", "max_memory": 40_000}),
    "minimal": (lambda: codes.named("bb:42"), {"max_memory": 2_000_000}),
    "pruned": (lambda: codes.named("bb:72"), {"max_weight": 6}),
}


def units_done(path):
    counts = json.loads(path.read_text())["counts"] if path.exists() else []
    return sum(stop - start for count in counts for start, stop in count["done"])


def wait_for_progress(path, beyond, is_running):
    deadline = time.monotonic() + 300
    while units_done(path) <= beyond:
        assert is_running()
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture(scope="module")
def bicycle():
    return sst.analyze(codes.named("bb:54"))


@pytest.mark.parametrize("name", STORED)
def test_version_1_resumes_to_the_right_answer(tmp_path, name):
    build, options = STORED[name]
    path = Path(shutil.copy(DATA / f"checkpoint-v1-{name}.json", tmp_path))
    before, result = units_done(path), sst.analyze(build(), checkpoint=path, **options)
    assert result == sst.analyze(build(), **options | {"max_memory": None})
    assert 0 < before < units_done(path) == result.plan.tasks
    assert result.plan.reason == "it resumes from the checkpoint"


def test_a_run_that_is_interrupted_and_then_killed_resumes(tmp_path, bicycle):
    path = tmp_path / "run.json"
    command = [sys.executable, "-m", "cotengra_sst", "analyze", "--code", "bb:54", "--threads", "1"]
    for sent, exit_code in ((signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)):
        with subprocess.Popen(
            [*command, "--checkpoint", path], stderr=subprocess.PIPE, text=True
        ) as run:
            wait_for_progress(path, units_done(path), lambda: run.poll() is None)
            run.send_signal(sent)
            assert "Traceback" not in run.communicate()[1]
            assert run.returncode == exit_code
    before, result = units_done(path), sst.analyze(codes.named("bb:54"), checkpoint=path)
    assert before < result.plan.tasks
    assert result == bicycle


def edited(text, **changes):
    return json.dumps(json.loads(text) | changes)


@pytest.mark.parametrize(
    ("damage", "options", "message"),
    [
        (lambda text: text[:-9], {}, "is damaged"),
        (lambda text: "", {}, "is damaged"),
        (lambda text: '{"notes": 1}', {}, "some other file"),
        (lambda text: text.replace('"totals": [[1', '"totals": [[2'), {}, "checksum"),
        (lambda text: edited(text, version=2), {}, "version 2"),
        (lambda text: text, {"coset": "X0"}, "another job"),
        (lambda text: text, {"max_weight": 3}, "another job"),
        (lambda text: text, {"method": "minimal"}, "another job"),
    ],
)
def test_a_wrong_checkpoint_is_refused_and_left_alone(tmp_path, damage, options, message):
    path, text = (
        tmp_path / "run.json",
        damage((DATA / "checkpoint-v1-brute-force.json").read_text()),
    )
    path.write_text(text)
    with pytest.raises(sst.InputError, match=f"run.json.* {message}"):
        sst.analyze(codes.rotated_surface(5), checkpoint=path, **options)
    assert path.read_text() == text


def test_a_checkpoint_of_another_network_of_the_same_code_is_refused(tmp_path):
    sst.analyze(layouts.tanner(sst.legos.STEANE), method="network", checkpoint=tmp_path / "run")
    with pytest.raises(sst.InputError, match="another network"):
        sst.analyze(layouts.msp(sst.legos.STEANE), checkpoint=tmp_path / "run")
    with pytest.raises(sst.InputError, match="cannot be written"):
        sst.analyze(sst.legos.STEANE, checkpoint=tmp_path / "absent" / "run")


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_an_executor_runs_every_kind_of_task(kind):
    spawn = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(2) if kind == "threads" else ProcessPoolExecutor(2, spawn) as executor:
        for build, options in STORED.values():
            options = options | {"max_memory": None}
            assert sst.analyze(build(), executor=executor, **options) == sst.analyze(
                build(), **options
            )


def test_a_dask_cluster_survives_the_death_of_a_worker(tmp_path, bicycle, capsys):
    path = tmp_path / "run.json"
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
        ThreadPoolExecutor(1) as background,
    ):
        victim = next(iter(client.run(os.getpid).values()))
        run = background.submit(sst.analyze, codes.named("bb:54"), executor=client, checkpoint=path)
        wait_for_progress(path, 0, lambda: not run.done())
        os.kill(victim, signal.SIGKILL)
        assert not run.done()
        assert run.result() == bicycle

        assert main(["analyze", "--code", "color:9", "--scheduler", cluster.scheduler_address]) == 0
        assert capsys.readouterr().out.startswith("[[61,1,9]]")


def test_the_progress_bar_shows_the_time_left(capsys):
    sst.analyze(codes.color(9), progbar=True)
    assert "100%" in (shown := capsys.readouterr().err)
    assert "left" in shown
