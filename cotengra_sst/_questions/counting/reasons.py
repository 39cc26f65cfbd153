"""Why a plan is chosen, or refused."""

from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._base.formatting import byte_size, duration, short_number
from cotengra_sst._questions.counting.methods.method import MAX_WORK
from cotengra_sst._questions.counting.problem import Problem
from cotengra_sst._questions.plan import Option
from cotengra_sst._runtime.settings import Settings


def refusal_of(
    option: Option, left: float, is_cut_short: bool, problem: Problem, settings: Settings
) -> str | None:
    """Return why an option is past the limits, if it is. ``left`` is the share yet to be done."""
    limits = []
    advice = _cheaper_questions(problem)
    seconds = option.seconds * max(0, left)
    is_large = option.memory > settings.max_memory
    if option.multiplications > MAX_WORK:
        limits = ["which no machine would finish"]
        is_cut_short = False
    else:
        if is_large:
            allowed = byte_size(settings.max_memory)
            limits += [f"{byte_size(option.memory)} of memory, while `max_memory` is {allowed}"]
        if is_large or option.slices > 1:
            advice.append("a larger `max_memory`")
        if seconds > settings.max_seconds:
            limits += [f"about {duration(seconds)}, and `max_seconds` is {settings.max_seconds:g}"]
            advice += ["`max_seconds=None` with a `checkpoint=`", "a cluster (`executor=`)"]
    if not limits:
        return None
    if settings.method != "auto":
        advice.append('method="auto"')
    work = short_number(option.multiplications) if option.multiplications < 1e30 else "over 1e30"
    refusal = (
        f"the best plan ({option.method}) needs {work} multiplications (brute force: "
        f"2^{problem.brute_force_rank}), {'; '.join(limits)}. Try {'; or '.join(advice)}"
    )
    if is_cut_short:
        refusal += (
            ". The search was cut short, so these figures may be far off; plan with "
            "`max_seconds=None` will tell"
        )
    return refusal


def _cheaper_questions(problem: Problem) -> list[str]:
    lighter = "`max_weight=` to count only the light operators"
    advice = [lighter if problem.max_weight is None else "a lower `max_weight`"]
    subject = problem.subject
    is_plain = not problem.open_legs and problem.coset is None
    if is_plain and subject.site_bits == 2 and problem.weights is Weights.HAMMING:
        advice.append('`basis="X"` for one sector')
    if is_plain:
        advice.insert(0, "distance, if that is all that you need")
    return advice


def reason_for(chosen: Option, options: list[Option], skipped: list[str], method: str) -> str:
    if method != "auto":
        return "it was asked for"
    others = (option for option in options if option != chosen)
    reasons = [f"{_name(option)} would take {_need(option, chosen)}" for option in others]
    reasons += [f"a search of the {name} layout would take longer" for name in skipped]
    return "; ".join([f"it takes about {duration(chosen.seconds)}", *reasons])


def _name(option: Option) -> str:
    name = f"pruned {option.method}" if option.pruned else option.method
    return f"{name} by symmetry" if option.symmetric else name


def _need(option: Option, chosen: Option) -> str:
    is_slower = option.seconds >= chosen.seconds
    return duration(option.seconds) if is_slower else byte_size(option.memory)
