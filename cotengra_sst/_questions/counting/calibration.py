"""How this machine compares with the one that the time models were fitted on."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import count

import numpy as np

from cotengra_sst import legos
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.rows.residues import RESIDUE_LANES, Residues
from cotengra_sst._engine.cost.paths import chain_path
from cotengra_sst._engine.cost.wiring import Wiring
from cotengra_sst._plugin.array.lego_scheme import LegoScheme
from cotengra_sst._plugin.array.pieces import Lego
from cotengra_sst.codes._stabilizer_code import StabilizerCode

#: The legs of the sample's large tensor, and the small ones that are merged into it.
_LEGS, _MERGES = 12, 16
#: The contractions of one timing, which the kernel runs with no call to Python.
_REPEATS = 12
#: The timings on each thread. A shared machine has slow moments, which a long run evens out.
_FEW_TIMINGS, _MANY_TIMINGS = 4, 64
#: The predictions, in seconds, that are worth the few and the many.
_SHORT, _LONG = 0.1, 5.0


def slowdown(seconds: float, threads: int) -> float:
    """Return the factor that this machine puts on a prediction of ``seconds``."""
    if seconds <= _SHORT:
        return 1.0
    return _measured(threads, _MANY_TIMINGS if seconds > _LONG else _FEW_TIMINGS)


@cache
def _measured(threads: int, timings: int) -> float:
    """Return the measured over the predicted time of a sample, on threads that may share a core."""
    legs = list(range(_LEGS))
    fresh = count(_LEGS)
    terms = [legs]
    for _ in range(_MERGES):
        added = [next(fresh), next(fresh)]
        terms.append(legs[:2] + added)
        legs = legs[2:] + added
    terms.append(legs)
    spiders = [Lego((None,) * len(t), StabilizerCode(legos.bit_flip(len(t)))) for t in terms]
    scheme = LegoScheme(spiders, Wiring.of(terms), chain_path(range(len(terms)), len(terms)))
    program = scheme.program()
    values = np.ones((_REPEATS, scheme.tables.rows, RESIDUE_LANES), np.uint32)

    def seconds(_: int) -> float:
        start = time.perf_counter()
        program.run(Residues, values, np.zeros(1, np.int64))
        return time.perf_counter() - start

    with ThreadPoolExecutor(threads) as pool:
        usual = statistics.median_low(pool.map(seconds, range(timings * threads)))
    return usual / (_REPEATS * resources.block_seconds(scheme))
