"""Running a recorded contraction."""

from dataclasses import replace

from cotengra_sst._algebra.enumerators.entries import Entries
from cotengra_sst._algebra.enumerators.macwilliams import dual_counts
from cotengra_sst._algebra.enumerators.sums import Sum
from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.formatting import byte_size, duration, short_number
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.exact import contraction_computation
from cotengra_sst._plugin.array.record import RecordedContraction
from cotengra_sst._runtime.machine import available_memory
from cotengra_sst._runtime.workers import Workers


def evaluate(contraction: RecordedContraction) -> Entries:
    """Run a recorded contraction along its own tree, on all cores whose arenas fit in memory."""
    scheme = contraction.scheme()
    available = available_memory()
    workers = Workers()
    if contraction.weights is not Weights.HAMMING:
        contraction.weights.check_size(scheme.result.space.n)
    # Repeated tensors stay in the arena, which may leave no room.
    if resources.thread_memory(reusing := scheme.with_reuse()) * workers.count <= available / 2:
        scheme = reusing
    each = resources.thread_memory(scheme)
    # The arena comes first: a hopeless network is refused before its legos are conjoined.
    shared = resources.shared_memory(scheme) if each <= available else 0
    seconds = resources.block_seconds(scheme) + scheme.tables.seconds
    if each + shared > available:
        problem = f"needs {byte_size(each + shared)} of memory, with {byte_size(available)} free"
    elif seconds > resources.LONGEST_SECONDS:
        problem = f"would take a core {duration(seconds)}"
    else:
        threads = min(workers.count, (available - shared) // each)
        entries = contraction_computation(scheme, workers).run(replace(workers, count=threads))
        _check(entries, scheme.result)
        if scheme.repeats or _has_a_bond_to_itself(contraction):
            contraction.state().warn_if_zero()
        return entries
    raise TooExpensiveError(
        f"this contraction {problem}: it makes {short_number(scheme.cost.multiplications)} "
        f"multiplications and its largest tensor has 2^{max(scheme.cost.dimensions)} entries. Try "
        'optimize="sst" or HyperOptimizer(minimize="sst"), fewer open legs, or analyze(tn), which '
        "picks a layout and slices it to fit"
    )


def _has_a_bond_to_itself(contraction: RecordedContraction) -> bool:
    return any(len(set(term)) < len(term) for term in contraction.flattened().wiring.inputs)


def _check(entries: Entries, total: Sum) -> None:
    """Apply the MacWilliams identity, where a wrong term would not show in the sum of them all."""
    space = total.space
    if total.weights is not Weights.HAMMING and total.shift is None and not space.outputs:
        dual_counts(entries.distinct[0], total.weights, space.n, space.site_bits, space.rank)
