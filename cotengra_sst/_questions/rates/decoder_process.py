"""Compiles a decoder of sinter. Run as a script, it decodes for the process that started it.

It imports nothing of this package, so that it starts quickly. Requests and answers are pickles, on
the standard input and output.
"""

import os
import pickle
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

#: From packed syndromes to whatever the decoder returns.
Compiled = Callable[[np.ndarray], object]


def compiled_for(decoder: Any, model_text: str) -> Compiled:
    import stim

    model = stim.DetectorErrorModel(model_text)
    try:
        compiled = decoder.compile_decoder_for_dem(dem=model)
    except NotImplementedError:
        return partial(_through_files, decoder, model)
    return lambda shots: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots)


def _through_files(decoder: Any, model: Any, syndromes: np.ndarray) -> np.ndarray:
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


def _serve() -> None:
    requests = sys.stdin.buffer
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a decoder prints must not get among the answers.
    sys.path[:], pickled_decoder = pickle.load(requests)
    compiled: dict[int, Compiled] = {}
    while True:
        number, model_text, syndromes = pickle.load(requests)
        if model_text is not None:
            compiled[number] = compiled_for(pickle.loads(pickled_decoder), model_text)
        pickle.dump(np.asarray(compiled[number](syndromes)), answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
