"""``decode``."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.errors import InputError
from cotengra_sst._cli import options, streams
from cotengra_sst._io.load import load_subject
from cotengra_sst._io.stim_formats.shots import (
    SHOT_FORMATS,
    read_shots,
    text_format_of,
    written_predictions,
)
from cotengra_sst._questions.decoding.choice import DECODING_METHODS
from cotengra_sst._questions.decoding.decoder import Decoder
from cotengra_sst.codes._error_model import ErrorModel

#: The shots in a block of the format ptb64.
_BLOCK = 64
#: A shorter file may look like text by accident, so a format that is given for it is believed.
_SURELY_TEXT_BYTES = 16


def add_options(command: ArgumentParser) -> None:
    add = command.add_argument
    source = command.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "file", metavar="CIRCUIT", nargs="?", help="a Stim circuit, or any error model"
    )
    source.add_argument("--dem", "--circuit", metavar="FILE", help="the same, as an option")
    add("--in", dest="shots_file", metavar="FILE", help="the detection events (default: stdin)")
    add("--out", dest="output", metavar="FILE", help="the predictions (default: stdout)")
    add("--in_format", choices=SHOT_FORMATS, help="default: b8")
    add("--out_format", choices=SHOT_FORMATS, default="01", help="default: %(default)s")
    add(
        "--in_includes_appended_observables",
        action="store_true",
        help="skip the observables after each shot's detectors",
    )
    add(
        "--enable_correlations",
        action="store_true",
        help="as PyMatching takes it; correlations are always used",
    )
    options.add_decoder(add, DECODING_METHODS)
    options.add_machine(add)
    command.set_defaults(hz_file=None, checkpoint=None)


def run(arguments: Namespace) -> int:
    name = arguments.file or arguments.dem
    model = load_subject(Path(name))
    if not isinstance(model, ErrorModel):
        raise InputError(f"{name} is a code; decode takes a circuit or an error model")
    observables = model._faults.observable_count
    appended = observables if arguments.in_includes_appended_observables else 0
    shots = _shots(arguments, model._faults.detectors, appended)

    # Find out before the work whether the format can hold this number of shots.
    blank = np.zeros((len(shots) % _BLOCK, -(-observables // 8)), np.uint8)
    written_predictions(blank, arguments.out_format, observables)

    options = ("method", "beam", "max_states", "seed", "threads", "max_memory")
    decoder = Decoder(model, **{option: getattr(arguments, option) for option in options})
    flips = decoder.decode_batch(shots, bit_packed_shots=True, bit_packed_predictions=True)
    data = written_predictions(flips, arguments.out_format, observables)
    streams.deliver_bytes(data, arguments.output)
    return streams.DONE


def _shots(arguments: Namespace, detectors: int, appended: int) -> Bits:
    is_piped = arguments.shots_file in (None, "-")
    name = "stdin" if is_piped else arguments.shots_file
    try:
        data = sys.stdin.buffer.read() if is_piped else Path(name).read_bytes()
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}") from None
    form = arguments.in_format or "b8"
    text_form = text_format_of(data, form)
    if text_form and (arguments.in_format is None or len(data) >= _SURELY_TEXT_BYTES):
        raise InputError(
            f"{name} is text, and {form} is a binary format; say --in_format {text_form}"
        )
    try:
        return read_shots(data, form, detectors, appended)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
