"""Files of shots in Stim's formats, through stim itself. Shots are rows of bytes, low bit first."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

import numpy as np

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.errors import InputError

SHOT_FORMATS = ("01", "b8", "r8", "ptb64", "hits", "dets")


def read_shots(data: bytes, form: str, detectors: int, appended: int) -> Bits:
    """Return each shot's detectors, without the ``appended`` observables that follow them."""
    bits, size = detectors + appended, -(-(detectors + appended) // 8)
    sizes = f"{detectors} detectors" + f" and {appended} observables" * bool(appended)
    if form == "b8" and size and len(data) % size:
        raise InputError(
            f"its {len(data):,} bytes are no whole number of shots: in the format b8, a shot of "
            f"{sizes} has {size}"
        )
    # Stim ignores the bits that fill up a shot's last byte, but they show a wrong size or format.
    if (
        form == "b8"
        and bits % 8
        and (np.frombuffer(data, np.uint8)[size - 1 :: size] >> bits % 8).any()
    ):
        raise InputError(f"read in the format b8, a shot has more bits than its {sizes}")
    with _through_stim(f"it is not shots of {sizes} in the format {form}") as (stim, path):
        path.write_bytes(data)
        counts = {"num_detectors": detectors, "num_observables": appended}
        shots = stim.read_shot_data_file(
            path=path, format=form, bit_packed=True, separate_observables=True, **counts
        )
    return np.asarray(shots[0])


def written_predictions(predictions: Bits, form: str, observables: int) -> bytes:
    with _through_stim(f"the predictions have no form in the format {form}") as (stim, path):
        stim.write_shot_data_file(
            data=predictions, path=path, format=form, num_observables=observables
        )
        return path.read_bytes()


@contextmanager
def _through_stim(problem: str) -> Iterator[tuple[ModuleType, Path]]:
    """Give stim, and a scratch file, since it takes only paths."""
    try:
        import stim
    except ImportError:
        raise InputError("files of shots need the extra cotengra-sst[stim]") from None
    with tempfile.TemporaryDirectory() as folder:
        try:
            yield stim, Path(folder, "shots")
        except (ValueError, IndexError, RuntimeError) as error:
            raise InputError(f"{problem}: {' '.join(str(error).split())}") from None
