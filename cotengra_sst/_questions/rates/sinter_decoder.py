"""Calls to a decoder of sinter, which can be given up at the deadline or on Ctrl-C.

They begin on a thread of this process. Most decoders hold the GIL and are not safe for threads, so
one that takes long gets a process for each worker, as in sinter. The processes are killed at the
end.
"""

import ctypes
import inspect
import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
import psutil

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.deadline import POLL_SECONDS, OutOfTime, check_deadline, result_in_time
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.extras import require
from cotengra_sst._questions.decoding.sinter_decoders import sinter_decoders
from cotengra_sst._runtime.settings import Settings

#: From packed syndromes to whatever the decoder returns.
_Compiled = Callable[[Bits], object]

#: Processes are started after this many seconds of decoding here, which is about what they cost.
_PATIENCE = 2.0
#: About the memory of one.
_PROCESS_BYTES = 1 << 28
#: sinter's decoders that take only edges.
_MATCHING = ("pymatching", "pymatching-correlated", "fusion_blossom")
#: Linux's prctl option that asks for a signal when the parent dies.
_SET_PARENT_DEATH_SIGNAL = 1


class SinterDecoder:
    """One decoder, for all the error models of a call. A pickled copy stays in its process."""

    def __init__(self, decoder: object, settings: Settings) -> None:
        self._decoder, self.name = _checked(decoder)
        self.is_matching = self.name in _MATCHING
        #: What a checkpoint knows it by: as of release 0.3, and with its arguments of any type.
        self.identity = decoder if isinstance(decoder, str) else _identity(decoder)
        self.settings = None if isinstance(decoder, str) else _plain(_arguments(decoder))
        workers = settings.workers
        room = settings.max_memory // (2 * _PROCESS_BYTES)
        self._start(min(workers.count, room) if workers.executor is None else 0)

    def __getstate__(self) -> dict[str, object]:
        names = "name", "is_matching", "identity", "settings"
        return {"_decoder": self._decoder} | {name: vars(self)[name] for name in names}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self._start(0)

    def _start(self, processes: int) -> None:
        self._processes = processes
        self._lock = threading.Lock()
        self._compiled: dict[str, _Compiled] = {}
        self._seconds_here = 0.0
        self._pool: _Pool | None = None

    def close(self) -> None:
        if self._pool is not None:
            self._pool.close()
            self._pool = None

    def decode(self, model: str, syndromes: Bits) -> object:
        """Return the decoder's answer, given the text of its error model."""
        if not self._seconds_here:
            # The first call shows whether it is quick enough to stay, and takes an easy shot.
            self._here(model, 0 * syndromes[:1])
        if self._seconds_here > _PATIENCE and self._processes and self._pickled:
            try:
                return self._in_a_process(model, syndromes)
            except (OutOfTime, BrokenExecutor):
                raise
            except Exception:
                # It cannot travel, or it raised. If so it does that again here, with its traceback.
                self._processes = 0
        return self._here(model, syndromes)

    def _here(self, model: str, syndromes: Bits) -> object:
        while not self._lock.acquire(timeout=POLL_SECONDS):
            check_deadline()
        answer: Future[object] = Future()
        # A daemon that hangs holds up neither this call nor the end of the program.
        threading.Thread(target=self._answer, args=(model, syndromes, answer), daemon=True).start()
        return result_in_time(answer)

    def _answer(self, model: str, syndromes: Bits, answer: Future[object]) -> None:
        started = time.monotonic()
        try:
            if model not in self._compiled:
                self._compiled[model] = _compiled_for(self._decoder, model)
            found = self._compiled[model](syndromes)
            # Compiled code keeps the GIL for a whole call, so nothing here could end that.
            is_native = _is_native(self._compiled[model])
            self._seconds_here += time.monotonic() - started + _PATIENCE * is_native
            answer.set_result(found)
        except BaseException as error:
            answer.set_exception(error)
        finally:
            self._lock.release()

    @cached_property
    def _pickled(self) -> bytes | None:
        try:
            return bytes(cloudpickle.dumps(self._decoder))
        except Exception:
            return None

    def _in_a_process(self, model: str, syndromes: Bits) -> object:
        with _STARTING:
            self._pool = pool = self._pool or _Pool(self._processes)
        key = hash(model)
        # A model can have megabytes, so it is sent only to a process that lacks it.
        answer = pool.call(key, syndromes, None)
        return pool.call(key, syndromes, (self._pickled, model)) if answer is None else answer


_STARTING = threading.Lock()


