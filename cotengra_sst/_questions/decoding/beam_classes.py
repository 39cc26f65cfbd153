"""From the classes that the beam has kept to gaps and probabilities, allowing for its losses."""

import numpy as np

from cotengra_sst._base.arrays import Integers, Reals
from cotengra_sst._engine.beam.beam import Decoded
from cotengra_sst._engine.beam.outcome import Classes

#: A sweep loses classes whose gaps are from about 3 below its margin upwards. On average they fail
#: as a gap this many nats above the margin would, so no gap is given as higher than that.
_BEYOND_THE_MARGIN = 1.0
#: A kept class loses some errors if its gap is within _THINNED_WITHIN of the margin, or past it.
#: Each further nat of gap is then lowered by _THINNING. Both were fitted to sampled shots.
_THINNED_WITHIN, _THINNING = 4.0, 0.35
#: The highest gap of a shot whose last sweep left an uncertain region.
_UNSETTLED_GAP = 2.5


def gaps_of(decoded: Decoded, margin: float) -> Reals:
    """Return the log of each pick's mass over that of all other classes, the lost ones too."""
    shots, classes, masses = _allowing_for_losses(decoded, margin)
    is_picked = (classes == decoded.picks[shots]).all(axis=1)
    picked = _log_sums(shots, np.where(is_picked, masses, -np.inf))
    rivals = _log_sums(shots, np.where(is_picked, -np.inf, masses))
    # The sweep for rivals may find a heavier one. The pick stands, and counts as tied with it.
    picked = np.maximum(picked, masses[_first_rows(shots)])
    return np.minimum(picked - rivals, _highest_gaps(decoded, margin))


def log_totals(decoded: Decoded) -> Reals:
    shots, _, masses = _classes(decoded)
    return _log_sums(shots, masses)


def class_table(decoded: Decoded, margin: float, logical_classes: Integers, size: int) -> Reals:
    """Return each class's probability. ``logical_classes`` are the classes of failures."""
    shots, classes, masses = _allowing_for_losses(decoded, margin)
    table = np.zeros((len(decoded.picks), size))
    table[shots, classes[:, 0]] = np.exp(masses - masses[_first_rows(shots)][shots])

    # The possible classes that are lost share what the highest gap leaves, so that none has 0.
    rows = np.flatnonzero(~decoded.is_complete)[:, None]
    possible = decoded.picks[rows, 0] ^ logical_classes
    kept = table[rows, possible]
    is_lost = kept == 0
    lost_mass = np.exp(-_highest_gaps(decoded, margin))[rows]
    share = lost_mass / np.maximum(is_lost.sum(axis=1, keepdims=True), 1)
    table[rows, possible] = np.where(is_lost, np.maximum(share, np.finfo(float).tiny), kept)
    return np.asarray(table / table.sum(axis=1, keepdims=True))


def _allowing_for_losses(decoded: Decoded, margin: float) -> Classes:
    """Return the kept classes, with what the light ones have lost on average."""
    shots, classes, masses = _classes(decoded)
    below_the_best = masses[_first_rows(shots)][shots] - masses
    thinned_from = max(margin - _THINNED_WITHIN, 0)
    lost = _THINNING * np.maximum(below_the_best - thinned_from, 0)
    return Classes(shots, classes, masses + lost)


def _highest_gaps(decoded: Decoded, margin: float) -> Reals:
    """Return the highest gap that each shot's sweeps can vouch for."""
    highest = np.full(len(decoded.picks), margin + _BEYOND_THE_MARGIN)
    highest[decoded.is_unsettled] = min(_UNSETTLED_GAP, margin)
    highest[decoded.is_guessed] = 0
    return highest


def _classes(decoded: Decoded) -> Classes:
    assert decoded.classes is not None
    return decoded.classes


def _first_rows(shots: Integers) -> Integers:
    """Each shot's rows stand together, the heaviest first."""
    return np.flatnonzero(np.diff(shots, prepend=-1))


def _log_sums(shots: Integers, masses: Reals) -> Reals:
    return np.asarray(np.logaddexp.reduceat(masses, _first_rows(shots)))
