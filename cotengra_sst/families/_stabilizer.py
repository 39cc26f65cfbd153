"""All [[n,k]] stabilizer codes, by annealing within random symmetries.

The best codes are rare among all codes, but common among symmetric ones. Many others come from a
symmetric *parent* of a nearby size, by puncturing it, lengthening it or taking a subcode.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import flint
import numpy as np

from cotengra_sst._base.arrays import Integers, StopFlag
from cotengra_sst._base.checks import whole_number
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.families import _stabilizer_kernels as kernels
from cotengra_sst.families._family import Batch, Family, Key, Proposals, UnprovedCode, claim_prefix
from cotengra_sst.families._small_codes import (
    MOST_QUBITS,
    NEVER,
    Scorer,
    checked_size,
    code_of,
    kernel_seed,
    score,
)
from cotengra_sst.noise import PauliNoise

if TYPE_CHECKING:
    import optuna

#: Work is counted in stabilizers that are summed. A step of annealing costs _STEP_WORK beside its
#: own.
_BATCH_WORK, _EPISODE_WORK, _STEP_WORK = 50_000_000, 3_000_000, 700
_FEWEST_STEPS = 12
#: A parent has at most this many checks, unless the code itself has more.
_MOST_PARENT_CHECKS = 18
#: The single-qubit Cliffords that may end a cycle, as the images of X and of Z: I, H, and order
#: three.
_TWISTS = ((1, 2), (2, 1), (3, 1))
_NEIGHBOURS = 24


def stabilizer(
    n: int, k: int, *, css: bool = False, max_check_weight: int | None = None
) -> Stabilizers:
    """Return all stabilizer codes with ``k`` logical qubits on ``n`` qubits.

    They are too many to list, so a search samples them until its time is up or its target is met.

    Parameters
    ----------
    n, k : int
        Up to n = 32 and n - k = 24.
    css : bool
        Only the codes whose checks are all X or all Z.
    max_check_weight : int, optional
        Only the codes that checks of at most this weight generate.

    Returns
    -------
    family
        For `search`, or for optuna through its ``suggest(trial, prefix="")``.

    Raises
    ------
    InputError
        If no code could have these parameters.
    TooExpensiveError
        If the size is past the limits above.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.search(sst.families.stabilizer(8, 3), target=3).best[3].distance
    3
    """
    n, k = checked_size(n, k)
    cap = (
        n
        if max_check_weight is None
        else whole_number("max_check_weight", max_check_weight, least=1)
    )
    return Stabilizers(n, k, bool(css), min(cap, n))


class _Episode(NamedTuple):
    """One run of annealing."""

    #: The parent's size.
    n: int
    k: int
    #: The symmetry: the length of its cycles, the qubits that are in no cycle, the twist at the end
    #: of each cycle, and whether the code is linear over GF(4).
    cycle: int
    spare: int
    twist: int
    is_linear: bool


@dataclass(frozen=True, repr=False)
class Stabilizers(Family):
    n: int
    k: int
    css: bool
    max_check_weight: int

    def propose(self, batch: Batch, stop: StopFlag) -> Proposals:
        rng = batch.rng()
        work = 0
        tried = 0
        found = []
        while work < _BATCH_WORK and not stop[0]:
            episode = self._random_episode(rng, batch.noise)
            step_work = _STEP_WORK + (1 << episode.n - episode.k)
            # Without symmetry the steps are small, and more of them are needed.
            effort = (
                _EPISODE_WORK
                * (8 if episode.cycle < 3 else 1)
                * rng.random() ** (4 * batch.has_objective)
            )
            basis, steps = self._run(
                episode, max(_FEWEST_STEPS, int(effort / step_work)), batch.noise, rng, stop
            )
            work = work + steps * step_work + _EPISODE_WORK // 8
            tried = tried + steps
            if basis is not None:
                found.append(basis)
        if batch.has_objective and self.k in batch.best:
            best = np.array(batch.best[self.k].key)
            plain = _symmetry(self.n, 1, 0, 0, False)
            found += [
                kernels.neighbour(self._rules(self.n, self.k), plain, best, kernel_seed(rng))
                for _ in range(_NEIGHBOURS)
            ]
        scorer = Scorer.of(self.n, self.k, batch.noise)
        scored = sorted((*score(scorer, basis), tuple(basis.tolist())) for basis in found)
        candidates = [
            UnprovedCode(self.k, distance, lightest, key) for _, distance, lightest, key in scored
        ]
        return Proposals(tried, candidates if batch.noise is None else candidates[:1])

    def code(self, key: Key) -> StabilizerCode:
        return code_of(key, self.n)

    def is_unbeatable(self, candidate: UnprovedCode) -> bool:
        """Codes that meet the quantum Singleton bound all have one enumerator."""
        return self.n - self.k == 2 * (candidate.distance - 1)

    def suggest(self, trial: optuna.trial.BaseTrial, prefix: str = "") -> StabilizerCode:
        """Return the code that a trial picks: a symmetry, the steps of annealing, and a seed."""
        claim_prefix(trial, prefix, self)
        cycle = trial.suggest_int(f"{prefix}cycle", 1, self.n)
        steps = trial.suggest_int(f"{prefix}steps", 1, 1000, log=True)
        rng = np.random.default_rng(trial.suggest_int(f"{prefix}seed", 0, 2**30))
        while True:
            episode = _Episode(self.n, self.k, cycle, self.n % cycle, 0, False)
            if (basis := self._run(episode, steps, None, rng, NEVER)[0]) is not None:
                return code_of(basis, self.n)
            cycle = max(1, cycle - 1)

    def __repr__(self) -> str:
        options = ", css=True" if self.css else ""
        if self.max_check_weight < self.n:
            options += f", max_check_weight={self.max_check_weight}"
        return f"stabilizer({self.n}, {self.k}{options})"

    def _rules(self, n: int, k: int) -> kernels.Rules:
        return kernels.Rules(
            n, n - k, self.css, self.max_check_weight if self.max_check_weight < self.n else n
        )

    def _random_episode(self, rng: np.random.Generator, noise: PauliNoise | None) -> _Episode:
        n = self.n
        k = self.k
        if noise is None and self.max_check_weight == n and rng.random() < 0.7:
            longer = int(rng.choice([-2, -1, 0, 1, 2, 3], p=[0.08, 0.17, 0.25, 0.3, 0.15, 0.05]))
            n = n + longer
            k = max(0, k - max(0, longer)) + int(rng.choice(4, p=[0.5, 0.3, 0.15, 0.05]))
            if not 0 < n - k <= max(_MOST_PARENT_CHECKS, self.n - self.k) or n > MOST_QUBITS:
                n = self.n
                k = self.k
        spare = min(int(rng.choice(4, p=[0.6, 0.2, 0.15, 0.05])), n - 1)
        cycle = int(rng.choice([c for c in range(1, n + 1) if (n - spare) % c == 0]))
        # A twist mixes the letters, which biased noise tells apart.
        is_plain = self.css or noise is not None
        is_linear = not is_plain and (n - k) % 2 == 0 and rng.random() < 0.5
        twist = 0 if is_plain else int(rng.choice([0, 0, 2] if is_linear else [0, 0, 1, 2]))
        return _Episode(n, k, cycle, spare, twist, is_linear)

    def _run(
        self,
        episode: _Episode,
        steps: int,
        noise: PauliNoise | None,
        rng: np.random.Generator,
        stop: StopFlag,
    ) -> tuple[Integers | None, int]:
        """Return an [[n,k]] code, if the symmetry allows one, and the steps that were taken."""
        rules = self._rules(episode.n, episode.k)
        scorer = Scorer.of(episode.n, episode.k, noise)
        symmetry = _symmetry(episode.n, *episode[2:])
        parent, steps = kernels.anneal(rules, symmetry, scorer, steps, kernel_seed(rng), stop)
        if not steps:
            return None, 0
        if episode[:2] == (self.n, self.k):
            return parent, steps
        return kernels.derived(
            self._rules(self.n, self.k), parent, episode.n, kernel_seed(rng)
        ), steps


@lru_cache(maxsize=4096)
def _symmetry(n: int, cycle: int, spare: int, twist: int, is_linear: bool) -> kernels.Symmetry:
    """The spare qubits form a cycle of their own if its length divides the others, or stay."""
    lengths = [cycle] * ((n - spare) // cycle) + (
        [spare] if spare and cycle % spare == 0 else [1] * spare
    )
    images = np.zeros(64, np.uint64)
    first = 0
    for length in lengths:
        for qubit in range(first, first + length):
            is_last = qubit == first + length - 1
            for half, letter in enumerate(_TWISTS[twist * is_last]):
                images[32 * half + qubit] = ((letter & 1) | (letter >> 1) << 32) << (
                    first if is_last else qubit + 1
                )
        first += length
    order = cycle * (twist + 1)
    factors = flint.nmod_poly([1, *[0] * (order - 1), 1], 2).factor()[1]
    rows = [[int(c) for c in factor.coeffs()] for factor, times in factors for _ in range(times)]
    table = np.array([row + [-1] * (order + 2 - len(row)) for row in rows])
    return kernels.Symmetry(images.view(np.int64), table, is_linear, order == 1 and not is_linear)
