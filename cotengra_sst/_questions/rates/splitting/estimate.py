"""Rounds of independent descents, with larger populations until the rates are known well enough."""

import math
from functools import partial

import numpy as np

from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers, Reals
from cotengra_sst._base.deadline import stoppable
from cotengra_sst._base.digest import digest
from cotengra_sst._questions.rates.estimation import MOST_TASKS, Estimation, Request
from cotengra_sst._questions.rates.judges import Judge
from cotengra_sst._questions.rates.result import ErrorRate
from cotengra_sst._questions.rates.splitting.descent import Descent, Level
from cotengra_sst._questions.rates.splitting.direct_sample import (
    DirectSample,
    samples_with_rates,
    tried_samples,
)
from cotengra_sst._questions.rates.splitting.levels import trial_route
from cotengra_sst._questions.rates.splitting.light_failures import LightFailures
from cotengra_sst._questions.rates.splitting.spread import WIDEST_SPREAD, Descents
from cotengra_sst._questions.rates.splitting.task import (
    DECODED,
    POINTS,
    POPULATION,
    DescentTask,
    Tally,
)
from cotengra_sst._questions.rates.splitting.weak_spots import light_failures
from cotengra_sst._runtime.checkpoint import Record
from cotengra_sst._runtime.computation import Computation

_DESCENTS_OF_A_ROUND = 16
_SMALLEST_POPULATION, _LARGEST_POPULATION = 32, 4096
#: Where shots are quick, the first population takes so many seconds to decode, up to this size.
_FIRST_SECONDS, _LARGEST_FIRST = 1e-3, 256
#: Each level adds to the spread of a descent, and a rough one more. With about so many for each, it
#: can be trusted.
_FIRST_FOR_A_LEVEL, _FIRST_FOR_A_ROUGH_LEVEL = 5, 16
#: The first failures are dear, and worth more since they are independent. So there are fewer.
_TOP_SHARE = 0.4
#: A population has at most so many hits, each of which takes so many bytes with all its copies.
_MOST_HITS, _BYTES_OF_A_HIT = 1 << 19, 400
#: A round adds between these shares of the work that is done.
_LEAST_GROWTH, _MOST_GROWTH = 0.3, 3
#: The tables of the direct samples may take this share of the memory.
_DIRECT_SHARE = 0.1


