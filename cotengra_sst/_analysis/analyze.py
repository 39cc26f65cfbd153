"""`analyze` and `plan`."""

import inspect
from collections.abc import Iterable
from typing import Any

from cotengra_sst._analysis.job import Job
from cotengra_sst._analysis.plan import Plan
from cotengra_sst._analysis.problem import Problem, Settings
from cotengra_sst._base.files import FilePath

ONE_HOUR = 3600.0


def analyze(
    x: Any,
    *,
    method: str = "auto",
    coset: str | None = None,
    max_weight: int | None = None,
    open_legs: Iterable[str] | None = None,
    optimize: Any = None,
    seed: int | None = None,
    progbar: bool = False,
    threads: int | None = None,
    max_memory: float | None = None,
    max_seconds: float | None = ONE_HOUR,
    executor: Any = None,
    checkpoint: FilePath | None = None,
) -> Any:
    """Return the weight enumerators and the distance of a stabilizer code.

    Parameters
    ----------
    x : object
        Pauli strings, an X|Z matrix, a `StabilizerCode`, a network of legos, a file's path, or a
        code of stim or qldpc.
    method : {"auto", "brute-force", "network", "minimal"}
        "auto" takes the one of least predicted time. "network" contracts the given network.
    coset : str, optional
        A Pauli string. A then counts it times each stabilizer, and B times each operator of the
        normalizer.
    max_weight : int, optional
        Count only up to this weight, which reaches far larger codes.
    open_legs : iterable of str, optional
        Return a `TensorAnalysis` with these legs open: all that the network has open, and any
        physical ones. The qubits of a bare code are "q0", "q1", ...
    optimize : str, path, tree or optimizer, optional
        Finds the tree in place of the built-in search: that of the given network or, if there is
        none or ``method="minimal"``, that of `layouts.minimal`.
    seed : int, optional
        Varies the built-in search, which is otherwise the same each time.
    progbar : bool
        Show the progress and the time left.
    threads : int, optional
        By default one for each core.
    max_memory : int, optional
        The bytes that the count may allocate on one machine. By default half of what is available.
    max_seconds : float or None
        Refuse a count that is predicted to take longer. None lifts the limit.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Runs the tasks in place of threads.
    checkpoint : path, optional
        A file in which finished tasks are saved, and from which a later call resumes.

    Returns
    -------
    Analysis

    Raises
    ------
    InputError
        If the code, an option or the checkpoint is bad.
    TooExpensiveError
        Before the count starts, if no method stays within the limits.

    Examples
    --------
    >>> result = analyze(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
    >>> result.distance, result.B.coefficients
    (3, (1, 0, 0, 30, 15, 18))
    """
    problem = Problem.of(x, coset, max_weight, open_legs)
    settings = Settings.of(
        method, optimize, seed, progbar, threads, max_memory, max_seconds, executor, patient=True
    )
    return Job(problem, settings, checkpoint).run()


def plan(x: Any, **options: Any) -> Plan:
    """Return what `analyze` would do with the same arguments, without doing it.

    A plan past the limits is returned too; its ``reason`` says that `analyze` would refuse it.

    Examples
    --------
    >>> from cotengra_sst import codes
    >>> plan(codes.rotated_surface(9)).method
    'minimal'
    """
    bound = inspect.signature(analyze).bind(x, **options)
    bound.apply_defaults()
    arguments = bound.arguments
    checkpoint = arguments.pop("checkpoint")
    problem = Problem.of(*map(arguments.pop, ("x", "coset", "max_weight", "open_legs")))
    return Job(problem, Settings.of(**arguments), checkpoint).plan
