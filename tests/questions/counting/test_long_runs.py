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

import numpy as np
import pytest
from dask.distributed import Client, LocalCluster, WorkerPlugin

import cotengra_sst as sst
from cotengra_sst import codes, layouts
from cotengra_sst._cli import main
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.workers import Workers
from tests.stored import DATA

#: The jobs of the stored checkpoints, each of which is half done.
STORED = {
    "brute-force": (lambda: codes.rotated_surface(5), {}),
    "network": (lambda: layouts.rotated_surface(9), {"coset": "X3*Z40", "max_memory": 40_000}),
    "minimal": (lambda: codes.named("bb:42"), {"max_memory": 2_000_000}),
    "pruned": (lambda: codes.named("bb:72"), {"max_weight": 6}),
}


def tasks_done(path):
    counts = json.loads(path.read_text())["counts"] if path.exists() else []
    return sum(stop - start for count in counts for start, stop in count["done"])


def wait_until(condition, is_running):
    while not condition():
        assert is_running()
        time.sleep(0.01)


@pytest.fixture(scope="module")
def bicycle():
    return sst.analyze(codes.named("bb:54"))


@pytest.mark.parametrize("name", STORED)
def test_version_1_resumes_to_the_right_answer(tmp_path, name):
    build, options = STORED[name]
    path = Path(shutil.copy(DATA / f"checkpoint-v1-{name}.json", tmp_path))
    before, result = tasks_done(path), sst.analyze(build(), checkpoint=path, **options)
    assert result == sst.analyze(build(), **options | {"max_memory": None})
    assert 0 < before < tasks_done(path) == result.plan.tasks
    assert result.plan.reason == "it resumes from the checkpoint"


#: A count that sends itself a signal, as soon as its checkpoint has more than it began with.
SIGNALLED_RUN = """
import json, os, pathlib, signal, sys, time
from concurrent.futures import ThreadPoolExecutor
import cotengra_sst as sst

signal.signal(signal.SIGINT, signal.default_int_handler)
path, sent, before = pathlib.Path(sys.argv[1]), *map(int, sys.argv[2:])

class Signalling(ThreadPoolExecutor):
    def submit(self, *task):
        counts = json.loads(path.read_text())["counts"]
        if sum(b - a for count in counts for a, b in count["done"]) > before:
            os.kill(os.getpid(), sent)
        time.sleep(0.6)  # This is longer than the time between two saves.
        return super().submit(*task)

sst.analyze(sst.codes.named("bb:54"), checkpoint=path, executor=Signalling(1))
"""


def test_a_run_that_is_interrupted_and_then_killed_resumes(tmp_path, bicycle):
    path = tmp_path / "run.json"
    for sent in (signal.SIGINT, signal.SIGKILL):
        before = tasks_done(path)
        command = [sys.executable, "-c", SIGNALLED_RUN, path, str(int(sent)), str(before)]
        run = subprocess.run(command, capture_output=True, text=True)
        assert "Interrupted" in run.stderr if sent == signal.SIGINT else run.returncode == -sent
        assert tasks_done(path) > before
    before, result = tasks_done(path), sst.analyze(codes.named("bb:54"), checkpoint=path)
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
        (lambda text: edited(text, version=4), {}, "version 4"),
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
    tombstone = tmp_path / "died"

    class DiesOnce(WorkerPlugin):
        def transition(self, key, start, finish, **_):
            if finish == "memory" and not tombstone.exists():
                tombstone.touch()
                os.kill(os.getpid(), signal.SIGKILL)

    with local_cluster(2) as cluster, Client(cluster, set_as_default=False) as client:
        client.register_plugin(DiesOnce())
        assert sst.analyze(codes.named("bb:54"), executor=client) == bicycle
        assert tombstone.exists()

        assert main(["analyze", "--code", "color:9", "--scheduler", cluster.scheduler_address]) == 0
        assert capsys.readouterr().out.startswith("[[61,1,9]]")


def test_the_progress_bar_shows_the_time_left(capsys):
    sst.analyze(codes.color(9), progbar=True)
    shown = capsys.readouterr().err
    assert "analyze: " in shown
    assert " left)" in shown
    sst.analyze(codes.color(9))
    assert not capsys.readouterr().err


