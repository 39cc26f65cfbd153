"""Peers, each in an environment of its own: PlanqTN 0.2.0 needs an older cotengra."""

import json
import os
import subprocess
import tempfile
import venv
from functools import cache
from pathlib import Path
from typing import Any

import cotengra_sst as sst

_HERE = Path(__file__).parent


@cache
def python(name: str, *requirements: str) -> Path:
    """Return a peer's interpreter, installed on first use under PEER_ENVS or under .peer."""
    home = Path(os.environ.get("PEER_ENVS", _HERE / ".peer"), name).absolute()
    interpreter, installed = home / "bin" / "python", home / "installed"
    if not installed.exists():
        venv.create(home, with_pip=True)
        subprocess.run([interpreter, "-m", "pip", "install", "--quiet", *requirements], check=True)
        installed.touch()
    return interpreter


def ask(job: str, **arguments: Any) -> Any:
    """Run a function of ``planqtn_worker.py``. A `LegoNetwork` travels as its file."""
    if isinstance(arguments.get("network"), sst.LegoNetwork):
        with tempfile.TemporaryDirectory() as folder:
            arguments["network"].save(Path(folder, "network.json"))
            arguments["network"] = json.loads(Path(folder, "network.json").read_text())
    command, request = (
        [python("planqtn", "planqtn==0.2.0", "cotengra==0.7.5"), _HERE / "planqtn_worker.py"],
        json.dumps({"job": job, **arguments}),
    )
    done = subprocess.run(command, input=request, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"PlanqTN failed:\n{done.stderr}")
    return json.loads(done.stdout)


def terms(enumerator: sst.Enumerator) -> list[list[int]]:
    """Return an enumerator in the form of the worker's answers."""
    return [list(term) for term in enumerator.to_dict().items()]
