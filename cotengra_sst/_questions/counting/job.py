"""One call of `analyze`: a route for each count, the limits, and the run."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from cotengra_sst._algebra.enumerators.entries import Entries
from cotengra_sst._base.checks import one_of
from cotengra_sst._base.errors import InputError, TooExpensiveError
from cotengra_sst._base.files import FilePath
from cotengra_sst._engine.cost.paths import joined_path
from cotengra_sst._engine.cost.wiring import Path
from cotengra_sst._questions.counting.assembly import assembled
from cotengra_sst._questions.counting.calibration import slowdown
from cotengra_sst._questions.counting.equivalent_counts import find_twins, without_twins
from cotengra_sst._questions.counting.methods import METHODS, ROUTES, restored
from cotengra_sst._questions.counting.methods.method import Route
from cotengra_sst._questions.counting.methods.planner import Planner
from cotengra_sst._questions.counting.problem import Problem
from cotengra_sst._questions.counting.reasons import reason_for, refusal_of
from cotengra_sst._questions.counting.result import Analysis, TensorAnalysis
from cotengra_sst._questions.plan import Option, Plan
from cotengra_sst._runtime.checkpoint import Checkpoint
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.machine import core_count
from cotengra_sst._runtime.settings import Settings
from cotengra_sst._runtime.workers import Workers


class Job:
    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        checkpoint: FilePath | None = None,
        kinds: Sequence[type[Route]] = ROUTES,
        is_calibrated: bool = True,
    ) -> None:
        """If ``is_calibrated``, this machine is timed, and the plan is in its seconds."""
        self._is_calibrated = is_calibrated
        one_of("method", settings.method, METHODS)
        self._problem, self._settings = problem, settings
        self._checkpoint = saved = Checkpoint(None)
        if checkpoint is not None:
            former = problem.subject.with_impossible_faults()
            former_job = None if former is None else replace(problem, subject=former).fingerprint
            self._checkpoint = saved = Checkpoint(checkpoint, problem.fingerprint, former_job)
        # A network or a user's tree is of the whole.
        self._split = settings.method != "network" and settings.optimize is None
        self._split = self._split if saved.route is None else saved.route["split"]
        counts, factors = problem.counts(self._split)
        if saved.route is None:
            self._twins = find_twins(counts)
        else:
            self._twins = saved.route.get("twins", list(range(len(counts))))
            if len(self._twins) != len(counts) or len(set(self._twins)) != len(
                saved.route["routes"]
            ):
                raise InputError(f"{saved.name} is of another job: it has the code in another form")
        counts, self._factors = without_twins(counts, factors, self._twins)
        planners = [Planner(count, settings, kinds) for count in counts]
        if saved.route is None:
            self.routes: list[Route] = []
            for planner in planners:
                self.routes.append(planner.best(sum(r.option.seconds for r in self.routes)))
        else:
            records = zip(saved.route["routes"], counts, strict=True)
            self.routes = [restored(*each, settings, saved.name) for each in records]
        self.plan = self._plan(planners)

    def run(self) -> Analysis[Any] | TensorAnalysis[Any]:
        if self.refusal:
            raise TooExpensiveError(self.refusal)
        saved, work = self._checkpoint, self.work()
        record = {"split": self._split, "routes": [route.record() for route in self.routes]}
        if len(self._twins) > len(self.routes):
            record["twins"] = self._twins
        saved.begin(record, [computation for computation, _ in work])
        with saved.kept():
            results = [saved.run(number, *each) for number, each in enumerate(work)]
        return self.result(results)

    def work(self) -> list[tuple[Computation[Entries], Workers]]:
        """Return each computation of each route, with the workers that have room for it."""
        return [
            (computation, replace(self._settings.workers, count=route.option.workers))
            for route in self.routes
            for computation in route.computations()
        ]

    def result(self, computed: Sequence[Entries]) -> Analysis[Any] | TensorAnalysis[Any]:
        remaining, results = iter(computed), []
        for route in self.routes:
            sides = route.enumerators(list(islice(remaining, route.size)))
            results.append({side ^ route.count.is_flipped: e for side, e in sides.items()})
        sizes = [route.count.space.n for route in self.routes]
        factors = [(f, sizes[f.source], results[f.source][f.is_dual]) for f in self._factors]
        return assembled(factors, self._problem, self.plan)

    def _plan(self, planners: list[Planner]) -> Plan:
        """The options are those of the longest count, each with the other counts as chosen."""
        longest = max(range(len(planners)), key=lambda i: self.routes[i].option.seconds)
        route, planner = self.routes[longest], planners[longest]
        others = [other.option for other in self.routes if other is not route]
        seconds = sum(each.option.seconds for each in self.routes)
        threads = min(route.option.workers, self._settings.local_workers.count, core_count())
        factor = slowdown(seconds, threads) if self._is_calibrated else 1.0

        def whole(option: Option) -> Option:
            parts = [option, *others]
            return replace(
                option,
                multiplications=sum(part.multiplications for part in parts),
                seconds=factor * sum(part.seconds for part in parts),
                memory=max(part.memory for part in parts),
                tasks=sum(part.tasks for part in parts),
                path=option.path and self._whole_path(longest, option.path),
            )

        chosen = whole(route.option)
        options = [whole(each.option) for each in planner.routes or [route]]
        is_cut_short = any(r.cut_short for r in self.routes) or any(p.gave_up for p in planners)
        left = 1 - self._checkpoint.units_done() / chosen.tasks
        self.refusal = refusal_of(chosen, left, is_cut_short, self._problem, self._settings)
        if self.refusal:
            reason = f"analyze would refuse: {self.refusal}"
        elif self._checkpoint.route is not None:
            reason = "it resumes from the checkpoint"
        else:
            reason = reason_for(chosen, options, planner.skipped, self._settings.method)
        size = 1 << self._problem.brute_force_rank
        return Plan(**vars(chosen), brute_force=size, reason=reason, options=tuple(options))

    def _whole_path(self, number: int, path: Path) -> Path:
        """Return a path of one count as one over all sites, where it is of a part of them."""
        sites, n = self.routes[number].count.sites, self._problem.subject.n
        return path if len(sites) == n else joined_path(path, sites.tolist(), n)
