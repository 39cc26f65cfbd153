"""`logical_error_rate`."""

from collections.abc import Iterable

from cotengra_sst._base.checks import positive_number, whole_number
from cotengra_sst._base.clock import working_clock
from cotengra_sst._base.files import FilePath
from cotengra_sst._questions.decoding.beam_decoder import BeamDecoder
from cotengra_sst._questions.decoding.decoder import checked_beam
from cotengra_sst._questions.decoding.noisy_faults import checked_observables
from cotengra_sst._questions.decoding.reach import (
    BEAM_OR_SMALLER_JOB,
    sites_within_reach,
    within_limits,
)
from cotengra_sst._questions.rates.bracket import Bracket
from cotengra_sst._questions.rates.estimation import Estimation, Request
from cotengra_sst._questions.rates.optimal_rate import OptimalRate
from cotengra_sst._questions.rates.result import ErrorRate
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import ONE_HOUR, Optimize, Settings
from cotengra_sst._runtime.workers import AnyExecutor
from cotengra_sst.noise import PauliNoise


def logical_error_rate(
    x: object,
    noise: PauliNoise | None = None,
    *,
    method: str = "exact",
    beam: float | None = None,
    max_states: int | None = None,
    shots: int | None = None,
    relative_error: float | None = 0.05,
    observables: Iterable[int] | None = None,
    optimize: "Optimize | None" = None,
    seed: int | None = None,
    progbar: bool = False,
    threads: int | None = None,
    max_memory: float | None = None,
    max_seconds: float | None = ONE_HOUR,
    executor: AnyExecutor = None,
    checkpoint: FilePath | None = None,
) -> ErrorRate:
    """Return the rate at which `Decoder` picks a wrong class: exact if it can be, or else sampled.

    With ``method="beam"`` the optimal rate lies between the result's ``lower`` and its ``value``.

    Parameters
    ----------
    x, noise, method, beam, max_states, observables
        As for `Decoder`.
    shots : int, optional
        Sample so many syndromes, even where all could be summed.
    relative_error : float or None
        Sample until the standard error is this share of the rate. None asks for the exact rate.
    max_seconds : float or None
        Stop after this long, the search for a tree included, with the standard error as it then is.
    seed : int, optional
        A seed gives one result on any number of workers, unless the time runs out.
    optimize, progbar, threads, max_memory, executor, checkpoint
        As for `analyze`.

    Returns
    -------
    ErrorRate
        The rate, with its standard error if it was sampled.

    Raises
    ------
    InputError
        If the code, the noise, an option or the checkpoint is bad.
    TooExpensiveError
        If the decoder would pass the limits, or no shot was done in the time.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> print(sst.logical_error_rate(["ZZI", "IZZ"], sst.noise.bit_flip(0.1)))
    0.028 (exact)
    """
    limits = progbar, threads, max_memory, max_seconds, executor
    settings = Settings.of(method, optimize, seed, *limits)
    return estimation_of(
        x, noise, beam, max_states, shots, relative_error, observables, checkpoint, settings
    ).run()


def estimation_of(
    x: object,
    noise: PauliNoise | None,
    beam: float | None,
    max_states: int | None,
    shots: int | None,
    relative_error: float | None,
    observables: Iterable[int] | None,
    checkpoint: FilePath | None,
    settings: Settings,
) -> Estimation:
    if shots is not None:
        shots = whole_number("shots", shots, least=1)
    if relative_error is not None:
        relative_error = positive_number("relative_error", relative_error)
    options = checked_beam(settings.method, beam, max_states, settings.optimize)
    end = working_clock() + settings.max_seconds
    request = Request(shots, relative_error, settings, checkpoint, end)
    subject = Subject.of(x)
    if settings.method == "beam":
        chosen = checked_observables(subject, noise, observables)
        with within_limits(settings, "higher limits"):
            return Bracket(BeamDecoder(subject, noise, chosen, options, settings), request)
    with within_limits(settings, BEAM_OR_SMALLER_JOB):
        sites = sites_within_reach(subject, noise, observables, settings)
    return OptimalRate(subject, sites, request)
