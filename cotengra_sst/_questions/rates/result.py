"""What `logical_error_rate` returns."""

import math
from dataclasses import dataclass, field, replace

from cotengra_sst._base.checks import positive_number
from cotengra_sst._base.public import public


@public
@dataclass(frozen=True)
class ErrorRate:
    """What `logical_error_rate` returns: how often a decoder picks a wrong class.

    Attributes
    ----------
    value : float
        The rate of the exact decoder, which is the optimal one, or that of the decoder asked for.
    standard_error : float
        That of the sampling. It is zero if all syndromes were summed.
    exact : bool
        Whether all syndromes were summed. If not, the rate is an estimate.
    shots : int
        The samples of an estimate. For splitting, the errors that were decoded.
    lower, lower_standard_error : float or None
        A lower bound on the rate of every decoder, and its standard error. For the exact decoder
        they are ``value`` and ``standard_error``, and for another's decoder None.
    sampler : {"exact", "shots", "pairs", "splitting"}
        How the rate was found.
    trusted : bool
        False if the run ended too soon for an error bar. Then ``value`` is a guess, and three of
        ``standard_error`` reach from it to `upper`.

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
    lower: float | None = field(default=math.nan, kw_only=True)
    lower_standard_error: float | None = field(default=math.nan, kw_only=True)
    sampler: str = field(default="", kw_only=True, compare=False)
    trusted: bool = field(default=True, kw_only=True, compare=False)
    #: The name of the decoder, if that is not the exact one.
    _decoder: str | None = field(default=None, kw_only=True, repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.lower is not None and math.isnan(self.lower):
            object.__setattr__(self, "lower", self.value)
            object.__setattr__(self, "lower_standard_error", self.standard_error)
        if not self.sampler:
            object.__setattr__(self, "sampler", "exact" if self.exact else "shots")

    @property
    def upper(self) -> float:
        """The value plus three standard errors: what the rate is all but surely below."""
        return min(1.0, self.value + 3 * self.standard_error)

    def per_round(self, rounds: float) -> "ErrorRate":
        """Return the rate of one round, as sinter has it: the rounds flip a result independently.

        Parameters
        ----------
        rounds : float
            The rounds of the circuit.

        Returns
        -------
        ErrorRate
            With its lower bound and its standard errors converted too.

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
        value, error = _per_round(self.value, self.standard_error, rounds)
        rate = replace(self, value=value, standard_error=error)
        if self.lower is None or self.lower_standard_error is None:
            return rate
        lower, lower_error = _per_round(self.lower, self.lower_standard_error, rounds)
        return replace(rate, lower=lower, lower_standard_error=lower_error)

    def __str__(self) -> str:
        notes = ["exact" if self.exact else f"from {self.shots:,} shots"]
        if self.sampler == "splitting":
            notes = [f"from splitting with {self.shots:,} shots"]
        if self._decoder is not None:
            notes.append(f"by {self._decoder}")
        if not self.trusted:
            guess = f"; a guess is {self.value:.1g}" if self.value else ""
            return f"below {self.upper:.2g} ({', '.join(notes)}; too few for an estimate{guess})"
        if self._decoder and self.lower is not None and self.lower_standard_error is not None:
            bound = self._figure(self.lower, self.lower_standard_error)
            notes[-1] += f"; the optimal rate is at least {bound}"
        return f"{self._figure(self.value, self.standard_error)} ({', '.join(notes)})"

    def _figure(self, rate: float, error: float) -> str:
        return f"{rate:.10g}" if self.exact else f"{rate:.4g} +/- {error:.2g}"


def _per_round(rate: float, error: float, rounds: float) -> tuple[float, float]:
    if rate > 0.5:
        opposite, error = _per_round(1 - rate, error, rounds)
        return 1 - opposite, error

    def converted(chance: float) -> float:
        return 0.5 if chance >= 0.5 else -math.expm1(math.log1p(-2 * chance) / rounds) / 2

    # The curve is steep near one half, so its slope would understate the error there.
    return converted(rate), converted(rate + error) - converted(rate)
