"""Calls to a decoder of sinter: in this process at first, and in one for each thread if they last.

Most decoders hold the GIL. None needs to be safe for threads, as sinter gives each a process.
"""

import inspect
import pickle
import subprocess
import sys
import threading
import time
import weakref
from contextlib import suppress
from typing import Any

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._base.errors import InputError
from cotengra_sst._questions.decoding.sinter_decoders import sinter_decoders
from cotengra_sst._questions.rates import decoder_process
from cotengra_sst._runtime.settings import Settings

#: Processes are started after so many seconds of decoding here. The time that threads wait for
#: their turns would be no guide, since they wait for the GIL and not for our lock.
_PATIENCE = 1.5
#: About the memory of one.
_PROCESS_BYTES = 1 << 28


class SinterDecoder:
    """One decoder, for all the error models of a call."""

    def __init__(self, decoder: object, settings: Settings) -> None:
        self._decoder = _checked(decoder)
        self.name = decoder if isinstance(decoder, str) else type(decoder).__name__
        #: What a checkpoint knows it by.
        self.identity = self.name if isinstance(decoder, str) else self.name + _arguments(decoder)
        self._models: list[str] = []
        self._start_anew()
        workers = settings.workers
        has_room = settings.max_memory >= 2 * workers.count * _PROCESS_BYTES
        self._may_use_processes = has_room and workers.count > 1 and workers.executor is None

    def __getstate__(self) -> dict[str, object]:
        return {name: vars(self)[name] for name in ("_decoder", "name", "identity", "_models")}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self._start_anew()

    def _start_anew(self) -> None:
        self._lock = threading.Lock()
        self._compiled: dict[int, decoder_process.Compiled] = {}
        self._seconds_here = 0.0
        self._may_use_processes = False
        self._idle: list[_Process] = []

    def add_model(self, text: str) -> int:
        """Return the number by which `decode` knows a detector error model."""
        self._models.append(text)
        return len(self._models) - 1

    def decode(self, model: int, syndromes: Bits) -> tuple[object, float]:
        """Return the decoder's answer, and the seconds that it took."""
        if self._may_use_processes and self._seconds_here > _PATIENCE:
            started = time.monotonic()
            try:
                return self._in_a_process(model, syndromes), time.monotonic() - started
            except Exception:
                # It cannot travel, or it raised. If so it does that again here, with its traceback.
                self._may_use_processes = False
        with self._lock:
            check_deadline()
            started = time.monotonic()
            if model not in self._compiled:
                text = self._models[model]
                self._compiled[model] = decoder_process.compiled_for(self._decoder, text)
            answer = self._compiled[model](syndromes)
            seconds = time.monotonic() - started
            self._seconds_here += seconds
            return answer, seconds

    def _in_a_process(self, model: int, syndromes: Bits) -> object:
        try:
            process = self._idle.pop()
        except IndexError:
            process = _Process(self._decoder)
        answer = process.decode(model, self._models[model], syndromes)
        self._idle.append(process)
        return answer


class _Process:
    """It ends when this object does."""

    def __init__(self, decoder: object) -> None:
        pickled_decoder = pickle.dumps(decoder)
        self._child = subprocess.Popen(
            [sys.executable, "-P", decoder_process.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C is for the parent alone.
        )
        weakref.finalize(self, _end, self._child)
        self._models: set[int] = set()
        self._send((sys.path, pickled_decoder))

    def decode(self, model: int, text: str, syndromes: Bits) -> object:
        self._send((model, None if model in self._models else text, syndromes))
        self._models.add(model)
        assert self._child.stdout is not None
        return pickle.load(self._child.stdout)

    def _send(self, request: object) -> None:
        assert self._child.stdin is not None
        pickle.dump(request, self._child.stdin)
        self._child.stdin.flush()


def _end(child: "subprocess.Popen[bytes]") -> None:
    with suppress(OSError), child:
        child.kill()


def _checked(decoder: object) -> Any:
    try:
        import sinter
    except ImportError:
        raise InputError("decoder= needs sinter: install the extra cotengra-sst[sinter]") from None
    if isinstance(decoder, sinter.Decoder):
        return decoder
    known = sinter.BUILT_IN_DECODERS | sinter_decoders()
    if isinstance(decoder, str) and decoder in known:
        return known[decoder]
    raise InputError(f"decoder must be a sinter.Decoder or one of {list(known)}, not {decoder!r}")


def _arguments(decoder: object) -> str:
    """Return the plain arguments of its class that it keeps as attributes, or "" if none."""
    try:
        names = list(inspect.signature(type(decoder)).parameters)
    except (TypeError, ValueError):  # Compiled classes may have no signature.
        names = [name for name in dir(decoder) if not name.startswith("_")]
    values = {name: getattr(decoder, name, getattr(decoder, f"_{name}", None)) for name in names}
    plain = {name: value for name, value in values.items() if isinstance(value, int | float | str)}
    return repr(plain) if plain else ""
