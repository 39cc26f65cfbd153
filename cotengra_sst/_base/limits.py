"""The sizes past which input is refused before it can exhaust the memory."""

from cotengra_sst._base.errors import InputError, TooExpensiveError

MAX_FILE_BYTES = 500_000_000
MAX_QUBITS = 20_000
MAX_ROWS = 5_000_000
#: Generators times qubits.
MAX_LETTERS = MAX_QUBITS**2
#: Rows times faults, where an error model is held as a dense matrix.
MAX_DENSE = 2 * MAX_LETTERS
MAX_FAULTS = 5_000_000
#: The targets of a Stim circuit, with its loops unrolled.
MAX_UNROLLED = 20_000_000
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
    """``rows`` counts the detectors and the observables."""
    if rows > MAX_ROWS:
        raise InputError(
            f"it numbers {rows:,} detectors and observables, which is past the limit of "
            f"{MAX_ROWS:,}; number them from 0, with no gaps"
        )
    if faults > MAX_FAULTS:
        raise InputError(
            f"{faults:,} faults are past the limit of {MAX_FAULTS:,}; use fewer rounds"
        )


def check_dense(rows: int, faults: int, kind: type[Exception] = TooExpensiveError) -> None:
    """Refuse to hold a byte for each row and fault of a large error model."""
    if rows * faults > MAX_DENSE:
        raise kind(
            f"{rows:,} rows times {faults:,} faults are past the limit of {MAX_DENSE:,} for "
            "a dense matrix; use fewer rounds"
        )
