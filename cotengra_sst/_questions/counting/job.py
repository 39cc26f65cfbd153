"""One call of `analyze`: a method for each count, the limits, and the run."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from cotengra_sst._algebra.enumerators.entries import Entries
from cotengra_sst._base.checks import one_of
from cotengra_sst._base.errors import InputError, TooExpensiveError
from cotengra_sst._engine.cost.paths import joined_path
from cotengra_sst._engine.cost.wiring import Path
from cotengra_sst._questions.counting.assembly import assemble_result
from cotengra_sst._questions.counting.calibration import slowdown
from cotengra_sst._questions.counting.equivalent_counts import (
    find_equivalent_counts,
    merge_equivalent_counts,
)
from cotengra_sst._questions.counting.methods import (
    COUNTING_METHODS,
    METHOD_CLASSES,
    restore_method,
)
from cotengra_sst._questions.counting.methods.method import Method
from cotengra_sst._questions.counting.methods.planner import MethodClass, Planner
from cotengra_sst._questions.counting.problem import Problem
from cotengra_sst._questions.counting.reasons import reason_for, refusal_of
from cotengra_sst._questions.counting.result import CountResult
from cotengra_sst._questions.plan import Option, Plan
from cotengra_sst._runtime.checkpoint import Checkpoint, without_impossible_faults
from cotengra_sst._runtime.checkpoint_file import CheckpointFile
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.machine import core_count
from cotengra_sst._runtime.progress import report
from cotengra_sst._runtime.settings import Settings
from cotengra_sst._runtime.workers import Workers


class Job:
    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        file: CheckpointFile | None = None,
        kinds: Sequence[MethodClass] = METHOD_CLASSES,
        is_calibrated: bool = True,
    ) -> None:
        """If ``is_calibrated``, this machine is timed, and the plan is in its seconds."""
        self._is_calibrated = is_calibrated
        one_of("method", settings.method, COUNTING_METHODS)
        self._problem = problem
        self._settings = settings
        self._checkpoint = saved = Checkpoint(CheckpointFile(None))
        if file is not None and file.path is not None:
            former = problem.subject.with_impossible_faults()
            former_job = None if former is None else replace(problem, subject=former).fingerprint
            self._checkpoint = saved = Checkpoint(
                without_impossible_faults(file, former_job), problem.fingerprint
            )
        # A network or a user's tree is of the whole.
        self._split = settings.method != "network" and settings.optimize is None
        self._split = self._split if saved.record is None else saved.record["split"]
        counts, factors = problem.counts(self._split)
        if saved.record is None:
            self._firsts_alike = find_equivalent_counts(counts)
        else:
            self._firsts_alike = saved.record.get("twins", list(range(len(counts))))
            if len(self._firsts_alike) != len(counts) or len(set(self._firsts_alike)) != len(
                saved.record["routes"]
            ):
                raise InputError(f"{saved.name} is of another job: it has the code in another form")
        counts, self._factors = merge_equivalent_counts(counts, factors, self._firsts_alike)
        planners = [Planner(count, settings, kinds) for count in counts]
        if saved.record is None:
            self.methods: list[Method] = []
            for planner in planners:
                self.methods.append(planner.best(sum(r.option.seconds for r in self.methods)))
        else:
            records = zip(saved.record["routes"], counts, strict=True)
            self.methods = [restore_method(*each, settings, saved.name) for each in records]
        self.plan = self._plan(planners)

    def run(self) -> CountResult:
        if self.refusal:
            raise TooExpensiveError(self.refusal)
        saved = self._checkpoint
        work = self.work()
        record = {"split": self._split, "routes": [method.record() for method in self.methods]}
        if len(self._firsts_alike) > len(self.methods):
            record["twins"] = self._firsts_alike
        saved.begin(record, [computation for computation, _ in work])

        def notify() -> None:
            report("counting", saved.tasks_done() / self.plan.tasks)

        notify()
        return self.result([saved.run(number, *each, notify) for number, each in enumerate(work)])

    def work(self) -> list[tuple[Computation[Entries], Workers]]:
        """Return each computation of each method, with the workers that have room for it."""
        return [
            (computation, replace(self._settings.workers, count=method.option.workers))
            for method in self.methods
            for computation in method.computations()
        ]

    def result(self, computed: Sequence[Entries]) -> CountResult:
        remaining = iter(computed)
        results = []
        for method in self.methods:
            sides = method.enumerators(list(islice(remaining, method.size)))
            results.append({side ^ method.count.is_flipped: e for side, e in sides.items()})
        sizes = [method.count.space.n for method in self.methods]
        factors = [(f, sizes[f.source], results[f.source][f.is_dual]) for f in self._factors]
        return assemble_result(factors, self._problem, self.plan)

    def _plan(self, planners: list[Planner]) -> Plan:
        """Return the plan. Its options are the longest count's, plus the other counts' choices."""
        longest = max(range(len(planners)), key=lambda i: self.methods[i].option.seconds)
        method = self.methods[longest]
        planner = planners[longest]
        others = [other.option for other in self.methods if other is not method]
        seconds = sum(each.option.seconds for each in self.methods)
        threads = min(method.option.workers, self._settings.local_workers.count, core_count())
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

        chosen = whole(method.option)
        options = [whole(each.option) for each in planner.methods or [method]]
        is_cut_short = any(r.cut_short for r in self.methods) or any(p.gave_up for p in planners)
        left = 1 - self._checkpoint.tasks_done() / chosen.tasks
        self.refusal = refusal_of(chosen, left, is_cut_short, self._problem, self._settings)
        if self.refusal:
            reason = f"analyze would refuse: {self.refusal}"
        elif self._checkpoint.record is not None:
            reason = "it resumes from the checkpoint"
        else:
            reason = reason_for(chosen, options, planner.skipped, self._settings.method)
        size = 1 << self._problem.brute_force_rank
        return Plan(**vars(chosen), brute_force=size, reason=reason, options=tuple(options))

    def _whole_path(self, number: int, path: Path) -> Path:
        """Return a path of one count as one over all sites, where it is of a part of them."""
        sites = self.methods[number].count.sites
        n = self._problem.subject.n
        return path if len(sites) == n else joined_path(path, sites.tolist(), n)
