"""The sizes past which input is refused before it can exhaust the memory."""

from cotengra_sst._base.errors import InputError

MAX_FILE_BYTES = 500_000_000
MAX_QUBITS = 20_000
MAX_ROWS = 5_000_000
#: Generators times qubits.
MAX_LETTERS = MAX_QUBITS**2
MAX_FAULTS = 200_000
#: The targets of a Stim circuit or error model, with its loops unrolled.
MAX_UNROLLED = 5_000_000
#: A share link is a few kilobytes, but could unpack to gigabytes.
MAX_LINK_TEXT = 20_000_000


def check_size(rows: int, qubits: int) -> None:
    if qubits > MAX_QUBITS:
        raise InputError(f"{qubits:,} qubits are past the limit of {MAX_QUBITS:,}")
    if rows * max(1, qubits) > MAX_LETTERS:
        raise InputError(
            f"{rows:,} rows on {qubits:,} qubits are past the limit of {MAX_LETTERS:,} letters"
        )


def check_faults(rows: int, faults: int) -> None:
    if faults > MAX_FAULTS or rows > MAX_ROWS or rows * faults > 2 * MAX_LETTERS:
        raise InputError(
            f"{rows:,} detectors and observables on {faults:,} faults are past the limit of "
            f"{MAX_FAULTS:,} faults, or of {2 * MAX_LETTERS:,} in their product"
        )
