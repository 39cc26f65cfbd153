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
from dask.distributed import Client, LocalCluster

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


def wait_for_progress(path, beyond, is_running):
    deadline = time.monotonic() + 300
    while tasks_done(path) <= beyond:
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
    before, result = tasks_done(path), sst.analyze(build(), checkpoint=path, **options)
    assert result == sst.analyze(build(), **options | {"max_memory": None})
    assert 0 < before < tasks_done(path) == result.plan.tasks
    assert result.plan.reason == "it resumes from the checkpoint"


def test_a_run_that_is_interrupted_and_then_killed_resumes(tmp_path, bicycle):
    path = tmp_path / "run.json"
    command = [sys.executable, "-m", "cotengra_sst", "analyze", "--code", "bb:54", "--threads", "1"]
    for sent, exit_code in ((signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)):
        with subprocess.Popen(
            [*command, "--checkpoint", path],
            stderr=subprocess.PIPE,
            text=True,
            # A shell starts its background jobs with Ctrl-C ignored.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as run:
            wait_for_progress(path, tasks_done(path), lambda: run.poll() is None)
            run.send_signal(sent)
            assert "Traceback" not in run.communicate()[1]
            assert run.returncode == exit_code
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
        while "waiting for a worker" not in caplog.text:
            assert not run.done()
            time.sleep(0.01)
        cluster.scale(3)
        assert run.result() == bicycle
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
        assert sum(count > 1 for count in executed.values()) == 3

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
            command = [sys.executable, "-m", "cotengra_sst", "analyze", "--code", "bb:54"]
            command += ["--scheduler", address, "--checkpoint", path]
            with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
                wait_for_progress(path, 0, lambda: run.poll() is None)
                scheduler.kill()
                errors = run.communicate(timeout=120)[1]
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
