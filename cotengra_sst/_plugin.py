"""The hooks into cotengra. No other file touches its private names.

cotengra has no registry of objectives, and shows an optimizer nothing but legs and sizes. Each hook
wraps one function and passes the call on unchanged unless legos or "sst" are in it.
"""

import copy
import functools
import math
from collections.abc import Callable
from typing import Any

from cotengra import ContractionTree, HyperOptimizer, interface, scoring
from cotengra.contract import Contractor
from cotengra.hyperoptimizers import hyper

from cotengra_sst._backend import operations
from cotengra_sst._backend.array import LegoArray, LegoScalar, Shape, refuse
from cotengra_sst._cost.trees import carrying, model_of, read_tree
from cotengra_sst._cost.wiring import Wiring, lego_wiring
from cotengra_sst._search.objective import SstObjective, warn_dense

_Function = Callable[..., Any]
_hooks: list[tuple[Any, str, _Function]] = []


def _wraps(owner: Any, name: str) -> Callable[[_Function], _Function]:
    """Mark a function as the hook of ``owner.name``. Its first argument is the original."""

    def mark(hook: _Function) -> _Function:
        _hooks.append((owner, name, hook))
        return hook

    return mark


def install() -> None:
    operations.register()
    while _hooks:
        _install(*_hooks.pop())


def _install(owner: Any, name: str, hook: _Function) -> None:
    original = getattr(owner, name)

    @functools.wraps(original)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        return hook(original, *args, **kwargs)

    setattr(owner, name, wrapper)


@_wraps(scoring, "_get_score_fn_str_cached")
def _name_the_objective(original: _Function, minimize: str) -> Any:
    return SstObjective() if minimize == "sst" else original(minimize)


@_wraps(interface, "normalize_input")
def _put_the_legos_in_the_sizes(
    original: _Function,
    inputs: Any,
    output: Any = None,
    size_dict: Any = None,
    shapes: Any = None,
    *args: Any,
    **kwargs: Any,
) -> Any:
    if not isinstance(shapes, list | tuple) or Shape not in map(type, shapes):
        return original(inputs, output, size_dict, shapes, *args, **kwargs)
    if not all(isinstance(shape, Shape) for shape in shapes):
        refuse("a dense tensor among legos")
    model = operations.cost_model([shape.array for shape in shapes], lego_wiring(inputs, output))
    inputs, output, size_dict, optimize = original(
        inputs, output, size_dict, shapes, *args, **kwargs
    )
    return inputs, output, carrying(model, size_dict), optimize


@_wraps(interface, "find_tree")
def _fit_the_tree_to_the_network(
    original: _Function, inputs: Any, output: Any, size_dict: Any, *args: Any, **kwargs: Any
) -> Any:
    """cotengra trusts a given tree, and so would contract the wrong axes of a transposed lego."""
    tree = original(inputs, output, size_dict, *args, **kwargs)
    model = model_of(inputs, output, size_dict)
    if model is None or tree.size_dict is size_dict:
        return tree
    path, sliced = read_tree(tree, model.wiring)
    if model_of(tree.inputs, tree.output, tree.size_dict) == model:
        return tree
    fitted = ContractionTree.from_path(inputs, output, size_dict, ssa_path=path)
    for term, numbers in zip(inputs, model.wiring.inputs, strict=True):
        for leg, number in zip(term, numbers, strict=True):
            if number in sliced and leg not in fitted.sliced_inds:
                fitted.remove_ind_(leg)
    return fitted


def _computed(result: Any) -> Any:
    """Do the work of a closed network now: its caller expects the time and the errors here."""
    if isinstance(result, LegoScalar):
        _ = result.coefficients
    return result


@_wraps(Contractor, "__call__")
def _compute_closed_networks(original: _Function, *args: Any, **kwargs: Any) -> Any:
    return _computed(original(*args, **kwargs))


@_wraps(ContractionTree, "contract")
def _slice_in_the_kernel(
    original: _Function, tree: ContractionTree, arrays: Any, *args: Any, **kwargs: Any
) -> Any:
    """Redundant generators repeat operators across slices, so only the whole can be normalised."""
    if not tree.sliced_inds or not any(isinstance(array, LegoArray) for array in arrays):
        return original(tree, arrays, *args, **kwargs)
    if kwargs.get("strip_exponent"):
        refuse("strip_exponent")
    path, _ = read_tree(tree, Wiring.of(tree.inputs, tree.output))
    return _computed(operations.record(arrays, tree.inputs, tree.output, path, tree.sliced_inds))


@_wraps(HyperOptimizer, "setup")
def _prepare_the_search(
    original: _Function, optimizer: HyperOptimizer, inputs: Any, output: Any, size_dict: Any
) -> Any:
    if isinstance(optimizer.objective, SstObjective):
        model = model_of(inputs, output, size_dict)
        best = optimizer.best.get("tree")
        if best is not None and model_of(best.inputs, best.output, best.size_dict) != model:
            # The best trial so far is of another code, and its cost means nothing here.
            optimizer.best = dict.fromkeys(["score", "size", "flops"], math.inf)
            optimizer.best_score, optimizer.trials_since_best = math.inf, 0
        if model is not None:
            # Load the kernels before a pool forks, and raise what a trial would only warn of.
            model.cost(())
        elif size_dict:
            # Warn here, once: each trial would, and perhaps in another process.
            warn_dense()
            optimizer = copy.copy(optimizer)
            optimizer.minimize = "flops"
    return original(optimizer, inputs, output, size_dict)


@_wraps(hyper, "progress_description")
def _show_the_sst_cost(original: _Function, best: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
    if "tree" not in best or not isinstance(best["tree"].get_default_objective(), SstObjective):
        return original(best, *args, **kwargs)
    cost, size = best["flops"], best["size"]
    return f"SST cost={cost} F={math.log10(cost):.2f} S={math.log2(size):.2f}"