def local_cluster(workers):
    return LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )


def test_workers_that_join_later_are_waited_for_and_used(bicycle, caplog):
    with (
        local_cluster(0) as cluster,
        Client(cluster, set_as_default=False) as client,
        ThreadPoolExecutor(1) as background,
    ):
        run = background.submit(sst.analyze, codes.named("bb:54"), executor=client)
        wait_until(lambda: "waiting for a worker" in caplog.text, lambda: not run.done())
        cluster.scale(1)
        assert run.result() == bicycle

        def busy_workers():
            executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
            return sum(count > 1 for count in executed.values())

        # This job has no end, so the new workers cannot come too late for it.
        with Client(cluster, set_as_default=False) as other:
            job = codes.rotated_surface(7), sst.noise.depolarizing(0.1)
            run = background.submit(
                sst.logical_error_rate, *job, relative_error=1e-9, executor=other
            )
            cluster.scale(3)
            wait_until(lambda: busy_workers() == 3, lambda: not run.done())
        assert isinstance(run.exception(), ConnectionError)

        plan = sst.plan(codes.named("bb:72"), max_weight=6, executor=client)
        capped = sst.analyze(
            codes.named("bb:72"), max_weight=6, max_memory=plan.memory, executor=client
        )
        assert (capped.plan.workers, capped.distance) == (2, 6)


def test_a_lost_scheduler_is_named_with_the_way_to_resume(tmp_path):
    path, contact = tmp_path / "run.json", tmp_path / "scheduler.json"
    dask, quiet = [sys.executable, "-m", "dask"], {"stderr": subprocess.DEVNULL}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", contact]
    local += ["--dashboard-address", "127.0.0.1:0"]
    with (
        subprocess.Popen([*dask, "scheduler", "--port", "0", *local], **quiet) as scheduler,
        subprocess.Popen([*dask, "worker", "--no-nanny", *local], **quiet) as worker,
    ):
        try:
            with Client(scheduler_file=contact, set_as_default=False) as client:
                address = client.scheduler.address
            command = [sys.executable, "-m", "cotengra_sst", "error-rate", "--code", "surface:7"]
            command += [
                "-p",
                "0.1",
                "--relative-error",
                "1e-9",
                "--scheduler",
                address,
                "--checkpoint",
                path,
            ]
            with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
                wait_until(path.exists, lambda: run.poll() is None)
                scheduler.kill()
                errors = run.communicate()[1]
        finally:
            scheduler.kill()
            worker.kill()
    assert (run.returncode, "Traceback" in errors) == (4, False), errors
    assert "scheduler is lost; the same command resumes from the checkpoint" in errors


def test_only_the_first_save_is_strict(tmp_path, caplog):
    folder = tmp_path / "kept"
    folder.mkdir()

    class RemovesTheFolder(ThreadPoolExecutor):
        def submit(self, *task):
            shutil.rmtree(folder, ignore_errors=True)
            return super().submit(*task)

    with RemovesTheFolder(1) as executor:
        result = sst.analyze(codes.color(7), executor=executor, checkpoint=folder / "run")
    assert result.distance == 7
    assert caplog.text.count("cannot be written") == 1


def test_totals_do_not_overflow():
    prime, tasks = (1 << 61) - 1, 40
    residue, moduli = np.array([prime - 1]), np.array([[prime]])
    computation = Computation(lambda *_: (0, residue), tasks, (1, 1), 1e3, np.ndarray.item, moduli)
    assert computation.run(Workers(1)) == prime - tasks


def test_a_checkpoint_of_other_legos_with_the_same_supports_and_code_is_refused(tmp_path):
    def network(swap):
        rows = [row[:4] + row[4:].translate(swap) for row in sst.legos.CODE_603]
        return sst.LegoNetwork.from_legos([(rows, list("abcdxy")), (rows, list("efghxy"))])

    plain, turned = network({}), network(str.maketrans("XZ", "ZX"))
    assert plain.code() == turned.code()
    sst.analyze(plain, method="network", checkpoint=tmp_path / "run")
    with pytest.raises(sst.InputError, match="another network"):
        sst.analyze(turned, method="network", checkpoint=tmp_path / "run")
