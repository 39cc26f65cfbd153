"""A trial descent chooses the levels. The real ones keep to them, and so have no bias."""

import math
from typing import NamedTuple

import numpy as np

from cotengra_sst._base.errors import InputError
from cotengra_sst._questions.rates.judges import FEWEST_ROUGH_STATES, MOST_ROUGH_STATES
from cotengra_sst._questions.rates.splitting.bags import Bags
from cotengra_sst._questions.rates.splitting.descent import THINNINGS, Descent, Failures, Level

#: The noise is raised by this factor at a time, until so many of so many shots fail.
_RAISE, _TOP_FAILURES, _TOP_SHOTS = 1.25, 5, 128
_POPULATION = 40
#: A step is chosen so that this share of the failures survive a thinning, but keeps at least
#: the other share of the hits.
_SURVIVING, _LEAST_KEPT = 0.25, 0.05
#: A step that widens the decoder loses some for that alone, and may keep fewer.
_SURVIVING_ROUGH = 0.15
_FIRST_SLOPE, _LEAST_SLOPE = 4.0, 0.5
#: A level has between so many shuffles, more as its errors are lighter and so quicker to decode.
_FEWEST_SHUFFLES, _MOST_SHUFFLES = 2, 12
#: A descent that loses all its failures takes shorter steps, so many times at most.
_MOST_SETBACKS = 8
#: The first step is taken anew if the curve is so many times as steep as was guessed.
_STEEPER = 1.4
#: Rough beams widen into the real one while the noise falls by a factor between these. Over a wider
#: range their own light failures would take over, and a narrower one has no room for the steps.
_LEAST_ROUGH_RANGE, _MOST_ROUGH_RANGE = 1.5, 3.2


class Route(NamedTuple):
    levels: list[Level]
    #: The share of plain shots that fail at the first level.
    top_rate: float
    #: Those of the last level.
    failures: Failures
    #: About the slope of the real decoder there, rather too high than too low.
    slope: float

    @property
    def rough_rate(self) -> float:
        """The rate at the last level, to within a factor of ten or so."""
        return float(self.failures.weights.sum())


def trial_route(descent: Descent) -> Route | None:
    """Return the levels, or None if no failure can be followed down."""
    top = _top_level(descent)
    if top is None:
        return None
    if descent.judges[0].may_vary:
        _require_fixed_answers(descent, top)
    shots = _top_shots(top)
    failures = descent.of_plain_shots(top, 2 * shots)
    top_rate = (failures.bags.count + _TOP_FAILURES) / (3 * shots)
    while not failures.bags.count:
        failures = descent.of_plain_shots(top, 2 * shots)
    levels = [top]
    setbacks = 0
    last_point = len(descent.judges) - 1
    while (levels[-1].point, levels[-1].factor) != (last_point, 1):
        above = levels[-1]
        failures = descent.mixed(failures.resampled(_POPULATION, descent.rng), above)
        level = _next_level(descent, levels)
        lowered = descent.lowered(failures, above, level)
        slope = _slope(descent, lowered, above, level)
        was_too_long = len(levels) == 1 and not setbacks and slope > _STEEPER * above.slope
        if lowered.bags.count and not was_too_long:
            # One step's slope is noisy, so it is averaged with the one before.
            levels.append(level._replace(slope=max((above.slope + slope) / 2, _LEAST_SLOPE)))
            failures = lowered
            continue
        setbacks += 1
        if setbacks > _MOST_SETBACKS:
            return None
        levels[-1] = above._replace(slope=min(slope, 2 * above.slope))
    return Route(levels, top_rate, failures, _last_slope(descent, levels, failures))


def _last_slope(descent: Descent, levels: list[Level], failures: Failures) -> float:
    """Steps that widen the decoder overstate the slope, so one more is taken after them."""
    if not any(level.rough_states for level in levels[-3:]):
        return max(level.slope for level in levels[-3:])
    last = levels[-1]
    below = last._replace(factor=_SURVIVING ** (1 / last.slope))
    survivors = descent.lowered(failures.resampled(_POPULATION, descent.rng), last, below)
    return min(_slope(descent, survivors, last, below), last.slope)