class _Pool:
    """loky's processes. Linux ends them with the thread that started them, so that one is kept."""

    def __init__(self, count: int) -> None:
        import loky

        self._executor = loky.ProcessPoolExecutor(
            count, initializer=_live_for, initargs=[os.getpid()]
        )
        self._parent_thread = ThreadPoolExecutor(1)

    def call(self, *arguments: object) -> object:
        submitted = self._parent_thread.submit(self._executor.submit, _serve, *arguments)
        return result_in_time(submitted.result())

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)
        self._parent_thread.shutdown()


def _live_for(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when that does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)

    def watch() -> None:
        while psutil.pid_exists(parent):
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


#: In a process of the pool, its decoder for each model.
_served: dict[int, _Compiled] = {}


def _serve(key: int, syndromes: Bits, source: tuple[bytes, str] | None) -> object:
    if key not in _served and source is not None:
        _served[key] = _compiled_for(cloudpickle.loads(source[0]), source[1])
    return np.asarray(_served[key](syndromes)) if key in _served else None


def _compiled_for(decoder: Any, model_text: str) -> _Compiled:
    model = require("stim", "a decoder of sinter").DetectorErrorModel(model_text)
    if hasattr(decoder, "compile_decoder_for_dem"):
        try:
            compiled = decoder.compile_decoder_for_dem(dem=model)
            return partial(_through_method, compiled.decode_shots_bit_packed)
        except NotImplementedError:
            pass
    return partial(_through_files, decoder.decode_via_files, model)


def _through_method(method: Callable[..., object], syndromes: Bits) -> object:
    return method(bit_packed_detection_event_data=syndromes)


def _through_files(method: Callable[..., object], model: Any, syndromes: Bits) -> object:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model.to_file(folder / "model.dem")
        syndromes.tofile(folder / "events.b8")
        method(
            num_shots=len(syndromes),
            num_dets=model.num_detectors,
            num_obs=model.num_observables,
            dem_path=folder / "model.dem",
            dets_b8_in_path=folder / "events.b8",
            obs_predictions_b8_out_path=folder / "predictions.b8",
            tmp_dir=folder,
        )
        return np.fromfile(folder / "predictions.b8", np.uint8).reshape(len(syndromes), -1)


def _is_native(compiled: Any) -> bool:
    method = compiled.args[0]
    return inspect.isbuiltin(getattr(method, "__func__", method))


def _checked(decoder: object) -> tuple[Any, str]:
    """Return the decoder and its name. Like sinter, it asks for methods and no base class."""
    known = require("sinter", "decoder=").BUILT_IN_DECODERS | sinter_decoders()
    if isinstance(decoder, str) and decoder in known:
        return known[decoder], decoder
    has_method = hasattr(decoder, "compile_decoder_for_dem") or hasattr(decoder, "decode_via_files")
    if not has_method or isinstance(decoder, type):
        raise InputError(
            f"decoder must be one of {list(known)}, or an object with sinter's method "
            f"compile_decoder_for_dem or decode_via_files, not {decoder!r}"
        )
    # One of sinter's own is known by its name, however it was made.
    twins = (name for name, own in known.items() if type(own) is type(decoder))
    name = next((name for name in twins if vars(known[name]) == vars(decoder)), None)
    return decoder, name or type(decoder).__name__


def _arguments(decoder: object) -> dict[str, object]:
    """Return the arguments of its class that it keeps as attributes."""
    try:
        parameters = inspect.signature(type(decoder)).parameters
    except (TypeError, ValueError):  # Compiled classes may have no signature.
        return {name: getattr(decoder, name, None) for name in dir(decoder) if name[0] != "_"}
    found = {
        name: getattr(decoder, name, getattr(decoder, f"_{name}", None)) for name in parameters
    }
    if any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
        own = getattr(decoder, "__dict__", {})
        found |= {name: value for name, value in own.items() if isinstance(value, dict)}
    return found


def _identity(decoder: object) -> str:
    arguments = _arguments(decoder).items()
    scalars = {name: value for name, value in arguments if isinstance(value, int | float | str)}
    return type(decoder).__name__ + (repr(scalars) if scalars else "")


def _plain(value: object) -> object:
    """Return the numbers and strings within a value, in a form for JSON."""
    if isinstance(value, dict):
        return sorted((str(key), repr(_plain(item))) for key, item in value.items())
    if isinstance(value, np.ndarray | np.generic):
        return repr(value.tolist())
    # A list may be a log that grows as the decoder works, so only tuples count.
    if isinstance(value, tuple):
        return list(map(_plain, value))
    return value if isinstance(value, int | float | str) else None
