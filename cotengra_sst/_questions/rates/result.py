"""What `logical_error_rate` returns."""

import math
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from cotengra_sst._base.checks import positive_number
from cotengra_sst._base.formatting import counted
from cotengra_sst._base.public import public
from cotengra_sst._base.status import DONE, Status, with_status

EXACT_DECODER = "the exact decoder"
_SAMPLES = {"importance": "importance sampling with ", "splitting": "splitting with "}


@public
@dataclass(frozen=True)
class ErrorRate:
    """What `logical_error_rate` returns: how often a decoder picks a wrong class.

    Attributes
    ----------
    value : float
        The rate of `decoder`, among the shots that it keeps. It is NaN unless `trusted`.
    standard_error : float
        That of the sampling. It is zero if all syndromes were summed, and NaN unless `trusted`.
    exact : bool
        Whether all syndromes were summed. If not, the rate is an estimate.
    shots : int
        The errors that were decoded for an estimate.
    lower, lower_standard_error : float or None
        A lower bound on the rate of every decoder, and its standard error. For the exact decoder
        they are ``value`` and ``standard_error``, and for another's decoder None.
    decoder : str
        The decoder that the rate is of, such as "the exact decoder", "the beam" or "pymatching".
    sampler : {"exact", "shots", "pairs", "importance", "splitting"}
        How the rate, or most of it, was found.
    trusted : bool
        False if too few failures were seen for an estimate. Then only `upper` is known.
    status : {"done", "out of time", "interrupted"}
        It is "done" if the precision or the shots that were asked for are there.
    observables : int
        The number of observables that were judged.
    discard_rate, discard_standard_error : float
        The share of the shots that the decoder discards, and its standard error.
    last_resorts : int
        The shots on which the beam lost all its states, and took any error with their syndrome.
    caveat : str or None
        Why the rate may say little about the circuit, if there is a reason.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> rate = sst.logical_error_rate(["ZZI", "IZZ"], sst.noise.bit_flip(0.1))
    >>> round(rate.value, 12), rate.standard_error, rate.exact
    (0.028, 0.0, True)
    """

    value: float
    standard_error: float
    exact: bool
    shots: int
    _: KW_ONLY
    lower: float | None = math.nan
    lower_standard_error: float | None = math.nan
    decoder: str = field(default=EXACT_DECODER, compare=False)
    sampler: str = field(default="", compare=False)
    trusted: bool = field(default=True, compare=False)
    status: Status = field(default=DONE, compare=False)
    observables: int = field(default=1, compare=False)
    discard_rate: float = 0.0
    discard_standard_error: float = 0.0
    last_resorts: int = 0
    caveat: str | None = field(default=None, compare=False)
    #: `upper`, unless the rate is trusted.
    _bound: float = field(default=1.0, repr=False)

    def __post_init__(self) -> None:
        if self.lower is not None and math.isnan(self.lower):
            object.__setattr__(self, "lower", self.value)
            object.__setattr__(self, "lower_standard_error", self.standard_error)
        if not self.sampler:
            object.__setattr__(self, "sampler", "exact" if self.exact else "shots")

    @classmethod
    def _below(cls, upper: float, shots: int, **fields: Any) -> "ErrorRate":
        """Return a rate of which only a bound is known."""
        return cls(math.nan, math.nan, False, shots, trusted=False, _bound=upper, **fields)

    @property
    def upper(self) -> float:
        """What the rate is all but surely below: the value plus three standard errors.

        Unless it is `trusted`, it is Clopper and Pearson's bound at that level, from plain shots.
        """
        return min(1.0, self.value + 3 * self.standard_error) if self.trusted else self._bound

    def per_round(self, rounds: float) -> "ErrorRate":
        """Return the rate of one round, as sinter has it with ``values=self.observables``.

        That takes each observable to flip in each round, independently and with one probability.

        Parameters
        ----------
        rounds : float
            The rounds of the circuit.

        Returns
        -------
        ErrorRate
            With its bounds and its standard errors converted too.

        Raises
        ------
        InputError
            If ``rounds`` is not a positive number.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> print(sst.ErrorRate(0.18, 0.0, True, 0).per_round(2))
        0.1 (exact)
        """
        rounds = positive_number("rounds", rounds)

        def converted(rate: float) -> float:
            return _per_round(rate, rounds, max(1, self.observables))

        def with_error(rate: float, error: float) -> tuple[float, float]:
            # The curve is steep where an observable is random, so a slope would understate it.
            ends = (converted(min(max(rate + step, 0), 1)) for step in (-error, error))
            return converted(rate), max(abs(end - converted(rate)) for end in ends)

        if not self.trusted:
            return replace(self, _bound=converted(self._bound))
        value, error = with_error(self.value, self.standard_error)
        rate = replace(self, value=value, standard_error=error)
        if self.lower is None or self.lower_standard_error is None:
            return rate
        lower, lower_error = with_error(self.lower, self.lower_standard_error)
        return replace(rate, lower=lower, lower_standard_error=lower_error)

    def __str__(self) -> str:
        source = f"from {_SAMPLES.get(self.sampler, '')}{self.shots:,} shots"
        notes = ["exact" if self.exact else source]
        is_optimal = self.decoder == EXACT_DECODER
        if self.shots if is_optimal else True:
            notes[0] += f", by {self.decoder}"
        if not self.trusted:
            notes.append("too few for an estimate")
        elif not is_optimal and self.lower is not None and self.lower_standard_error is not None:
            bound = self._written(self.lower, self.lower_standard_error)
            notes.append(f"the optimal rate is at least {bound}")
        if self.discard_rate:
            notes.append(f"a share of {self.discard_rate:.3g} is discarded")
        if self.last_resorts:
            notes.append(f"{counted(self.last_resorts, 'shot')} got the beam's last resort")
        if self.caveat:
            notes.append(self.caveat)
        return with_status(f"{self._figure} ({'; '.join(notes)})", self.status)

    @property
    def _figure(self) -> str:
        if not self.trusted:
            return f"below {self.upper:.2g}"
        return self._written(self.value, self.standard_error)

    def _written(self, rate: float, error: float) -> str:
        return f"{rate:.10g}" if self.exact else f"{rate:.4g} +/- {error:.2g}"


def _per_round(rate: float, rounds: float, observables: int) -> float:
    if rate >= 1:
        return 1.0
    flip = -math.expm1(math.log1p(-rate) / observables)
    # An observable that flips more often than not is taken to be inverted in each round.
    rarer = min(flip, 1 - flip)
    in_a_round = 0.5 if rarer == 0.5 else -math.expm1(math.log1p(-2 * rarer) / rounds) / 2
    log_spared = math.log1p(-in_a_round) if flip <= 0.5 else math.log(in_a_round)
    return abs(math.expm1(observables * log_spared))
