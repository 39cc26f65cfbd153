"""`logical_error_rate` and `logical_error_rates`."""

from collections.abc import Iterable

import numpy as np

from cotengra_sst._base.errors import InputError
from cotengra_sst._base.files import FilePath
from cotengra_sst._io.stim_formats.reading import is_stim_model
from cotengra_sst._questions.rates.curve import Curve
from cotengra_sst._questions.rates.jobs import Job, RateOptions
from cotengra_sst._questions.rates.result import ErrorRate
from cotengra_sst._runtime.settings import ONE_HOUR, Optimize, Settings
from cotengra_sst._runtime.workers import AnyExecutor
from cotengra_sst.noise._channel import CodeNoise


def logical_error_rate(
    x: object,
    noise: CodeNoise | None = None,
    *,
    decoder: object = None,
    method: str = "auto",
    beam: float | None = None,
    max_states: int | None = None,
    shots: int | None = None,
    relative_error: float | None = 0.05,
    observables: Iterable[int] | None = None,
    optimize: "Optimize | None" = None,
    seed: int | None = None,
    progbar: bool | None = None,
    threads: int | None = None,
    max_memory: float | None = None,
    max_seconds: float | None = ONE_HOUR,
    executor: AnyExecutor = None,
    checkpoint: FilePath | None = None,
) -> ErrorRate:
    """Return the rate at which a decoder picks a wrong class: exact if it can be, or else sampled.

    The optimal rate lies between the result's ``lower`` and its ``value``. A rate that is too rare
    for plain shots is found by importance sampling. Under a channel that is not Pauli noise, the
    rate is the entanglement infidelity after the best Pauli correction.

    Parameters
    ----------
    x, noise, beam, max_states, observables
        As for `Decoder`.
    decoder : str or object, optional
        Give the rate of this decoder instead: a name that sinter knows, such as "pymatching", or
        any object that sinter takes for a decoder.
    method : {"auto", "exact", "beam", "marginal"}
        The `Decoder`. "auto" takes the exact one where that is quick, and else the beam. It sums
        all syndromes only where that is about as quick as sampling.
    shots : int, optional
        Sample this many syndromes, even where all could be summed or the rate is too rare for them.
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
    return Curve([(x, noise)], options, lambda _, rates: rates[0]).run()


def logical_error_rates(
    xs: Iterable[object],
    *,
    decoder: object = None,
    method: str = "auto",
    beam: float | None = None,
    max_states: int | None = None,
    shots: int | None = None,
    relative_error: float | None = 0.05,
    observables: Iterable[int] | None = None,
    optimize: "Optimize | None" = None,
    seed: int | None = None,
    progbar: bool | None = None,
    threads: int | None = None,
    max_memory: float | None = None,
    max_seconds: float | None = ONE_HOUR,
    executor: AnyExecutor = None,
    checkpoint: FilePath | None = None,
) -> list[ErrorRate]:
    """Return `logical_error_rate` for each of several circuits, error models or codes with noise.

    Each is decoded with its own priors. All improve together, and the ones that are nearly done go
    first. If the time runs out, each rate's ``status`` says so.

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
    return Curve([_job_of(x) for x in xs], options, lambda _, rates: rates).run()


def _job_of(x: object) -> Job:
    if isinstance(x, tuple | list) and len(x) == 2 and isinstance(x[1], CodeNoise | None):
        return x[0], x[1]
    return x, None