def _top_shots(level: Level) -> int:
    """The beam slows down steeply as the noise rises, so it starts where fewer shots fail."""
    return 4 * _TOP_SHOTS if level.rough_states else _TOP_SHOTS


def _top_level(descent: Descent) -> Level | None:
    """Return the first level, with the roughest decoder that leaves room to widen."""
    states = FEWEST_ROUGH_STATES if descent.judges[-1].can_be_rough else 0
    level = _raised(descent, Level(0, 1.0, _FIRST_SLOPE, _FEWEST_SHUFFLES, states))
    while level is not None and level.rough_states and level.factor < _LEAST_ROUGH_RANGE:
        states = 4 * level.rough_states
        wider = level._replace(rough_states=states if states <= MOST_ROUGH_STATES else 0)
        level = _raised(descent, wider)
    return level


def _raised(descent: Descent, level: Level) -> Level | None:
    """Return a level with as much more noise as makes failures common."""
    while descent.of_plain_shots(level, _top_shots(level)).bags.count < _TOP_FAILURES:
        means = descent.means(level)
        # While hardly any shot has a fault, the noise can rise in leaps.
        rise = max(_RAISE, min(0.02 / max(means.sum(), 1e-300), 1e3))
        level = level._replace(factor=float(rise * level.factor))
        if np.array_equal(descent.means(level), means) or level.factor > 1e290:
            return None
    return level


def _require_fixed_answers(descent: Descent, level: Level) -> None:
    bags = Bags.drawn(descent.means(level), _TOP_SHOTS, descent.rng)
    backwards = bags.take(np.arange(bags.count)[::-1])
    if not np.array_equal(descent.fails(bags, level), descent.fails(backwards, level)[::-1]):
        raise varying_answers(descent.judges[0].name)


def varying_answers(decoder: str) -> InputError:
    return InputError(
        f"the answer of the decoder {decoder} to the same shot varies, so its failures cannot be "
        "followed to a low noise. Give it a fixed seed for each shot, or ask for plain shots="
    )


def _next_level(descent: Descent, levels: list[Level]) -> Level:
    top = levels[0]
    above = levels[-1]
    point = above.point + int(above.factor == 1)
    hits_above = descent.means(above).sum()
    factor_above = above.factor
    if point != above.point:
        factor_above = hits_above / descent.means(above._replace(point=point)).sum()
    surviving = _SURVIVING_ROUGH if above.rough_states else _SURVIVING
    kept = max(surviving ** (1 / above.slope), _LEAST_KEPT)
    # The steps that are left to the next point are of equal length.
    steps = round(math.log(factor_above) / -math.log(kept))
    factor = factor_above ** (1 - 1 / steps) if steps > 1 else 1.0

    states = _rough_states(top, factor) if above.rough_states else 0
    level = Level(point, float(factor), above.slope, _FEWEST_SHUFFLES, states)
    # A decoder that widens gets no quicker as the errors get lighter.
    slowest = next((each for each in reversed(levels) if each.rough_states), top)
    lightness = descent.means(slowest).sum() / descent.means(level).sum()
    return level._replace(shuffles=int(min(_FEWEST_SHUFFLES * lightness, _MOST_SHUFFLES)))


def _rough_states(top: Level, factor: float) -> int:
    """Return the states of a level, which grow evenly. Beyond the most, 0 is the real decoder."""
    progress = math.log(top.factor / factor) / math.log(min(top.factor, _MOST_ROUGH_RANGE))
    if progress >= 1:
        return 0
    # The narrowest beam's failures are the least like the real ones, so the first step is longer.
    widening = 2 * (MOST_ROUGH_STATES / top.rough_states) ** progress
    return min(round(top.rough_states * widening), MOST_ROUGH_STATES)


def _slope(descent: Descent, survivors: Failures, above: Level, level: Level) -> float:
    """Return the slope that a step has shown. A short one shows none."""
    if not survivors.bags.count:
        return math.inf
    fall = math.log(descent.means(above).sum() / descent.means(level).sum())
    if fall < 0.05:
        return above.slope
    return math.log(THINNINGS * _POPULATION / survivors.bags.count) / fall
