"""`syndrome_schedule`."""

from cotengra_sst._base.checks import whole_number
from cotengra_sst._base.files import FilePath
from cotengra_sst._questions.circuits.driver import ScheduleSearch
from cotengra_sst._questions.circuits.schedule import SyndromeSchedule, checked_noise, gates_of
from cotengra_sst._runtime.settings import Settings
from cotengra_sst._runtime.workers import AnyExecutor
from cotengra_sst.noise import CircuitNoise, si1000


def syndrome_schedule(
    code: object,
    *,
    noise: CircuitNoise | None = None,
    max_depth: int | None = None,
    target: int | None = None,
    max_seconds: float | None = 60,
    seed: int | None = None,
    progbar: bool | None = None,
    threads: int | None = None,
    max_memory: float | None = None,
    executor: AnyExecutor = None,
    checkpoint: FilePath | None = None,
) -> SyndromeSchedule:
    """Return the best order of gates that is found for measuring a code's checks.

    The best has the highest proved circuit distance, and then the lowest estimate of its failure
    rate. The search ends at the ``target``, at ``max_seconds``, or on Ctrl-C.

    Parameters
    ----------
    code : object
        A stabilizer code, in any form that `load` takes. Each of its rows gets an ancilla.
    noise : CircuitNoise, optional
        The noise of that estimate. By default it is ``noise.si1000(0.001)``.
    max_depth : int, optional
        The most layers of two-qubit gates in a round.
    target : int, optional
        Stop once the circuit distance is proved to be at least this.
    max_seconds, seed, progbar, threads, max_memory, executor, checkpoint
        As for `search`.

    Returns
    -------
    SyndromeSchedule
        The schedule, with the bounds on its distance.

    Warns
    -----
    InputWarning
        If the checks are too heavy for a search. The schedule is then valid, but no more.

    Raises
    ------
    InputError
        If the code is no stabilizer code, or no schedule within ``max_depth`` was found.
    TooExpensiveError
        If the checks are too heavy even to be listed in pairs of gates.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> print(sst.syndrome_schedule(sst.codes.rotated_surface(5), target=5))
    [[25,1]] in 4 layers, circuit distance 5
    """
    settings = Settings.of("auto", None, seed, progbar, threads, max_memory, max_seconds, executor)
    noise = si1000(0.001) if noise is None else checked_noise(noise)
    if max_depth is not None:
        max_depth = whole_number("max_depth", max_depth, least=0)
    if target is not None:
        target = whole_number("target", target, least=1)
    return ScheduleSearch(gates_of(code), noise, max_depth, target, settings, checkpoint).run()
