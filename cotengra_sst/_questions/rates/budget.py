"""`error_budget`: which parts of the noise a logical error rate comes from."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from cotengra_sst._base.checks import one_of
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.files import FilePath
from cotengra_sst._base.public import public
from cotengra_sst._base.status import Status
from cotengra_sst._questions.rates.curve import Curve
from cotengra_sst._questions.rates.decoder_rate import DecoderRate
from cotengra_sst._questions.rates.estimator import Estimator
from cotengra_sst._questions.rates.jobs import RateOptions
from cotengra_sst._questions.rates.noise_groups import GROUPINGS, Group
from cotengra_sst._questions.rates.result import ErrorRate
from cotengra_sst._runtime.settings import ONE_HOUR, Optimize, Settings
from cotengra_sst._runtime.workers import AnyExecutor
from cotengra_sst.noise._channel import CodeNoise


@public
@dataclass(frozen=True)
class ErrorBudget:
    """What `error_budget` returns: an estimate of how much each group of the noise matters.

    Attributes
    ----------
    shares : dict
        For each group d ln(rate) / d ln(its noise), the largest first. So 1% less of that noise
        lowers the rate by 2% if its share is 2. The shares add up to the slope of the rate's curve.
    standard_errors : dict
        The standard error of each share.
    rate : ErrorRate
        The rate itself. Unless that is ``trusted``, neither are the shares.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> budget = sst.error_budget(["ZZI", "IZZ"], sst.noise.bit_flip(0.001))
    >>> round(budget.shares["X_ERROR"], 1)
    2.0
    """

    shares: dict[Group, float]
    standard_errors: dict[Group, float]
    rate: ErrorRate

    @property
    def status(self) -> Status:
        """That of the rate."""
        return self.rate.status

    def __str__(self) -> str:
        lines = [
            f"{share:7.3f} +/- {self.standard_errors[group]:.3f}  {label_of(group)}"
            for group, share in self.shares.items()
        ]
        return "\n".join([str(self.rate), *lines])


def label_of(group: Group) -> str:
    return f"qubit {group}" if isinstance(group, int) else group or "no tag"


def error_budget(
    x: object,
    noise: CodeNoise | None = None,
    *,
    by: str = "operation",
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
) -> ErrorBudget:
    """Return which operations, qubits or tags a decoder's failures come from.

    Parameters
    ----------
    x, noise
        A Stim circuit, or a code and its noise.
    by : {"operation", "qubit", "tag"}
        An operation is a kind of noise with what it follows, such as "DEPOLARIZE2 after CX". Noise
        on two qubits counts half for each. Tags are Stim's, and "" has the noise with none.
    decoder, method, beam, max_states, shots, relative_error, observables
        As for `logical_error_rate`.
    optimize, seed, progbar, threads, max_memory, max_seconds, executor, checkpoint
        As for `logical_error_rate`.

    Returns
    -------
    ErrorBudget
        The shares, with their standard errors and the rate. The decoder keeps its priors.

    Raises
    ------
    InputError
        As for `logical_error_rate`, or if the input does not say where its faults come from.
    TooExpensiveError
        If the decoder would pass the limits, or no failure was found in the time.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> budget = sst.error_budget(["ZZI", "IZZ"], sst.noise.bit_flip(0.01), by="qubit")
    >>> sorted(budget.shares), round(sum(budget.shares.values()))
    ([0, 1, 2], 2)
    """
    one_of("by", by, GROUPINGS)
    limits = progbar, threads, max_memory, max_seconds, executor
    settings = Settings.of(method, optimize, seed, *limits)
    options = RateOptions.of(
        settings, decoder, beam, max_states, shots, relative_error, observables, checkpoint
    )
    if options.request.wants_exact:
        raise InputError("a budget can only be sampled: give `relative_error=` or `shots=`")
    return Curve([(x, noise)], replace(options, by=by), _budget_of).run()


def _budget_of(estimators: list[Estimator], rates: list[ErrorRate]) -> ErrorBudget:
    (estimator,) = estimators
    assert isinstance(estimator, DecoderRate)
    assert estimator.scores is not None
    groups = estimator.scores.groups
    shares, errors = estimator.mean_scores()
    order = np.argsort(-shares, kind="stable").tolist()
    return ErrorBudget(
        {groups[i]: float(shares[i]) for i in order},
        {groups[i]: float(errors[i]) for i in order},
        rates[0],
    )
