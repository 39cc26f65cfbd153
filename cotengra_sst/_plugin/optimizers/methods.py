"""The methods and the presets that are registered with cotengra.

On tensors that are not legos, each falls back on its dense counterpart.
"""

import random
import zlib
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import Any

import cotengra
from cotengra import ContractionTree
from cotengra.hyperoptimizers.hyper import register_hyper_function
from cotengra.pathfinders.path_greedy import trial_greedy
from cotengra.pathfinders.path_kahypar import kahypar_to_tree
from cotengra.pathfinders.path_labels import labels_to_tree

from cotengra_sst._base import timing
from cotengra_sst._base.arrays import Integers
from cotengra_sst._engine.cost.model import CostModel, path_array
from cotengra_sst._engine.trees.alignment import aligned_path
from cotengra_sst._engine.trees.budgeted import SearchBudget, budgeted_search
from cotengra_sst._engine.trees.build import greedy_path, optimal_path, partitioned_path
from cotengra_sst._engine.trees.hypergraph import has_kahypar
from cotengra_sst._engine.trees.refine import PricedTree, Refiner, cooling
from cotengra_sst._plugin.optimizers.objective import SstObjective, warn_dense
from cotengra_sst._plugin.optimizers.trees import Inputs, SizeDict, model_of
from cotengra_sst._runtime.workers import Workers

SPACES: dict[str, dict[str, dict[str, object]]] = {
    "sst-greedy": {
        # From alpha = 2 on, a merge that quadruples a tensor scores as a gain, and trees blow up.
        "alpha": {"type": "FLOAT", "min": 0.6, "max": 1.8},
        "tau": {"type": "FLOAT_EXP", "min": 0.02, "max": 2.0},
    },
    "sst-par": {
        "parts": {"type": "INT", "min": 2, "max": 8},
        "imbalance": {"type": "FLOAT", "min": 0.01, "max": 0.95},
    },
}
#: The preset does not know the lanes, and searches as long as a hundred blocks of them would take.
_PRESET_BUDGET = SearchBudget(share=100, longest=120.0)
#: The preset for legos where the user names no optimizer.
DEFAULT = "sst-auto"
#: It is brief, since a tree may be asked for only to see its cost.
_DEFAULT_BUDGET = SearchBudget(share=0, longest=3.0, hopeless=3600.0, has_minimum=False)
#: n qubits take about n / 2 points and n / 28 primes, in blocks of 16 lanes.
_SQUARED_LEGOS_A_BLOCK = 900
#: The most tensors that are solved exactly within a second.
_QUICKLY_OPTIMAL = 17


def trial_rng(*parameters: object) -> random.Random:
    """Return random numbers that follow from a trial's parameters, so a seeded tuner repeats."""
    return random.Random(zlib.crc32(repr(parameters).encode()))


def _sst_greedy(
    inputs: Inputs,
    output: Iterable[Hashable],
    size_dict: SizeDict,
    alpha: float = 1.0,
    tau: float = 0.0,
) -> ContractionTree:
    model = model_of(inputs, output, size_dict)
    if model is None:
        return trial_greedy(inputs, output, size_dict, temperature=tau, costmod=alpha)
    path = greedy_path(model, trial_rng(alpha, tau), float(alpha), float(tau))
    return ContractionTree.from_path(inputs, output, size_dict, ssa_path=path.tolist())


def _sst_par(
    inputs: Inputs,
    output: Iterable[Hashable],
    size_dict: SizeDict,
    parts: int = 2,
    imbalance: float = 0.3,
) -> ContractionTree:
    model = model_of(inputs, output, size_dict)
    if model is None and has_kahypar():
        return kahypar_to_tree.trial_fn(inputs, output, size_dict, parts=parts, imbalance=imbalance)
    if model is None:
        return labels_to_tree.trial_fn(inputs, output, size_dict, parts=parts)
    path = partitioned_path(model, trial_rng(parts, imbalance), int(parts), imbalance)
    return ContractionTree.from_path(inputs, output, size_dict, ssa_path=path.tolist())


METHODS = {"sst-greedy": _sst_greedy, "sst-par": _sst_par}


def with_methods_registered(trial: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    """Run a trial. To unpickle this, a fresh worker imports the package, with its methods."""
    return trial(*args, **kwargs)


def small_path(
    objective: SstObjective,
    dense: Callable[..., Any],
    inputs: Inputs,
    output: Iterable[Hashable],
    size_dict: SizeDict,
    use_ssa: bool,
    **options: Any,
) -> Any:
    """Return the path for a network that cotengra's ``AutoOptimizer`` would solve exactly."""
    model = model_of(inputs, output, size_dict)
    if model is None:
        warn_dense(size_dict)
        options["minimize"] = "size" if objective.by_size else "flops"
        return dense(inputs, output, size_dict, use_ssa=use_ssa, **options)
    is_quick = model.size <= _QUICKLY_OPTIMAL
    path = optimal_path(model, objective.goal) if is_quick else _proportional_path(model)
    tree = ContractionTree.from_path(inputs, output, size_dict, ssa_path=path.tolist())
    return tree.get_ssa_path() if use_ssa else tree.get_path()


def warm_up(model: CostModel[Hashable]) -> None:
    """Load the kernels before a pool forks, and raise what a trial would only warn of."""
    rng = random.Random(0)
    refiner = Refiner(model)
    start = refiner.candidate(greedy_path(model, rng, 1.0, 0.0))
    refiner.reoptimize_subtrees(refiner.anneal(start, rng, cooling(1)), 3, 1)


def _proportional_path(model: CostModel[Hashable], rule: SearchBudget = _PRESET_BUDGET) -> Integers:
    def budget(found: PricedTree) -> float:
        products = min(found.cost.multiplications, 1 << 64)
        return rule.seconds(model, timing.KERNEL(product=products))

    return path_array(
        aligned_path(model, budgeted_search(model, budget, 0, Workers()).path.tolist())
    )


def _default_path(model: CostModel[Hashable]) -> Integers:
    """Search for half as long as the contraction will take. One with open legs may never run."""
    blocks = 0 if model.wiring.output else max(1, model.size**2 / _SQUARED_LEGOS_A_BLOCK)
    return _proportional_path(model, _DEFAULT_BUDGET._replace(share=blocks / 2))


#: Each preset's search, and cotengra's preset for dense tensors.
PRESETS: dict[str, tuple[Callable[[CostModel[Hashable]], Integers], str]] = {
    "sst": (_proportional_path, "auto"),
    DEFAULT: (_default_path, "auto"),
    "sst-optimal": (optimal_path, "optimal"),
}


def _preset_tree(
    name: str,
    inputs: Inputs,
    output: Iterable[Hashable],
    size_dict: SizeDict,
    *_: object,
    **__: object,
) -> ContractionTree:
    search, dense = PRESETS[name]
    model = model_of(inputs, output, size_dict)
    if model is None:
        warn_dense(size_dict)
        return cotengra.array_contract_tree(
            inputs, output, size_dict, optimize=dense, canonicalize=False
        )
    path = search(model).tolist()
    return ContractionTree.from_path(inputs, output, size_dict, ssa_path=path, objective="sst")


def _preset_path(name: str, *args: Any, **kwargs: Any) -> Any:
    return _preset_tree(name, *args, **kwargs).get_path()


def register() -> None:
    for name, method in METHODS.items():
        register_hyper_function(name, method, SPACES[name])
    for name in PRESETS:
        cotengra.register_preset(name, partial(_preset_path, name), partial(_preset_tree, name))
