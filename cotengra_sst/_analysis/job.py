"""One call of `analyze`: the choice of a route, the limits, and the run."""

from dataclasses import replace
from functools import partial

from cotengra_sst._analysis.calibration import slowdown
from cotengra_sst._analysis.checkpoint import Checkpoint
from cotengra_sst._analysis.plan import Option, Plan
from cotengra_sst._analysis.planner import Planner
from cotengra_sst._analysis.problem import Problem, Settings
from cotengra_sst._analysis.result import Analysis, TensorAnalysis
from cotengra_sst._analysis.routes import MAX_WORK, Route
from cotengra_sst._analysis.verify import checked_result
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.files import FilePath
from cotengra_sst._base.units import byte_size, duration, magnitude
from cotengra_sst._runtime.cluster import ClusterLost

#: Shorter predictions, in seconds, are not worth timing the machine for.
_WORTH_CALIBRATING = 0.25


class Job:
    def __init__(self, problem: Problem, settings: Settings, checkpoint: FilePath | None) -> None:
        self._problem, self._settings = problem, settings
        self._checkpoint = None if checkpoint is None else Checkpoint(checkpoint, problem)
        stored = self._checkpoint and self._checkpoint.stored_route(settings)
        planner = Planner(problem, settings)
        self._route: Route = stored or planner.best()

        factor = slowdown() if self._route.option.seconds > _WORTH_CALIBRATING else 1.0
        options = [route.option for route in planner.routes or [self._route]]
        chosen, *options = (
            replace(o, seconds=factor * o.seconds) for o in [self._route.option, *options]
        )
        self._cut_short = self._route.cut_short or planner.gave_up
        self._refusal = self._refusal_of(chosen)
        if self._refusal:
            reason = f"analyze would refuse: {self._refusal}"
        elif stored:
            reason = "it resumes from the checkpoint"
        else:
            reason = _reason(chosen, options, planner.skipped, settings.method)
        size = 1 << problem.whole.rank
        self.plan = Plan(**vars(chosen), brute_force=size, reason=reason, options=tuple(options))

    def run(self) -> Analysis | TensorAnalysis:
        if self._refusal:
            raise TooExpensiveError(self._refusal)
        computations, saved = self._route.computations(), self._checkpoint
        workers = replace(self._settings.workers, count=self.plan.workers)
        if saved is None:
            try:
                counts = [computation.run(workers) for computation in computations]
            except ClusterLost as error:
                raise ClusterLost(
                    f"{error}; start again, with a checkpoint= to resume from"
                ) from None
        else:
            starts = saved.start(self._route, computations)
            try:
                counts = [
                    computation.run(workers, starts[i], partial(saved.update, i))
                    for i, computation in enumerate(computations)
                ]
            except ClusterLost as error:
                raise ClusterLost(f"{error}; the same call resumes from the checkpoint") from None
            finally:
                saved.save_if_possible()
        return checked_result(counts, self._problem, self.plan)

    def _refusal_of(self, option: Option) -> str | None:
        settings, done = self._settings, self._checkpoint.units_done() if self._checkpoint else 0
        seconds = option.seconds * max(0, 1 - done / option.tasks)
        lighter = "max_weight= to count only the light operators"
        lighter = lighter if self._problem.max_weight is None else "a lower max_weight"
        if option.multiplications > MAX_WORK:
            limits, advice = ["which no machine would finish"], lighter
        else:
            limits, advice = [], lighter
            if option.memory > settings.max_memory:
                allowed = byte_size(settings.max_memory)
                limits += [f"{byte_size(option.memory)} of memory, while max_memory is {allowed}"]
            advice += ", a larger max_memory" * (bool(limits) or option.slices > 1)
            if seconds > settings.max_seconds:
                allowed = f"{settings.max_seconds:g}"
                limits += [f"about {duration(seconds)}, and max_seconds is {allowed}"]
                advice += ", max_seconds=None with a checkpoint=, or a cluster (executor=)"
        if not limits:
            return None
        limit = "; ".join(limits)
        advice += "" if settings.method == "auto" else '; or method="auto"'
        caveat = ""
        if self._cut_short and option.multiplications <= MAX_WORK:
            caveat = (
                ". The search was cut short, so these figures may be far off; plan with "
                "max_seconds=None will tell"
            )
        work = magnitude(option.multiplications) if option.multiplications < 1e30 else "over 1e30"
        return (
            f"the best plan ({option.method}) needs {work} multiplications (brute force: "
            f"2^{self._problem.whole.rank}), {limit}. Try {advice}{caveat}"
        )


def _reason(chosen: Option, options: list[Option], skipped: list[str], method: str) -> str:
    if method != "auto":
        return "it was asked for"
    others = (option for option in options if option != chosen)
    reasons = [f"{_name(option)} would take {_need(option, chosen)}" for option in others]
    reasons += [f"a search of the {name} layout would take longer" for name in skipped]
    return "; ".join([f"it takes about {duration(chosen.seconds)}", *reasons])


def _name(option: Option) -> str:
    return f"pruned {option.method}" if option.pruned else option.method


def _need(option: Option, chosen: Option) -> str:
    return (
        duration(option.seconds) if option.seconds >= chosen.seconds else byte_size(option.memory)
    )
