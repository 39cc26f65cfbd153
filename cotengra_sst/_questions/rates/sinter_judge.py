"""The judge for a decoder of sinter, which may be slow, raise, or answer in the wrong shape."""

import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.arrays import PackedBits, StopFlag
from cotengra_sst._base.deadline import POLL_SECONDS, OutOfTime, check_deadline
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.extras import require_stim
from cotengra_sst._io.stim_formats.decoder_model import decoder_model
from cotengra_sst._questions.decoding.sinter_decoders import sinter_decoders
from cotengra_sst._questions.rates.judges import Judge
from cotengra_sst.codes._faults import Faults

#: Matching takes about so many seconds for each fault that happens. Others take longer.
_SECONDS_PER_FAULT = 1e-6


class SinterJudge(Judge):
    gives_bound = False
    may_vary = True

    def __init__(self, faults: Faults, observables: list[int], decoder: object) -> None:
        """The decoder is told of all observables, and judged on the chosen ones."""
        super().__init__(faults.watching(observables))
        self.name = decoder if isinstance(decoder, str) else type(decoder).__name__
        self.seconds = _SECONDS_PER_FAULT * (2 + float(faults.chances.sum()))
        self._decoder = _checked(decoder)
        self._model = decoder_model(faults)
        self._observables = observables
        self._observable_count = faults.observable_count
        self._start_anew()

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_lock": None, "_compiled": None}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self._start_anew()

    def _start_anew(self) -> None:
        # sinter gives each decoder a process, so none needs to be safe for threads.
        self._lock = threading.Lock()
        self._compiled: Callable[[Bits], object] | None = None
        #: The shots of one call. It cannot be interrupted, so it is kept short.
        self._batch = 1

    def _picks(self, syndromes: Bits, stop: StopFlag) -> PackedBits:
        parts = []
        done = 0
        while done < len(syndromes):
            with self._lock:
                check_deadline()
                batch = syndromes[done : done + self._batch]
                started = time.monotonic()
                parts.append(self._predictions(batch))
                if time.monotonic() - started > 4 * POLL_SECONDS:
                    self._batch = max(1, len(batch) // 2)
                elif len(batch) == self._batch:
                    self._batch *= 2
            done += len(batch)
        return gf2.pack(np.vstack(parts)[:, self._observables])

    def _predictions(self, syndromes: Bits) -> Bits:
        try:
            self._compiled = self._compiled or self._compile()
            packed = np.asarray(self._compiled(np.array(syndromes, order="C")))
        except (OutOfTime, MemoryError):
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"the decoder {self.name} raised {cause}") from error
        shape = (len(syndromes), -(-self._observable_count // 8))
        if packed.shape != shape or packed.dtype != np.uint8:
            raise InputError(
                f"the decoder {self.name} must return packed predictions, as uint8 of the shape "
                f"{shape}, not {packed.dtype} of the shape {packed.shape}"
            )
        return np.unpackbits(packed, axis=1, count=self._observable_count, bitorder="little")

    def _compile(self) -> Callable[[Bits], object]:
        model = require_stim("a decoder of sinter").DetectorErrorModel(self._model)
        try:
            compiled = self._decoder.compile_decoder_for_dem(dem=model)
        except NotImplementedError:
            return partial(_through_files, self._decoder, model)
        return lambda shots: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots)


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


def _through_files(decoder: Any, model: Any, syndromes: Bits) -> Bits:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model.to_file(folder / "model.dem")
        syndromes.tofile(folder / "events.b8")
        decoder.decode_via_files(
            num_shots=len(syndromes),
            num_dets=model.num_detectors,
            num_obs=model.num_observables,
            dem_path=folder / "model.dem",
            dets_b8_in_path=folder / "events.b8",
            obs_predictions_b8_out_path=folder / "predictions.b8",
            tmp_dir=folder,
        )
        return np.fromfile(folder / "predictions.b8", np.uint8).reshape(len(syndromes), -1)
