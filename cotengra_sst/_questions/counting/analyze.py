"""`analyze` and `plan`."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Literal, TypedDict, Unpack, overload

from cotengra_sst._algebra.enumerators.enumerator import Enumerator
from cotengra_sst._algebra.enumerators.joint import JointEnumerator
from cotengra_sst._base.deadline import OutOfTime, deadline, working_clock
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.files import FilePath
from cotengra_sst._base.formatting import duration
from cotengra_sst._questions.counting.job import Job
from cotengra_sst._questions.counting.problem import Problem
from cotengra_sst._questions.counting.result import Analysis, CountResult, TensorAnalysis
from cotengra_sst._questions.counting.signed import check_signed, signed_enumerator
from cotengra_sst._questions.plan import Plan
from cotengra_sst._runtime.checkpoint_file import CheckpointFile
from cotengra_sst._runtime.long_call import LongCall
from cotengra_sst._runtime.progress import report
from cotengra_sst._runtime.settings import ONE_HOUR, Optimize, Settings
from cotengra_sst._runtime.workers import AnyExecutor
from cotengra_sst.codes._error_model import exclusive_faults_refused
from cotengra_sst.codes._paulis import read_minus_signs

#: The seconds that planning and counting each get under any limit.
_LEAST_PLANNING = 4.0
#: A count is of no use half done, and takes up to this many times as long as was predicted.
_OVERRUN = 2


class _Options(TypedDict, total=False):
    """The options that do not change the type of the result."""

    method: str
    basis: str | None
    coset: str | None
    max_weight: int | None
    signed: bool
    approximate_disjoint_errors: bool
    optimize: "Optimize | None"
    seed: int | None
    progbar: bool | None
    threads: int | None
    max_memory: float | None
    max_seconds: float | None
    executor: AnyExecutor
    checkpoint: FilePath | None


@overload
def analyze(
    x: object,
    *,
    weights: Literal["hamming"] | None = None,
    open_legs: None = None,
    **options: Unpack[_Options],
) -> Analysis[Enumerator]: ...
@overload
def analyze(
    x: object,
    *,
    weights: Literal["double", "complete"],
    open_legs: None = None,
    **options: Unpack[_Options],
) -> Analysis[JointEnumerator]: ...
@overload
def analyze(
    x: object, *, weights: str, open_legs: None = None, **options: Unpack[_Options]
) -> Analysis[Any]: ...
@overload
def analyze(
    x: object, *, weights: str | None = None, open_legs: Iterable[str], **options: Unpack[_Options]
) -> TensorAnalysis[Any]: ...
def analyze(
    x: object,
    *,
    method: str = "auto",
    basis: str | None = None,
    weights: str | None = None,
    coset: str | None = None,
    max_weight: int | None = None,
    open_legs: Iterable[str] | None = None,
    signed: bool = False,
    approximate_disjoint_errors: bool = False,
    optimize: "Optimize | None" = None,
    seed: int | None = None,
    progbar: bool | None = None,
    threads: int | None = None,
    max_memory: float | None = None,
    max_seconds: float | None = ONE_HOUR,
    executor: AnyExecutor = None,
    checkpoint: FilePath | None = None,
) -> CountResult:
    """Return the weight enumerators and the distance of a code or of an error model.

    Parameters
    ----------
    x : object
        Anything that `load` takes: Pauli strings, an X|Z matrix, a code, a network of legos, an
        `ErrorModel`, a file's path, or an object of stim, qldpc, qiskit or qecsim.
    method : {"auto", "brute-force", "network", "minimal"}
        "auto" takes the one of least predicted time. "network" contracts the given network.
    basis : {"X", "Z"}, optional
        Count only the operators made of I and this letter.
    weights : {"hamming", "double", "complete"}, optional
        Count by the Hamming weight, which is the default unless a network has another; by the
        number of X and Y and that of Z and Y; or by the number of each letter.
    coset : str, optional
        A Pauli string. A then counts it times each stabilizer, and B times each operator of the
        normalizer.
    max_weight : int, optional
        Count only up to this Hamming weight, which reaches far larger codes.
    open_legs : iterable of str, optional
        Return a `TensorAnalysis` with these legs open: all that the network has open, and any
        physical ones. The qubits of a bare code are "q0", "q1", ...
    signed : bool
        Let A count each operator with its sign, +1 or -1, by the code's `StabilizerCode.signs`.
        A ``coset`` must then be a logical operator. B and the distance stay as they are.
    approximate_disjoint_errors : bool
        Count faults that exclude each other as if they were independent. Without it, an error model
        that has such faults is refused.
    optimize : str, path, tree or optimizer, optional
        Finds the tree in place of the built-in search: that of the given network or, if there is
        none or ``method="minimal"``, that of `layouts.minimal`.
    seed : int, optional
        Varies the built-in search, which is otherwise the same each time.
    progbar : bool, optional
        Show the job, its value so far and the time left. By default that is done in a terminal or a
        notebook, once the call has lasted two seconds.
    threads : int, optional
        By default one for each core.
    max_memory : int, optional
        The bytes that the count may allocate on one machine. By default half of what is available.
    max_seconds : float or None
        Refuse a count that is predicted to take longer, and stop one that takes twice as long.
        The search for a tree gets as long again. None lifts the limit.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Runs the tasks in place of threads.
    checkpoint : path, optional
        A file in which finished tasks are saved, and from which a later call resumes.

    Returns
    -------
    Analysis or TensorAnalysis
        The second if legs are open. All counts are exact integers.

    Raises
    ------
    InputError
        If the code, an option or the checkpoint is bad.
    TooExpensiveError
        Before the count starts if no method stays within the limits, or else if it is stopped.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> result = sst.analyze(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
    >>> result.distance, result.B.coefficients
    (3, (1, 0, 0, 30, 15, 18))
    """
    problem = Problem.of(x, coset, max_weight, open_legs, basis, weights)
    if problem.subject.groups is not None and not approximate_disjoint_errors:
        raise exclusive_faults_refused("the count")
    limits = progbar, threads, max_memory, max_seconds, executor
    settings = Settings.of(method, optimize, seed, *limits)
    if signed:
        check_signed(problem)
        minus = read_minus_signs([str(coset or "")])
        is_negated = minus is not None and bool(minus[0])
        return _SignedCount(problem, is_negated, settings, CheckpointFile(checkpoint)).run()
    return _Count(problem, settings, CheckpointFile(checkpoint)).run()


class _Count(LongCall[CountResult]):
    """A count is of no use half done, so each of its two steps has a limit of its own."""

    title = "analyze"

    def __init__(self, problem: Problem, settings: Settings, file: CheckpointFile) -> None:
        super().__init__(settings, file)
        self._problem = problem

    def _work(self) -> None:
        settings = self._settings
        report("searching for a tree")
        with _at_most(
            max(settings.max_seconds, _LEAST_PLANNING), "the search for a tree", settings
        ):
            job = Job(self._problem, settings, self._file)
        with _at_most(max(_OVERRUN * settings.max_seconds, _LEAST_PLANNING), "the count", settings):
            self._counted = job.run()

    def _result(self) -> CountResult:
        return self._counted


class _SignedCount(_Count):
    def __init__(
        self, problem: Problem, is_negated: bool, settings: Settings, file: CheckpointFile
    ) -> None:
        super().__init__(problem, settings, file)
        self._is_negated = is_negated

    def _work(self) -> None:
        super()._work()
        plain = self._counted
        assert isinstance(plain, Analysis)
        # A user's tree is of the plain count, which may have other leaves.
        settings = replace(self._settings, optimize=None)
        with _at_most(max(_OVERRUN * settings.max_seconds, _LEAST_PLANNING), "the count", settings):
            signed = signed_enumerator(self._problem, self._is_negated, settings, self._file)
        hamming = (plain.A, plain.B) if isinstance(plain.A, Enumerator) else plain._hamming
        self._counted = replace(plain, A=signed, _hamming=hamming)


@contextmanager
def _at_most(seconds: float, work: str, settings: Settings) -> Iterator[None]:
    try:
        with deadline(working_clock() + seconds):
            yield
    except OutOfTime:
        raise TooExpensiveError(
            f"{work} was stopped after {duration(seconds)}, as `max_seconds` is "
            f"{settings.max_seconds:g}. Try distance, if that is all that you need; or "
            "`max_seconds=None` with a `checkpoint=`"
        ) from None


def plan(
    x: object,
    *,
    weights: str | None = None,
    open_legs: Iterable[str] | None = None,
    **options: Unpack[_Options],
) -> Plan:
    """Return what `analyze` would do with the same arguments, without doing it.

    Parameters
    ----------
    x, weights, open_legs, **options
        As for `analyze`.

    Returns
    -------
    Plan
        One past the limits is returned too; its ``reason`` says that `analyze` would refuse it.

    Raises
    ------
    InputError
        If the code or an option is bad.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.plan(sst.codes.rotated_surface(9)).method
    'minimal'
    """
    given: dict[str, Any] = {"max_seconds": ONE_HOUR, **options}
    for name in ("approximate_disjoint_errors", "signed"):
        given.pop(name, None)
    coset, max_weight, basis, checkpoint = (
        given.pop(name, None) for name in ("coset", "max_weight", "basis", "checkpoint")
    )
    problem = Problem.of(x, coset, max_weight, open_legs, basis, weights)
    return Job(problem, Settings.of(**given, patient=False), CheckpointFile(checkpoint)).plan
