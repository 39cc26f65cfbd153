"""Running a recorded contraction."""

import random
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from cotengra_sst._algebra.enumerators.entries import Entries
from cotengra_sst._algebra.enumerators.macwilliams import dual_counts
from cotengra_sst._algebra.enumerators.sums import Sum
from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.formatting import byte_size, duration, short_number
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.exact import contraction_computation
from cotengra_sst._engine.contraction.scheme import Scheme
from cotengra_sst._engine.trees.sites import MOST_OVERHEAD, successive_slicings
from cotengra_sst._plugin.array.record import FlatContraction, RecordedContraction
from cotengra_sst._runtime.computation import Computation
from cotengra_sst._runtime.machine import available_memory
from cotengra_sst._runtime.workers import Workers


def evaluate(contraction: RecordedContraction) -> Entries:
    """Run a recorded contraction along its own tree, on all cores whose arenas fit in memory."""
    flat = contraction.flattened()
    prepared = _prepared(_Key(flat, available_memory()))
    entries = prepared.computation.run(prepared.workers)
    _check(entries, prepared.result)
    if prepared.may_be_zero:
        flat.state().warn_if_zero()
    return entries


class _Key:
    """Contractions of the very same pieces along one tree, with about as much memory, are alike."""

    def __init__(self, contraction: FlatContraction, memory: int) -> None:
        self.contraction = contraction
        self.memory = memory
        pieces = tuple(map(id, contraction.operands))
        self._key = pieces, contraction.wiring, contraction.tree, memory.bit_length()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Key) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)


class _Prepared(NamedTuple):
    computation: Computation[Entries]
    workers: Workers
    result: Sum
    may_be_zero: bool


@lru_cache(4)
def _prepared(key: _Key) -> _Prepared:
    contraction, available = key.contraction, key.memory
    scheme = contraction.scheme()
    workers = Workers()
    if contraction.weights is not Weights.HAMMING:
        contraction.weights.check_size(scheme.result.space.n)
    # Repeated tensors stay in the arena, which may leave no room.
    if resources.thread_memory(reusing := scheme.with_reuse()) * workers.count <= available / 2:
        scheme = reusing
    scheme = _fitted(scheme, available)
    room = (available - resources.shared_memory(scheme)) // resources.thread_memory(scheme)
    return _Prepared(
        contraction_computation(scheme, workers),
        replace(workers, count=min(workers.count, room)),
        scheme.result,
        bool(scheme.repeats) or _has_a_bond_to_itself(contraction),
    )


def _fitted(whole: Scheme, available: int) -> Scheme:
    """Return the scheme with the first slices that let it fit the memory, or refuse it."""
    for scheme in chain([whole], successive_slicings(whole, 0.0, random.Random(0))):
        seconds = resources.block_seconds(scheme)
        is_worth_slicing = scheme.multiplications <= MOST_OVERHEAD * whole.multiplications
        needed = resources.thread_memory(scheme)
        # The arena comes first: a hopeless network is refused before its legos are conjoined.
        if needed <= available:
            needed += resources.shared_memory(scheme)
            seconds += scheme.tables.seconds
        problem = f"needs {byte_size(needed)} of memory, with {byte_size(available)} free"
        if needed <= available:
            if seconds <= resources.LONGEST_SECONDS:
                return scheme
            problem = f"would take a core {duration(seconds)}"
        if seconds > resources.LONGEST_SECONDS or not is_worth_slicing:
            break
    raise TooExpensiveError(
        f"this contraction {problem}: it makes {short_number(whole.cost.multiplications)} "
        f"multiplications and its largest tensor has 2^{max(whole.cost.dimensions)} entries. Try "
        'optimize="sst" or HyperOptimizer(minimize="sst"), fewer open legs, or analyze(tn), which '
        "may pick a better layout"
    )


def _has_a_bond_to_itself(contraction: FlatContraction) -> bool:
    return any(len(set(term)) < len(term) for term in contraction.wiring.inputs)


def _check(entries: Entries, total: Sum) -> None:
    """Apply the MacWilliams identity, where a wrong term would not show in the sum of them all."""
    space = total.space
    if total.weights is not Weights.HAMMING and total.shift is None and not space.outputs:
        dual_counts(entries.distinct[0], total.weights, space.n, space.site_bits, space.rank)
