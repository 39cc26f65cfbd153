"""`logical_error_rate` and `logical_error_rates`."""

from collections.abc import Iterable

import numpy as np

from cotengra_sst._base.errors import InputError
from cotengra_sst._base.files import FilePath
from cotengra_sst._io.stim_formats.reading import is_stim_model
from cotengra_sst._questions.rates.jobs import Job, RateOptions
from cotengra_sst._questions.rates.result import ErrorRate
from cotengra_sst._runtime.settings import ONE_HOUR, Optimize, Settings
from cotengra_sst._runtime.workers import AnyExecutor
from cotengra_sst.noise import PauliNoise


def logical_error_rate(
    x: object,
    noise: PauliNoise | None = None,
    *,
    decoder: object = None,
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
    With that or with ``decoder``, a rate that is too rare for plain shots is found by splitting.

    Parameters
    ----------
    x, noise, method, beam, max_states, observables
        As for `Decoder`.
    decoder : str or sinter.Decoder, optional
        Give the rate of this decoder instead: a name that sinter knows, such as "pymatching".
    shots : int, optional
        Sample so many syndromes, even where all could be summed or splitting would be quicker.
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
        If the code, the noise, an option or the checkpoint is bad, or if ``decoder`` raises.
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
    options = RateOptions.of(
        settings, decoder, beam, max_states, shots, relative_error, observables, checkpoint
    )
    return options.rates_of([(x, noise)]).run()[0]


def logical_error_rates(
    xs: Iterable[object],
    *,
    decoder: object = None,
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
) -> list[ErrorRate]:
    """Return `logical_error_rate` for each of several circuits, error models or codes with noise.

    Each is decoded with its own priors. Rare rates share their descents, if their noises differ by
    about a factor.

    Parameters
    ----------
    xs : iterable
        Circuits, error models, or pairs of a code and its noise.
    decoder, method, beam, max_states, shots, relative_error, observables
        As for `logical_error_rate`.
    optimize, seed, progbar, threads, max_memory, max_seconds, executor, checkpoint
        As for `logical_error_rate`. The time limit is for all of them together.

    Returns
    -------
    list of ErrorRate
        In the order of ``xs``.

    Raises
    ------
    InputError, TooExpensiveError
        As for `logical_error_rate`.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> jobs = [(["ZZI", "IZZ"], sst.noise.bit_flip(p)) for p in (0.1, 0.01)]
    >>> print(*sst.logical_error_rates(jobs))
    0.028 (exact) 0.000298 (exact)
    """
    limits = progbar, threads, max_memory, max_seconds, executor
    settings = Settings.of(method, optimize, seed, *limits)
    options = RateOptions.of(
        settings, decoder, beam, max_states, shots, relative_error, observables, checkpoint
    )
    if isinstance(xs, str | bytes) or not np.iterable(xs) or is_stim_model(xs):
        raise InputError(f"xs must be a list of jobs, not one {type(xs).__name__}")
    return options.rates_of([_job_of(x) for x in xs]).run()


def _job_of(x: object) -> Job:
    if isinstance(x, tuple | list) and len(x) == 2 and isinstance(x[1], PauliNoise | None):
        return x[0], x[1]
    return x, None
