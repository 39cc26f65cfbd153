"""The decoder as sinter takes it. This module needs sinter."""

from typing import Any

import numpy as np
import sinter
import stim

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.errors import InputError
from cotengra_sst._questions.decoding.choice import checked_beam
from cotengra_sst._questions.decoding.decoder import Decoder
from cotengra_sst._runtime.machine import available_memory, sibling_count
from cotengra_sst._runtime.settings import Settings

_OF_THE_BEAM = ("beam", "max_states")
_OPTIONS = (*_OF_THE_BEAM, "optimize", "seed", "threads", "max_memory", "max_seconds")


class OurSinterDecoder(sinter.Decoder):  # type: ignore[misc]
    def __init__(self, method: str, options: dict[str, Any]) -> None:
        """The options are checked here, since an error in a worker is hard to read."""
        if unknown := sorted(options.keys() - _OPTIONS):
            raise InputError(f"sinter's decoders take the options {_OPTIONS}, not {unknown[0]!r}")
        Settings.of(**{name: options[name] for name in options.keys() - _OF_THE_BEAM})
        of_the_other = ("optimize",) if method == "beam" else _OF_THE_BEAM
        own = options | dict.fromkeys(of_the_other)
        checked_beam(method, own.get("beam"), own.get("max_states"), own.get("optimize"))
        self._options = own | {"method": method}

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> "_Compiled":
        share = {"threads": 1, "max_memory": max(1, available_memory() / (2 * sibling_count()))}
        given = {name: value for name, value in self._options.items() if value or name not in share}
        return _Compiled(dem, share | given)


class _Compiled(sinter.CompiledDecoder):  # type: ignore[misc]
    def __init__(self, dem: stim.DetectorErrorModel, options: dict[str, Any]) -> None:
        self._decoder = Decoder(dem, **options) if dem.num_observables else None

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bits) -> Bits:
        events = bit_packed_detection_event_data
        if self._decoder is None:
            return np.zeros((len(events), 0), np.uint8)
        return self._decoder.decode_batch(
            events, bit_packed_shots=True, bit_packed_predictions=True
        )
