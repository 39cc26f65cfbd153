"""The decoder as sinter takes it. This module needs sinter."""

from typing import Any

import numpy as np
import sinter

from cotengra_sst._decoding.decoder import Decoder
from cotengra_sst._gf2 import Bits
from cotengra_sst._runtime.machine import available_memory, core_count


class SinterDecoder(sinter.Decoder):  # type: ignore[misc]
    def compile_decoder_for_dem(self, *, dem: Any) -> "_Compiled":
        return _Compiled(dem)


class _Compiled(sinter.CompiledDecoder):  # type: ignore[misc]
    def __init__(self, dem: Any) -> None:
        self._detectors, self._observables = dem.num_detectors, dem.num_observables
        errors = (each for each in dem.flattened() if each.type == "error" and each.args_copy()[0])
        # Without noise there is no error model, and nothing ever flips.
        is_trivial = not self._observables or not any(each.targets_copy() for each in errors)
        # sinter runs a process on each core.
        limits = {"threads": 1, "max_memory": available_memory() / (2 * core_count())}
        self._decoder = None if is_trivial else Decoder(dem, **limits)  # type: ignore[arg-type]

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bits) -> Bits:
        events = bit_packed_detection_event_data
        flips = np.zeros((len(events), self._observables), np.uint8)
        if self._decoder is not None:
            syndromes = np.unpackbits(events, axis=1, count=self._detectors, bitorder="little")
            flips = self._decoder.decode_batch(syndromes)
        return np.packbits(flips, axis=1, bitorder="little")
