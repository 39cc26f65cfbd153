"""`load`. It stands above the readers, since a schedule can prove its distance."""

from cotengra_sst._io.load import read
from cotengra_sst._io.parsed import Loaded, Options
from cotengra_sst._questions.circuits.schedule import SyndromeSchedule


def load(
    path: object,
    hz_path: object = None,
    *,
    reading: str | None = None,
    n: int | None = None,
    first_qubit: int | None = None,
    rows_first: bool | None = None,
) -> "Loaded | SyndromeSchedule":
    """Return the code, network, error model or schedule in a file, whatever its format.

    Parameters
    ----------
    path : path, file object, or str
        The file. Text of several lines, a link of Crumble or of PlanqTN Studio, and
        whatever `StabilizerCode` takes are read as they are.
    hz_path : path, optional
        The Z checks of a CSS pair, whose X checks are in ``path``.
    reading : str, optional
        How to read a matrix: "xz", "interleaved", "css", "self-dual"; over GF(4) "additive" or
        "linear"; or "ixyz" for the digits 0 to 3. By default it is X|Z, or a CSS pair if it is in
        two blocks. "gauge" takes the rows of any file for the gauge generators of a subsystem code,
        and "classical" takes a matrix for the checks of a `LinearCode`.
    n : int, optional
        The number of qubits, which sparse Pauli products do not tell. It is checked.
    first_qubit : {0, 1}, optional
        The number that sparse Pauli products give their first qubit. It is needed if none of them
        touches qubit 0.
    rows_first : bool, optional
        Whether an alist file lists its rows before its columns. It is needed if both make a code.

    Returns
    -------
    StabilizerCode, SubsystemCode, LinearCode, ErrorModel, LegoNetwork or SyndromeSchedule
        Whichever the input describes.

    Raises
    ------
    InputError
        If the file cannot be read, is malformed or is ambiguous. The message names the place.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.load("X0*X1*X2*X3, Z0*Z1", n=5).stabilizers
    ('XXXXI', 'ZZIII')
    """
    if isinstance(path, SyndromeSchedule):
        return path
    found = read(path, hz_path, Options(reading, n, first_qubit, rows_first))
    if found.schedule is None:
        return found.value
    return SyndromeSchedule._of_record(found.value, found.schedule)
