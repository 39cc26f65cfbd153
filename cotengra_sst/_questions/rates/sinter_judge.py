"""The judge for a decoder of sinter, which may be slow, raise, or answer in the wrong shape."""

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.arrays import PackedBits, StopFlag
from cotengra_sst._base.deadline import POLL_SECONDS, OutOfTime, check_deadline
from cotengra_sst._base.errors import InputError
from cotengra_sst._io.stim_formats.decoder_model import decoder_model
from cotengra_sst._questions.rates.judges import Judge
from cotengra_sst._questions.rates.sinter_decoder import SinterDecoder
from cotengra_sst.codes._faults import Faults

#: Matching takes about so many seconds for each fault that happens. Others take longer.
_SECONDS_PER_FAULT = 1e-6


class SinterJudge(Judge):
    gives_bound = False
    may_vary = True

    def __init__(self, faults: Faults, observables: list[int], decoder: SinterDecoder) -> None:
        """The decoder is told of all observables, and judged on the chosen ones."""
        super().__init__(faults.watching(observables))
        self.name = decoder.name
        self.seconds = _SECONDS_PER_FAULT * (2 + float(faults.chances.sum()))
        self._decoder = decoder
        self._model = decoder.add_model(decoder_model(faults))
        self._observables = observables
        self._observable_count = faults.observable_count
        #: The shots of one call. It cannot be interrupted, so it is kept short.
        self._batch = 1

    def _options(self) -> str:
        return self._decoder.identity

    def _picks(self, syndromes: Bits, stop: StopFlag) -> PackedBits:
        parts = []
        done = 0
        while done < len(syndromes):
            check_deadline()
            batch = syndromes[done : done + self._batch]
            parts.append(self._predictions(batch))
            done += len(batch)
        return gf2.pack(np.vstack(parts)[:, self._observables])

    def _predictions(self, syndromes: Bits) -> Bits:
        try:
            answer, seconds = self._decoder.decode(self._model, np.array(syndromes, order="C"))
            packed = np.asarray(answer)
        except (OutOfTime, MemoryError):
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"the decoder {self.name} raised {cause}") from error
        if seconds > 4 * POLL_SECONDS:
            self._batch = max(1, len(syndromes) // 2)
        elif len(syndromes) == self._batch:
            self._batch *= 2

        shape = (len(syndromes), -(-self._observable_count // 8))
        if packed.shape != shape or packed.dtype != np.uint8:
            raise InputError(
                f"the decoder {self.name} must return packed predictions, as uint8 of the shape "
                f"{shape}, not {packed.dtype} of the shape {packed.shape}"
            )
        return np.unpackbits(packed, axis=1, count=self._observable_count, bitorder="little")
