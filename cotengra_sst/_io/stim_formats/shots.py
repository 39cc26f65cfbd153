"""Files of shots in Stim's formats, through stim itself. Shots are rows of bytes, low bit first."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.extras import require
from cotengra_sst._io.text import decode, plain_text

SHOT_FORMATS = ("01", "b8", "r8", "ptb64", "hits", "dets")
#: What the start of a file looks like in each of the formats that are text.
_TEXT_FORMATS = {
    "01": re.compile(rb"\s*[01]+[ \t\r]*(?:\n[01\s]*)?"),
    "dets": re.compile(rb"\s*shot[shotDLM0-9\s]*"),
    "hits": re.compile(rb"[0-9,\r]*\n[0-9,\r\n]*"),
}
#: Fewer bytes may look like text by chance, and more than the second number are not looked at.
_FEWEST_TELLING_BYTES, _MOST_TELLING_BYTES = 4, 4096
_STIM_ERRORS = (ValueError, IndexError, RuntimeError)


def text_format_of(data: bytes, form: str) -> str | None:
    """Return the format of a file that is plainly text, though ``form`` is a binary one."""
    if form in _TEXT_FORMATS or len(data) < _FEWEST_TELLING_BYTES:
        return None
    start = data[:_MOST_TELLING_BYTES].removeprefix(b"\xef\xbb\xbf")
    return next((name for name, look in _TEXT_FORMATS.items() if look.fullmatch(start)), None)


def read_shots(data: bytes, form: str, detectors: int, appended: int) -> Bits:
    """Return each shot's detectors, without the ``appended`` observables that follow them."""
    sizes = f"{detectors} detectors"
    if appended:
        sizes += f" and {appended} observables"
    if form == "b8":
        _check_whole_bytes(data, detectors + appended, sizes)
    elif form in _TEXT_FORMATS:
        data = _whole_lines(data, form, detectors + appended)

    stim = require("stim", "a file of shots")
    with _scratch_file() as path:
        path.write_bytes(data)
        try:
            shots, _ = stim.read_shot_data_file(
                path=path,
                format=form,
                bit_packed=True,
                separate_observables=True,
                num_detectors=detectors,
                num_observables=appended,
            )
        except _STIM_ERRORS as error:
            problem = f"it is not shots of {sizes} in the format {form}"
            raise InputError(f"{problem}: {_on_one_line(error)}") from None
    return np.asarray(shots)


def _check_whole_bytes(data: bytes, bits: int, sizes: str) -> None:
    length = -(-bits // 8)
    if length and len(data) % length:
        raise InputError(
            f"its {len(data):,} bytes are no whole number of shots: in the format b8, a shot of "
            f"{sizes} has {length}"
        )
    # Stim ignores the bits that fill up a shot's last byte, but they show a wrong size or format.
    if bits % 8:
        last_bytes = np.frombuffer(data, np.uint8)[length - 1 :: length]
        if (last_bytes >> bits % 8).any():
            raise InputError(f"read in the format b8, a shot has more bits than its {sizes}")


def _whole_lines(data: bytes, form: str, bits: int) -> bytes:
    """Return a text file as Stim would have written it, unless it may have been cut short."""
    text = plain_text(decode(data)) if data else ""
    if form == "01" and bits:
        # Each line has a known length, so a cut shows, and stray spaces hide nothing.
        lines = (line.strip() for line in text.split("\n"))
        return "".join(f"{line}\n" for line in lines if line).encode()
    ended_lines, line_end, rest = text.rpartition("\n")
    if rest.strip():
        raise InputError(
            f"its last line ({rest[-40:]!r}) has no line end, so the file may have been cut short; "
            "if it is whole, add one"
        )
    return (ended_lines + line_end).encode()


def written_predictions(predictions: Bits, form: str, observables: int) -> bytes:
    """Return the file of some packed predictions."""
    stim = require("stim", "a file of shots")
    layout = {"format": form, "num_observables": observables}
    with _scratch_file() as path:
        try:
            stim.write_shot_data_file(data=predictions, path=path, **layout)
        except _STIM_ERRORS as error:
            problem = f"the predictions have no form in the format {form}"
            raise InputError(f"{problem}: {_on_one_line(error)}") from None
        # Stim does not notice when a write fails, so they are read back.
        data = path.read_bytes()
        try:
            read_back = stim.read_shot_data_file(path=path, bit_packed=True, **layout)
        except _STIM_ERRORS:
            read_back = None
        is_cut_in_a_line = form in _TEXT_FORMATS and data[-1:] not in (b"", b"\n")
        if read_back is None or is_cut_in_a_line or not np.array_equal(read_back, predictions):
            raise OSError(0, f"only {len(data):,} bytes of the predictions fit")
    return data


@contextmanager
def _scratch_file() -> Iterator[Path]:
    """Stim takes only paths."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder, "shots")
    except OSError as error:
        raise InputError(
            f"a scratch file cannot be written: {error.strerror}. Make room, or set TMPDIR to "
            "another folder"
        ) from None


def _on_one_line(error: Exception) -> str:
    return " ".join(str(error).split())
