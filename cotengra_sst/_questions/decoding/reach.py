"""Refusing a decoder that is far out of reach, before anything large is built for it."""

import math
from collections.abc import Iterable

import numpy as np
import scipy.sparse

from cotengra_sst._base import timing
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.formatting import byte_size
from cotengra_sst._base.partitions import component_labels
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.search.elimination import width_above
from cotengra_sst._questions.decoding.channel import Channel
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.codes._error_model import ErrorModel
from cotengra_sst.noise import PauliNoise

_BEAM = 'Try method="beam", which is approximate'
ADVICE = f"{_BEAM}; or fewer observables=, a smaller code, or independent X and Z flips"
#: With fewer faults the search itself tells within a moment.
_MANY_FAULTS = 1500
#: The search is not started if one tensor of a sweep would take longer than the limit on a whole
#: shot, provided that it has 2^this entries.
_LEAST_HOPELESS_BITS = 36
#: Planning holds about so many copies of a dense matrix. So few bytes count as the interpreter's.
_COPIES, _UNCOUNTED_BYTES = 4, 64_000_000


def channel_within_reach(
    subject: Subject,
    noise: PauliNoise | None,
    observables: Iterable[int] | None,
    settings: Settings,
) -> Channel:
    try:
        subject.require_room()
    except TooExpensiveError as error:
        raise TooExpensiveError(f"{error}. {_BEAM}") from None
    if isinstance(subject.source, ErrorModel):
        checks = subject.sparse_checks
        if subject.n >= _MANY_FAULTS:
            _require_narrow(checks, settings)
            require_room_to_plan(*_largest_null_space(checks), settings)
        require_room_to_plan(len(subject.syndrome_bits), subject.n, settings)
    return Channel.of(subject, noise, observables)


def require_room_to_plan(rows: int, columns: int, settings: Settings) -> None:
    """Refuse if the work on a dense matrix of this shape would pass the limit on memory."""
    needed = _COPIES * rows * columns
    if needed > max(settings.max_memory, _UNCOUNTED_BYTES):
        raise TooExpensiveError(
            f"planning a decoder on {columns:,} bits needs {byte_size(needed)} of memory, while "
            f"max_memory is {byte_size(settings.max_memory)}. {_BEAM}; or a larger max_memory"
        )


def _largest_null_space(checks: scipy.sparse.csc_array) -> tuple[int, int]:
    """Return about the shape of the largest basis that an independent part will need."""
    (rows, faults), ones = checks.shape, checks.tocoo()
    labels = component_labels(ones.col, faults + ones.row, faults + rows)
    is_in = labels == np.bincount(labels[:faults]).argmax()
    return int(is_in[:faults].sum() - is_in[faults:].sum()), int(is_in[:faults].sum())


def _require_narrow(checks: scipy.sparse.csc_array, settings: Settings) -> None:
    seconds = min(settings.max_seconds, resources.LONGEST_SECONDS)
    most = max(_LEAST_HOPELESS_BITS, int(math.log2(seconds / timing.KERNEL(product=1))))
    by_check = checks.tocsr()
    supports = [each.tolist() for each in np.split(by_check.indices, by_check.indptr[1:-1])]
    if (width := width_above(most, checks.shape[1], supports)) is not None:
        raise TooExpensiveError(
            f"one shot needs tensors of about 2^{width} entries, which is far past max_seconds "
            f"({settings.max_seconds:g}) and max_memory. {_BEAM}"
        )
