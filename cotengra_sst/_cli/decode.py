"""``decode``."""

import sys
from argparse import Namespace
from pathlib import Path

import numpy as np

from cotengra_sst._base.errors import InputError
from cotengra_sst._cli import inputs_and_outputs
from cotengra_sst._io.load import load
from cotengra_sst._io.shot_files import read_shots, written_predictions
from cotengra_sst._questions.decoding.decoder import Decoder
from cotengra_sst.codes._error_model import ErrorModel


def run(arguments: Namespace) -> int:
    name = arguments.file or arguments.dem
    if not isinstance(model := load(Path(name)), ErrorModel):
        raise InputError(f"{name} is a code; decode takes a circuit or an error model")
    detectors, observables = model._checks.shape[0], model._observables.shape[0]
    source = None if arguments.shots_file == "-" else arguments.shots_file
    try:
        data = sys.stdin.buffer.read() if source is None else Path(source).read_bytes()
        appended = observables * arguments.in_includes_appended_observables
        shots = read_shots(data, arguments.in_format, detectors, appended)
    except (OSError, InputError) as error:
        raise InputError(f"{source or 'stdin'}: {getattr(error, 'strerror', error)}") from None
    # Find out before the work whether the format can hold so many shots.
    written_predictions(
        np.zeros((len(shots) % 64, observables), bool), arguments.out_format, observables
    )
    options = ("method", "beam", "seed", "threads", "max_memory")
    decoder = Decoder(model, **{option: getattr(arguments, option) for option in options})
    flips = decoder.decode_batch(shots, bit_packed_shots=True, bit_packed_predictions=True)
    inputs_and_outputs.deliver_bytes(
        written_predictions(flips, arguments.out_format, observables), arguments.output
    )
    return inputs_and_outputs.DONE
