"""`distance`."""

from collections.abc import Iterable, Iterator
from functools import partial

from cotengra_sst._base.checks import one_of, whole_number
from cotengra_sst._base.files import FilePath
from cotengra_sst._questions.distance.circuit_proof import CircuitProof
from cotengra_sst._questions.distance.direct_proof import DirectProof
from cotengra_sst._questions.distance.exclusive_proof import ExclusiveProof
from cotengra_sst._questions.distance.graph_proof import GraphProof, graphs_of
from cotengra_sst._questions.distance.methods import METHODS
from cotengra_sst._questions.distance.parts_proof import PartsProof, parts_with_observables
from cotengra_sst._questions.distance.proof import Proof
from cotengra_sst._questions.distance.result import Distance
from cotengra_sst._questions.subject import FaultSubject, Subject
from cotengra_sst._runtime.checkpoint import Checkpoint, without_impossible_faults
from cotengra_sst._runtime.checkpoint_file import CheckpointFile
from cotengra_sst._runtime.settings import ONE_HOUR, Optimize, Settings
from cotengra_sst._runtime.workers import AnyExecutor

METHOD_NAMES = ("auto", *METHODS)
#: An error model with no more faults gains nothing by reductions.
_MOST_FAULTS_UNREDUCED = 250
#: Two parts are most often the two bases of a memory, which the reductions tell apart anyway.
_MOST_PARTS_UNSPLIT = 2


def distance(
    x: object,
    *,
    basis: str | None = None,
    observables: Iterable[int] | None = None,
    count: bool = False,
    max_weight: int | None = None,
    max_seconds: float | None = ONE_HOUR,
    method: str = "auto",
    optimize: "Optimize | None" = None,
    seed: int | None = None,
    progbar: bool | None = None,
    threads: int | None = None,
    max_memory: float | None = None,
    executor: AnyExecutor = None,
    checkpoint: FilePath | None = None,
) -> Distance:
    """Return the distance of a code or of an error model, with a witness, or else proved bounds.

    Parameters
    ----------
    x : object
        Anything that `load` takes.
    basis : {"X", "Z"}, optional
        Take only the errors made of I and this letter.
    observables : iterable of int, optional
        Take only the errors that flip one of these, whatever they do to the others. The numbers are
        `Decoder`'s, so ``[2 * j, 2 * j + 1]`` gives the distance of logical qubit j.
    count : bool
        Count the logical errors of least weight too.
    max_weight : int, optional
        Stop once every weight up to this is ruled out.
    max_seconds : float or None
        Stop after this long, not counting any time to compile. None lifts the limit.
    method : str
        "auto" picks by predicted time. To prove the lower bound by one method alone: "clusters",
        "information-sets", "contraction", "graph", "pruned", "brute-force" or "enumerator".
    optimize, seed, progbar, threads, max_memory, executor, checkpoint
        As for `analyze`. The seed varies the search for witnesses too.

    Returns
    -------
    Distance
        The bounds, which meet unless ``max_seconds`` or ``max_weight`` came first.

    Raises
    ------
    InputError
        If the code, an option or the checkpoint is bad. Running out of time is no error.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> result = sst.distance(sst.codes.named("bb:72"), count=True)
    >>> result.value, result.count, 72 - result.witness.count("I")
    (6, 180, 6)
    """
    settings = Settings.of(
        method, optimize, seed, progbar, threads, max_memory, max_seconds, executor, patient=False
    )
    return proof_of(x, basis, count, max_weight, checkpoint, settings, observables).run()


def proof_of(
    x: object,
    basis: str | None,
    count: bool,
    max_weight: int | None,
    checkpoint: FilePath | None,
    settings: Settings,
    observables: Iterable[int] | None = None,
) -> Proof:
    """Return the proof that suits the input or, with a checkpoint, the one that it was made by."""
    one_of("method", settings.method, METHOD_NAMES)
    if max_weight is not None:
        max_weight = whole_number("max_weight", max_weight, least=1)
    subject = Subject.of(x, basis).watching(observables)
    proofs = _proofs(subject, bool(count), max_weight, settings)
    proof = next(proofs)
    if checkpoint is None:
        return proof
    file = CheckpointFile(checkpoint)
    job = (file.stored(0) or {}).get("job")
    while job not in (None, proof.job()) and (plainer := next(proofs, None)):
        proof = plainer
    proof.use_checkpoint(
        Checkpoint(without_impossible_faults(file, proof.former_job()), proof.job())
    )
    return proof


def _proofs(
    subject: Subject, is_counted: bool, max_weight: int | None, settings: Settings
) -> Iterator[Proof]:
    """Yield the proofs that could do the job, from the quickest to the plainest."""
    if not isinstance(subject, FaultSubject):
        if settings.method == "auto" and not is_counted and (checks := graphs_of(subject)):
            yield GraphProof(subject, checks, max_weight, settings)
        yield DirectProof(subject, is_counted, max_weight, settings)
        return

    def connected(part: FaultSubject, is_counted: bool, may_reduce: bool = True) -> Proof:
        options = is_counted, max_weight, settings
        if part.groups is not None:
            return ExclusiveProof(part, partial(connected, may_reduce=may_reduce), *options)
        is_large = part.n > _MOST_FAULTS_UNREDUCED
        if is_large and may_reduce and settings.method == "auto":
            return CircuitProof(part, *options)
        return DirectProof(part, *options)

    if settings.method == "auto":
        parts = parts_with_observables(subject.faults)
        if len(parts) > _MOST_PARTS_UNSPLIT:
            yield PartsProof(subject, parts, connected, is_counted, max_weight, settings)
    yield connected(subject, is_counted)
    if subject.fits_dense:
        yield connected(subject, is_counted, may_reduce=False)
