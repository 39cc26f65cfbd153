"""The enumerator that counts each stabilizer with its sign, as magic state distillation needs it.

It is a `CosetSums` whose weights are the variables (Rall, arXiv:1702.06990). The phases on the way
are powers of i, so it runs on residues modulo primes that have a square root of -1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpz

from cotengra_sst._algebra.enumerators.enumerator import Enumerator
from cotengra_sst._algebra.enumerators.joint import JointEnumerator, enumerator_of
from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._algebra.gf2 import product
from cotengra_sst._base.arrays import Complexes, Integers, StopFlag
from cotengra_sst._base.errors import InputError, TooExpensiveError
from cotengra_sst._base.formatting import duration
from cotengra_sst._base.stored import digest
from cotengra_sst._engine.contraction.lanes import Lanes, prime_below
from cotengra_sst._engine.contraction.program import Program
from cotengra_sst._engine.contraction.rows.residues import (
    PRIME_BITS,
    RESIDUE_LANES,
    Residues,
    constants_of,
)
from cotengra_sst._questions.coherent.coset_sums import CosetSums
from cotengra_sst._questions.coherent.phases import POWERS_OF_I
from cotengra_sst._questions.counting.problem import Problem
from cotengra_sst._questions.planning import Workload
from cotengra_sst._questions.subject import CodeSubject
from cotengra_sst._runtime.checkpoint import Checkpoint
from cotengra_sst._runtime.checkpoint_file import CheckpointFile
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.codes._paulis import LETTERS, interleaved
from cotengra_sst.codes._stabilizer_code import StabilizerCode

#: The place of I, X, Z and Y among the `Weights.terms` of one site.
_TERM_OF_LETTER = {
    Weights.HAMMING: [0, 1, 1, 1],
    Weights.DOUBLE: [0, 3, 1, 2],
    Weights.COMPLETE: [0, 1, 3, 2],
}
_BLOCKS_IN_A_TASK = 8


class _GaussianLanes(Lanes):
    @cached_property
    def primes(self) -> list[int]:
        primes = []
        prime = 1 << PRIME_BITS
        modulus = 1
        while modulus <= 2 << self.bits:
            prime = prime_below(prime)
            if prime % 4 == 1:
                primes.append(prime)
                modulus *= prime
        return primes


@dataclass(frozen=True)
class _SignedTask:
    program: Program
    lanes: Lanes
    #: The polynomial in each row of the leaves. Its coefficients are Gaussian integers.
    polynomials: Complexes

    def __call__(self, number: int, stop: StopFlag) -> tuple[int, Integers]:
        blocks = range(number * _BLOCKS_IN_A_TASK, (number + 1) * _BLOCKS_IN_A_TASK)
        primes = self.lanes.primes_in(blocks)
        distinct, which = np.unique(primes, return_inverse=True)
        roots = np.array([int(fmpz(p - 1).sqrtmod(p)) for p in distinct.tolist()])[which]
        real, imaginary = (
            self.lanes.evaluate(part.astype(np.int64), 1, blocks)
            for part in (self.polynomials.real, self.polynomials.imag)
        )
        values = (real + roots.reshape(primes.shape)[:, None] * imaginary) % primes[:, None]
        leaves = values.astype(np.uint32)
        totals, _ = self.program.run(Residues, leaves, stop, constants=constants_of(primes))
        return number, totals.ravel().astype(np.int64)


def check_signed(problem: Problem) -> None:
    code = problem.subject.source
    if not isinstance(code, StabilizerCode) or problem.open_legs:
        raise InputError("`signed=True` is for a stabilizer code, with no `open_legs`")
    code._require_a_state()
    checks = CodeSubject(code).checks
    if problem.coset and (fired := product(checks, interleaved(problem.coset)[:, None])).any():
        raise InputError(
            f"the coset anticommutes with generator {fired.argmax()}, so their product has no "
            "sign; with `signed=True` it must be a logical operator"
        )


def signed_enumerator(
    problem: Problem, is_negated: bool, settings: Settings, file: CheckpointFile
) -> Enumerator | JointEnumerator:
    """``is_negated`` says that the coset's Pauli was given with a minus sign."""
    code = problem.subject.source
    assert isinstance(code, StabilizerCode)
    weights = problem.counted_weights
    weights.check_size(code.n)
    lanes = _GaussianLanes(code.n, code.n - code.k, signed=True, weights=weights)
    is_counted = [letter in "I" + (problem.subject.basis or LETTERS) for letter in LETTERS]
    has_weight = np.tile(is_counted, (code.n, 1))
    subject = CodeSubject(code, problem.subject.network)
    sums = CosetSums(subject, has_weight, settings, Workload(lanes.blocks).budget(settings))
    seconds = lanes.blocks * sums.contraction.seconds
    if seconds / settings.workers.count > settings.max_seconds:
        raise TooExpensiveError(
            f"the signed count takes a core {duration(seconds)}, and `max_seconds` is "
            f"{settings.max_seconds:g}. Try `max_seconds=None` with a `checkpoint=`"
        )

    coset = problem.coset or "I" * code.n
    polynomials = _leaf_polynomials(sums, coset, has_weight, weights)
    # The sum is the coefficient of W(coset), and not of the Hermitian Pauli.
    is_first_site = sums.contraction.sites == 0
    polynomials[is_first_site] *= POWERS_OF_I[(2 * is_negated - coset.count("Y")) % 4]
    task = _SignedTask(sums.contraction.program, lanes, polynomials)
    tasks = -(-lanes.blocks // _BLOCKS_IN_A_TASK)
    shape = tasks, _BLOCKS_IN_A_TASK * RESIDUE_LANES
    work = Computation(task, tasks, shape, seconds, lambda each: lanes.interpolate(each.ravel(), 0))

    job = digest(["signed", problem.fingerprint, code._signed_stabilizers, is_negated])
    saved = Checkpoint(file, job, number=1)
    saved.begin({}, [work])
    counts = saved.run(0, work, settings.workers.within(settings.max_memory, sums.memory))
    kept = weights.size(code.n if problem.max_weight is None else problem.max_weight)
    return enumerator_of(counts[:kept], problem.weights, code.n, problem.max_weight)


def _leaf_polynomials(
    sums: CosetSums, coset: str, has_weight: np.ndarray, weights: Weights
) -> Complexes:
    (keys,) = sums.cosets(interleaved(coset)[None]).keys
    sites = sums.contraction.sites
    polynomials = np.zeros((len(sites), weights.size(1)), complex)
    for term in range(weights.size(1)):
        factors = sums.terms(has_weight * np.equal(_TERM_OF_LETTER[weights], term) + 0j)
        if term:
            factors[sums.qubits :] = 0  # The phase sites add no weight.
        polynomials[:, term] = sums.table(factors)[np.arange(len(sites)), keys[sites]]
    return polynomials
