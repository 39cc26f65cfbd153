"""What `logical_error_rate` returns."""

import math
from dataclasses import dataclass, field

from cotengra_sst._base.public import public


@public
@dataclass(frozen=True)
class ErrorRate:
    """What `logical_error_rate` returns: how often a decoder picks a wrong class.

    Attributes
    ----------
    value : float
        The rate of the exact decoder, which is the optimal one, or that of the beam.
    standard_error : float
        That of the sampling. It is zero if all syndromes were summed.
    exact : bool
        Whether all syndromes were summed. If not, the rate is an estimate.
    shots : int
        The samples of an estimate.
    lower, lower_standard_error : float
        A lower bound on the rate of every decoder, and its standard error. For the exact decoder
        they are ``value`` and ``standard_error``.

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
    lower: float = field(default=math.nan, kw_only=True)
    lower_standard_error: float = field(default=math.nan, kw_only=True)
    _is_bracket: bool = field(default=False, kw_only=True, repr=False, compare=False)

    def __post_init__(self) -> None:
        if math.isnan(self.lower):
            object.__setattr__(self, "lower", self.value)
            object.__setattr__(self, "lower_standard_error", self.standard_error)

    def __str__(self) -> str:
        notes = ["exact" if self.exact else f"from {self.shots:,} shots"]
        if self._is_bracket:
            bound = self._figure(self.lower, self.lower_standard_error)
            notes += [f"by the beam; the optimal rate is at least {bound}"]
        return f"{self._figure(self.value, self.standard_error)} ({', '.join(notes)})"

    def _figure(self, rate: float, error: float) -> str:
        return f"{rate:.10g}" if self.exact else f"{rate:.4g} +/- {error:.2g}"
