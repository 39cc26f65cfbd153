"""The first seconds of a process: a broken cache of kernels, and Ctrl-C."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import cotengra_sst

#: One small kernel of ours, and one of a library that asks numba for a cache.
SCRIPT = """
import numba, numpy
from cotengra_sst._base.jit import kernel
from cotengra_sst._base.kernel_cache import tolerant_caches
@kernel
def ours(x):
    return x + 12345
with tolerant_caches():
    @numba.vectorize(["int64(int64)"], cache=True)
    def theirs(x):
        return 2 * x
print(theirs(ours(1)), len(ours.stats.cache_hits))
"""


def run_script(folder, **options):
    (folder / "script.py").exists() or (folder / "script.py").write_text(SCRIPT)
    done = subprocess.run(
        [sys.executable, folder / "script.py"], capture_output=True, text=True, **options
    )
    assert done.stderr == ""
    return done.stdout.strip()


def test_a_damaged_cache_is_compiled_anew_and_mended(tmp_path):
    assert run_script(tmp_path) == "24692 0"
    damages = [
        ("*.nbi", lambda data: data[:30]),
        ("*.nbc", lambda data: data.replace((12345).to_bytes(2, "little"), b"\0\1")[:-1] + b"?"),
    ]
    for pattern, damage in damages:
        for file in tmp_path.rglob(pattern):
            file.write_bytes(damage(file.read_bytes()))
        assert run_script(tmp_path) == "24692 0"
    assert run_script(tmp_path) == "24692 1"


def test_a_full_cache(tmp_path):
    resource = pytest.importorskip("resource")

    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    assert run_script(tmp_path, preexec_fn=fill_the_disk, env=environment) == "24692 0"


def test_no_folder_for_a_cache(tmp_path):
    (file := tmp_path / "__pycache__").touch()
    environment = os.environ | dict.fromkeys(
        ["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(file)
    )
    assert run_script(tmp_path, env=environment) == "24692 0"


@pytest.mark.parametrize("module", ["numpy", "numba", "cotengra"])
def test_ctrl_c_during_the_imports(module):
    command = [sys.executable, "-X", "importtime", "-m", "cotengra_sst", "analyze", "-"]
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts its background jobs with Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        next(line for line in run.stderr if f" {module}." in line)
        run.send_signal(signal.SIGINT)
        printed = run.stderr.read()
    assert (run.returncode, "Traceback" in printed) == (130, False)
    assert "cotengra-sst: interrupted" in printed


def test_quimb_is_imported_only_for_a_network():
    script = """
import sys, cotengra, cotengra_sst as sst
from cotengra_sst._cli import main
code, noise = sst.codes.rotated_surface(5), sst.noise.depolarizing(0.1)
sst.distance(code), sst.analyze(code), sst.plan(sst.codes.named("bb:54")), sst.Decoder(code, noise)
sst.sinter_decoders(), sst.load("error(0.1) L0\\n"), main(["distance", "--code", "steane"])
assert "sst-greedy" in cotengra.list_hyper_functions()
assert {*sst.__all__} <= {*dir(sst)}
assert "quimb" not in sys.modules
import quimb.tensor
assert isinstance(sst.lego(["X"], "a"), quimb.tensor.Tensor)
assert isinstance(sst.layouts.happy(1), sst.LegoNetwork)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


SIGNATURES = """
import sys
from cotengra_sst._base.jit import kernel
@kernel
def half(x):
    return x + x // 2
print(half(eval(sys.argv[1])), len(half.stats.cache_hits))
"""


def test_a_key_never_gets_the_code_of_another_signature(tmp_path):
    (script := tmp_path / "script.py").write_text(SIGNATURES)

    def run(argument):
        return subprocess.check_output([sys.executable, script, argument], text=True).strip()

    assert run("5") == "7 0"
    (index,), (code,) = tmp_path.rglob("*.nbi"), tmp_path.rglob("*.nbc")
    for_integers = code.read_bytes()
    index.write_bytes(b"damaged")
    assert run("5.5") == "7.5 0"
    # It is as if the index had been written, and then the code had not.
    code.write_bytes(for_integers)
    assert (run("5.5"), run("5.5")) == ("7.5 0", "7.5 1")


def test_a_kernel_is_stale_just_when_something_that_it_uses_changes(monkeypatch):
    from cotengra_sst._algebra.gf2 import kernels
    from cotengra_sst._base.fingerprint import fingerprint
    from cotengra_sst._engine.contraction import kernels as contraction
    from cotengra_sst._engine.contraction import lanes
    from cotengra_sst._engine.contraction.rows import residues

    functions = [lanes._evaluate, contraction.run_slices, kernels.make_echelon]

    def changed_by(module, name, value):
        before = [fingerprint(each.py_func) for each in functions]
        monkeypatch.setattr(module, name, value)
        return [
            fingerprint(each.py_func) != old for each, old in zip(functions, before, strict=True)
        ]

    assert changed_by(lanes, "MONTGOMERY_BITS", 31) == [True, False, False]
    assert changed_by(residues, "_LOW_WORD", residues._HIGH_WORD) == [False, True, False]
    assert changed_by(kernels, "FREE", -2) == [False, False, True]


def test_compile_leaves_every_kernel_in_the_cache():
    subprocess.run([sys.executable, "-m", "cotengra_sst", "compile"], check=True)
    sources = Path(cotengra_sst.__file__).parent.rglob("*.py")
    kernels = [
        (file, name)
        for file in sources
        for name in re.findall(r"^@kernel\ndef (\w+)", file.read_text(), re.M)
    ]
    assert len(kernels) > 50
    cached = {file.name.rsplit(".", 3)[0] for file in cache_folder().rglob("*.nbc")}
    assert [name for file, name in kernels if f"{file.stem}.{name}" not in cached] == []


def cache_folder():
    return Path(os.environ.get("NUMBA_CACHE_DIR") or Path(cotengra_sst.__file__).parent)