class Splitting(Estimation):
    """The rates of a curve. Its `result` is the last, and the ``tally`` is taken there."""

    def __init__(self, judges: list[Judge], request: Request, tally: Tally | None = None) -> None:
        """``judges`` share their faults, and go from the highest noise to the lowest."""
        self._judges = judges
        self._tally = tally
        #: Whether no failure could be followed down.
        self.is_stuck = False
        self._direct: list[DirectSample] = []
        no_errors = Sparse((judges[0].changes.n, 0), dtype=np.uint8)
        self._tally_size = 0 if tally is None else len(tally(no_errors, np.zeros(0)))
        super().__init__(request)
        self._record = self._record or {"units": 0, "descents": []}

    def result(self) -> ErrorRate | None:
        return self.rate_of(len(self._judges) - 1)

    def rate_of(self, point: int) -> ErrorRate | None:
        rows = self._rows()
        if not len(rows):
            return None
        judge = self._judges[point]
        descents = self._descents(point)
        rates, lower = self._of_point(point)
        is_split = len(self._record["levels"]) > 1
        is_trusted = descents.are_trusted(rates)
        error = descents.error_of_rate(rates)
        if is_split and not is_trusted:
            # All that is known is that the rate is below that of the first level.
            error = self._record["top_rate"]
        return ErrorRate(
            descents.mean(rates),
            error,
            False,
            int(rows[:, DECODED].sum()),
            lower=descents.mean(lower) if judge.gives_bound else None,
            lower_standard_error=descents.error_of_rate(lower) if judge.gives_bound else None,
            sampler="splitting" if is_split else "shots",
            trusted=is_trusted,
            _decoder=judge.name,
        )

    def tallies_of_a_failure(self) -> tuple[Reals, Reals]:
        """Return the mean tally of a failure, and its standard errors."""
        rows = self._rows()
        descents = Descents(rows[:, POPULATION])
        rates, _ = self._of_point(len(self._judges) - 1)
        sums = rows[:, rows.shape[1] - self._tally_size :].T / descents.mean(rates)
        means = np.array([descents.mean(each) for each in sums])
        # A descent's rate and its sums rise and fall together, and that part cancels.
        residuals = sums - means[:, None] * rates / descents.mean(rates)
        return means, np.array([descents.standard_error(each) for each in residuals])

    def _levels(self) -> list[Level]:
        return [Level(*level) for level in self._record["levels"]]

    def _rows(self) -> Reals:
        return np.array(self._record["descents"], float).reshape(-1, self._row_size)

    @property
    def _row_size(self) -> int:
        return POINTS + 2 * len(self._judges) + len(self._rough_rates) + self._tally_size

    @property
    def _rough_rates(self) -> list[float]:
        """One for each point if there is a direct sample, or else none."""
        return list(self._record.get("direct", []))

    def _descents(self, point: int) -> Descents:
        rows = self._rows()
        remainders = rows[:, POINTS + 2 * len(self._judges) + point] if self._rough_rates else None
        return Descents(rows[:, POPULATION], remainders)

    def _of_point(self, point: int) -> tuple[Reals, Reals]:
        rows = self._rows()
        return rows[:, POINTS + 2 * point], rows[:, POINTS + 2 * point + 1]

    def _work(self) -> None:
        if "levels" in self._record or self._plan():
            self._sample_in_rounds(self._sample)

    def _plan(self) -> bool:
        """Choose the levels and list the light failures. Return whether there is a way down."""
        self._saved.hold(self._record)  # A path that cannot be written is refused at once.
        if self._request.shots is not None:
            self._keep_plan([Level(0, 1.0, 1.0, 0)], 1.0, [])
            return True
        rng = np.random.default_rng([self._settings.seed % 2**64, 1])
        workers = self._settings.local_workers.within(self._settings.max_memory, self._task_memory)
        route = stoppable(lambda stop: trial_route(Descent(self._judges, rng, stop, workers)))
        if route is None:
            self.is_stuck = True
            return False
        light = []
        if len(route.levels) > 1:
            light = light_failures(self._judges[-1], route, self._settings, rng)
            memory = _DIRECT_SHARE * self._settings.max_memory
            trial = partial(tried_samples, self._judges, route.failures, memory, rng)
            self._direct = stoppable(trial)
        self._keep_plan(route.levels, route.top_rate, light)
        return True

    def _keep_plan(self, levels: list[Level], top_rate: float, light: list[list[int]]) -> None:
        self._record = self._record | {
            "levels": [list(level) for level in levels],
            "top_rate": top_rate,
            "light": light,
            "direct": [sample.rough_rate for sample in self._direct],
        }

    def _need(self) -> float:
        needs = []
        for point in range(len(self._judges)):
            descents = self._descents(point)
            rates, _ = self._of_point(point)
            needs.append(self._need_for(descents.mean(rates), descents.error_of_rate(rates)))
            if self._record["population"] < self._largest_population():
                needs.append((descents.spread_that_matters(rates) / WIDEST_SPREAD) ** 2)
        return max(needs)

    def _tasks_of_next_round(self) -> int:
        """Set the population too. Large ones come first, since their rates are less skewed."""
        if "round" in self._record:
            return int(self._record["round"])
        done = self._rows()[:, POPULATION].sum()
        if self._request.shots is not None:
            self._record["population"] = math.ceil(self._request.shots / _DESCENTS_OF_A_ROUND)
            return 0 if done else _DESCENTS_OF_A_ROUND
        affordable = _FIRST_SECONDS / max(self._judges[0].seconds, 1e-9)
        trustworthy = sum(
            _FIRST_FOR_A_ROUGH_LEVEL if level.rough_states else _FIRST_FOR_A_LEVEL
            for level in self._levels()
        )
        first = trustworthy if self._rough_rates else max(affordable, trustworthy)
        work = _DESCENTS_OF_A_ROUND * float(np.clip(first, _SMALLEST_POPULATION, _LARGEST_FIRST))
        if done:
            need = self._need()
            if need <= 1:
                return 0
            work = done * min(max(need - 1, _LEAST_GROWTH), _MOST_GROWTH)
        wanted = max(math.ceil(work / _DESCENTS_OF_A_ROUND), self._record.get("population", 0))
        self._record["population"] = min(wanted, self._largest_population())
        return min(math.ceil(work / self._record["population"]), MOST_TASKS)

    @property
    def _task_memory(self) -> int:
        return max(judge.task_memory for judge in self._judges)

    def _top_hits(self) -> float:
        factor = self._levels()[0].factor
        return float(1 + factor * self._judges[0].changes.mean_hits().sum())

    def _largest_population(self) -> int:
        hits = min(_MOST_HITS, self._settings.task_memory // (2 * _BYTES_OF_A_HIT))
        return int(np.clip(hits / self._top_hits(), _SMALLEST_POPULATION, _LARGEST_POPULATION))

    def _sample(self, tasks: int) -> None:
        record = self._record
        faults = self._judges[0].changes.n
        top_failures = record["population"] * (_TOP_SHARE if len(record["levels"]) > 1 else 1)
        self._direct = self._direct or samples_with_rates(self._judges, self._rough_rates)
        task = DescentTask(
            self._judges,
            self._levels(),
            LightFailures.of(record["light"], faults) if record["light"] else None,
            self._direct,
            self._tally,
            math.ceil(top_failures / record["top_rate"]),
            record["population"],
            self._settings.seed,
            record["units"],
        )
        # Counted as a second each, they go to the workers one by one.
        work = Computation(task, tasks, (tasks, self._row_size), tasks, np.asarray)
        bag_memory = int(_BYTES_OF_A_HIT * self._top_hits() * min(task.population, _MOST_HITS))
        memory = bag_memory + self._task_memory + sum(sample.memory for sample in self._direct)
        workers = self._settings.workers.within(self._settings.max_memory, memory)
        self._run_round(work, workers, partial(_with_descents, record["descents"]))

    def _fingerprint(self) -> str:
        identities = [judge.identity() for judge in self._judges]
        options = repr(self._tally), self._request.shots, self._settings.seed
        return digest(["splitting", *identities, *options])


def _with_descents(descents: list[list[float]], totals: Integers) -> Record:
    rows = totals.view(np.float64)
    return {"descents": descents + rows[rows[:, POPULATION] > 0].tolist()}
