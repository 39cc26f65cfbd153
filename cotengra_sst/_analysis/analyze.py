"""`analyze`."""

import os
from typing import Any

from quimb.tensor import Tensor, TensorNetwork

from cotengra_sst._analysis.plan import Plan
from cotengra_sst._analysis.result import Analysis, checked_analysis
from cotengra_sst._backend.brute_force import weight_counts
from cotengra_sst._backend.contraction import Contraction
from cotengra_sst._backend.evaluate import evaluate
from cotengra_sst._backend.lego import Lego
from cotengra_sst._checks import whole_number
from cotengra_sst._cost.trees import read_tree
from cotengra_sst._errors import InputError
from cotengra_sst._io.load import load
from cotengra_sst._machine import Workers, core_count
from cotengra_sst._network.cost import cost
from cotengra_sst._network.lego_network import LegoNetwork
from cotengra_sst._network.tensors import arrays_and_wiring
from cotengra_sst.codes._enumerator import Enumerator
from cotengra_sst.codes._stabilizer_code import as_code

METHODS = ("auto", "brute-force", "network")


def analyze(
    x: Any,
    *,
    method: str = "auto",
    optimize: Any = None,
    seed: int | None = None,
    progbar: bool = False,
    threads: int | None = None,
) -> Analysis:
    """Return the weight enumerators and the distance of a code."""
    if method not in METHODS:
        raise InputError(f"method must be one of {METHODS}, not {method!r}")
    threads = core_count() if threads is None else whole_number("threads", threads, least=1)
    workers = Workers(threads, progbar)
    x = load(x) if isinstance(x, str | os.PathLike) else x
    network = LegoNetwork([x]) if isinstance(x, Tensor | TensorNetwork) else None
    if network is None and method == "network":
        raise InputError('method="network" needs a network of legos, such as layouts.tanner(code)')
    if network is not None and network.open_legs:
        raise InputError(f"the network has the open legs {network.open_legs}")
    code = as_code(x) if network is None else network.code()
    size = 1 << (code.n - code.k)
    if network is not None and method != "brute-force":
        tree = network.contraction_tree("sst" if optimize is None else optimize)
        found = cost(network, tree)
        if method == "network" or found.total < size:
            arrays, wiring = arrays_and_wiring(network)
            whole = Contraction(tuple(a._source for a in arrays), wiring, *read_tree(tree, wiring))
            plan = Plan("network", found.multiplications, size)
            return checked_analysis(evaluate(whole, workers).distinct[0], code.n, code.k, plan)
    group = Lego(code, ("",) * code.n).basis
    a = Enumerator(weight_counts(group[:0], group, workers)[0])
    return checked_analysis(a, code.n, code.k, Plan("brute-force", size, size))
