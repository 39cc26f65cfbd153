"""The hooks into cotengra. No other file but `lego_tree` leans on how cotengra works inside.

cotengra has no registry of objectives, and shows an optimizer nothing but legs and sizes. Each hook
wraps one function and passes the call on unchanged unless legos or "sst" are in it.
"""

import copy
import functools
import inspect
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from cotengra import ContractionTree, HyperOptimizer, interface, scoring
from cotengra.contract import Contractor
from cotengra.hyperoptimizers import hyper
from cotengra.presets import AutoOptimizer
from cotengra.reusable import ReusableOptimizer

from cotengra_sst._engine.cost.wiring import Wiring, checked_wiring, pauli_legs
from cotengra_sst._plugin.array import operations
from cotengra_sst._plugin.array.array import LegoArray, Shape, refuse
from cotengra_sst._plugin.optimizers import methods
from cotengra_sst._plugin.optimizers.lego_tree import LegoTree, as_lego_tree, dense_tree
from cotengra_sst._plugin.optimizers.objective import OBJECTIVES, SstObjective, warn_dense
from cotengra_sst._plugin.optimizers.tree_refinement import (
    BestPath,
    SstTrial,
    annealed,
    reconfigured,
)
from cotengra_sst._plugin.optimizers.trees import (
    SizeDict,
    model_of,
    read_tree,
    sizes_with_model,
    sliced_functions,
)

_Function = Callable[..., Any]
Legs = Sequence[Hashable]
Terms = Sequence[Legs]
_hooks: list[tuple[object, str, _Function]] = []
_QUIMB_DEFAULT = "greedy"


def _wraps(owner: object, name: str) -> Callable[[_Function], _Function]:
    """Mark a function as the hook of ``owner.name``. Its first argument is the original."""

    def mark(hook: _Function) -> _Function:
        _hooks.append((owner, name, hook))
        return hook

    return mark


@functools.cache
def install() -> None:
    operations.register()
    methods.register()
    for hook in _hooks:
        _install(*hook)


class _Unnamed(str):
    """quimb's default optimizer. It is still that string, but shows that the user named none."""


def mark_the_default_of_quimb() -> None:
    import quimb.tensor

    if quimb.tensor.get_contract_strategy() == _QUIMB_DEFAULT:
        quimb.tensor.set_contract_strategy(_Unnamed(_QUIMB_DEFAULT))


def _install(owner: object, name: str, hook: _Function) -> None:
    original = getattr(owner, name)

    @functools.wraps(original)
    def wrapper(*args: object, **kwargs: object) -> object:
        return hook(original, *args, **kwargs)

    @functools.wraps(original)
    def of_class(*args: object, **kwargs: object) -> object:
        return hook(original.__func__, *args, **kwargs)

    setattr(owner, name, classmethod(of_class) if inspect.ismethod(original) else wrapper)
    if isinstance(vars(owner).get(f"{name}_"), functools.partialmethod):
        setattr(owner, f"{name}_", functools.partialmethod(wrapper, inplace=True))


@_wraps(scoring, "_get_score_fn_str_cached")
def _name_the_objective(original: _Function, minimize: str) -> object:
    return OBJECTIVES.get(minimize) or original(minimize)


@_wraps(interface, "normalize_input")
def _put_the_legos_in_the_sizes(
    original: _Function,
    inputs: Terms,
    output: Legs | None = None,
    size_dict: SizeDict | None = None,
    shapes: object = None,
    *args: object,
    **kwargs: object,
) -> object:
    if not isinstance(shapes, list | tuple) or Shape not in map(type, shapes):
        return original(inputs, output, size_dict, shapes, *args, **kwargs)
    if not all(isinstance(shape, Shape) for shape in shapes):
        refuse("a dense tensor among legos")
    if output is None:
        # cotengra would keep the switch of a generator that acts on one qubit.
        output = [leg for leg, count in pauli_legs(inputs, shapes).items() if count == 1]
    wiring = checked_wiring(inputs, shapes, output)
    model = operations.cost_model([shape.array for shape in shapes], wiring)
    inputs, output, size_dict, optimize = original(
        inputs, output, size_dict, shapes, *args, **kwargs
    )
    if isinstance(optimize, _Unnamed) or (isinstance(optimize, str) and optimize == "auto"):
        optimize = methods.DEFAULT
    return inputs, output, sizes_with_model(model, size_dict), optimize


@_wraps(interface, "find_tree")
def _fit_the_tree_to_the_network(
    original: _Function,
    inputs: Terms,
    output: Legs,
    size_dict: SizeDict,
    *args: object,
    **kwargs: object,
) -> object:
    """cotengra trusts a given tree, and so would contract the wrong axes of a transposed lego."""
    tree = original(inputs, output, size_dict, *args, **kwargs)
    model = model_of(inputs, output, size_dict)
    if model is None:
        return tree
    if tree.size_dict is size_dict:
        return as_lego_tree(tree)
    if isinstance(tree, LegoTree) and tree._model == model:
        return tree
    path, sliced = read_tree(tree, model.wiring)
    if model_of(tree.inputs, tree.output, tree.size_dict) == model:
        return as_lego_tree(tree)
    fitted = ContractionTree.from_path(inputs, output, size_dict, ssa_path=path)
    for term, numbers in zip(inputs, model.wiring.inputs, strict=True):
        for leg, number in zip(term, numbers, strict=True):
            if number in sliced and leg not in fitted.sliced_inds:
                fitted.remove_ind_(leg)
    fitted.sliced_functions = sliced_functions(tree)
    return fitted.copy()


@_wraps(ContractionTree, "from_path")
@_wraps(HyperOptimizer, "search")
def _give_true_figures(original: _Function, *args: object, **kwargs: object) -> object:
    tree = original(*args, **kwargs)
    has_model = model_of(tree.inputs, tree.output, tree.size_dict) is not None
    return as_lego_tree(tree) if has_model and tree.is_complete() else tree


@_wraps(hyper.TrialSetObjective, "__call__")
def _keep_dense_trials_dense(
    original: _Function, step: hyper.TrialSetObjective, *args: object, **kwargs: object
) -> object:
    trial = original(step, *args, **kwargs)
    if isinstance(trial["tree"], LegoTree) and not isinstance(step.objective, SstObjective):
        trial["tree"] = dense_tree(trial["tree"])
    return trial


@_wraps(hyper.ReusableHyperOptimizer, "_deconstruct_tree")
def _store_the_sliced_functions(
    original: _Function, optimizer: object, inner: object, tree: ContractionTree
) -> object:
    stored = original(optimizer, inner, tree)
    return stored | {"sliced_functions": bits} if (bits := sliced_functions(tree)) else stored


@_wraps(hyper.ReusableHyperOptimizer, "_reconstruct_tree")
def _restore_the_sliced_functions(original: _Function, *args: Any) -> object:
    tree = original(*args)
    if bits := args[-1].get("sliced_functions"):
        tree.sliced_functions = bits
        return tree.copy()
    return tree


def _computed(result: object) -> object:
    """Do the work of a closed network now: its caller expects the time and the errors here."""
    if isinstance(result, LegoArray) and not result.ndim:
        _ = result._entries
    return result


@_wraps(Contractor, "__call__")
def _compute_closed_networks(original: _Function, *args: object, **kwargs: object) -> object:
    return _computed(original(*args, **kwargs))


@_wraps(ContractionTree, "contract")
def _contract_in_the_kernel(
    original: _Function,
    tree: ContractionTree,
    arrays: Sequence[object],
    *args: object,
    **kwargs: object,
) -> object:
    """Legos have one backend. It takes all slices at once, as only the whole can be normalised."""
    if not any(isinstance(array, LegoArray) for array in arrays):
        plain = dense_tree(tree) if isinstance(tree, LegoTree) else tree
        return original(plain, arrays, *args, **kwargs)
    if kwargs.get("strip_exponent"):
        refuse("strip_exponent")
    if isinstance(tree, LegoTree):
        path, _ = tree.path_and_slices
    else:
        path, _ = read_tree(tree, Wiring.of(tree.inputs, tree.output))
    slices = tree.sliced_inds, sliced_functions(tree)
    return _computed(operations.record(arrays, tree.inputs, tree.output, path, *slices))


def _slice_by_true_sizes(
    name: str, original: _Function, tree: ContractionTree, *args: object, **kwargs: object
) -> object:
    """The trials of a dense objective are plain trees, but their slices are of the same tensors."""
    if model_of(tree.inputs, tree.output, tree.size_dict) is None:
        return original(tree, *args, **kwargs)
    return getattr(as_lego_tree(tree), name)(*args, **kwargs)


for _name in ("slice", "slice_and_reconfigure", "slice_and_reconfigure_forest"):
    _wraps(ContractionTree, _name)(functools.partial(_slice_by_true_sizes, _name))


@_wraps(interface, "hash_contraction")
def _key_presets_by_the_code(
    original: _Function,
    inputs: Terms,
    output: Legs,
    size_dict: SizeDict,
    optimize: object,
    **kwargs: object,
) -> object:
    key = original(inputs, output, size_dict, optimize, **kwargs)
    if isinstance(optimize, str) and optimize in methods.PRESETS:
        return key, hash(model_of(inputs, output, size_dict))
    return key if model_of(inputs, output, size_dict) is None else (key, "legos")


def _arguments(function: _Function, *args: object, **kwargs: object) -> dict[str, Any]:
    bound = inspect.signature(function).bind(*args, **kwargs)
    bound.apply_defaults()
    return bound.arguments


def _refine_by_sst(
    refine: _Function, original: _Function, tree: ContractionTree, *args: object, **kwargs: object
) -> object:
    options = _arguments(original, tree, *args, **kwargs)
    objective = scoring.get_score_fn(options["minimize"] or tree.get_default_objective())
    if not isinstance(objective, SstObjective):
        return original(tree, *args, **kwargs)
    model = model_of(tree.inputs, tree.output, tree.size_dict)
    if model is None:
        warn_dense(tree.size_dict)
        return original(**options | {"minimize": objective.dense})
    refined = refine(tree, model, objective, options)
    if not options["inplace"]:
        return refined
    as_lego_tree(tree).set_state_from(refined)
    return tree


_wraps(ContractionTree, "simulated_anneal")(functools.partial(_refine_by_sst, annealed))
_wraps(ContractionTree, "subtree_reconfigure")(functools.partial(_refine_by_sst, reconfigured))


@_wraps(HyperOptimizer, "__init__")
def _choose_the_sst_defaults(original: _Function, *args: object, **kwargs: object) -> None:
    options = _arguments(original, *args, **kwargs)
    if options["minimize"] not in (*OBJECTIVES, *OBJECTIVES.values()):
        original(*args, **kwargs)
        return
    for_optlib = options.pop("kwargs") | (options["optlib_opts"] or {})
    optlib = options["optlib"] or hyper.get_default_optlib()
    if optlib == "optuna" and "seed" in for_optlib:
        seed = {"seed": for_optlib.pop("seed")}
        for_optlib["sampler_opts"] = seed | (for_optlib.get("sampler_opts") or {})
    if options["methods"] is None:
        # A space of the user's own is for the methods that it names: ours, if it has any.
        named = list(options["space"] or methods.METHODS)
        options["methods"] = [name for name in named if name in methods.METHODS] or named
    if options["reconf_opts"] == "auto" and options["simulated_annealing_opts"] in ("auto", None):
        # cotengra drops its default refinement as soon as it is asked to slice.
        options["reconf_opts"] = {}
    original(**options | {"optlib_opts": for_optlib})


@_wraps(HyperOptimizer, "setup")
def _prepare_the_search(
    original: _Function, optimizer: HyperOptimizer, inputs: Terms, output: Legs, size_dict: SizeDict
) -> object:
    trial, arguments = _set_up(original, optimizer, inputs, output, size_dict)
    uses_ours = not methods.METHODS.keys().isdisjoint(optimizer._methods)
    if uses_ours and isinstance(trial, hyper.ComputeScore):
        trial.fn = functools.partial(methods.with_methods_registered, trial.fn)
    return trial, arguments


def _set_up(
    original: _Function, optimizer: HyperOptimizer, inputs: Terms, output: Legs, size_dict: SizeDict
) -> Any:
    objective = optimizer.objective
    if not isinstance(objective, SstObjective):
        return original(optimizer, inputs, output, size_dict)
    model = model_of(inputs, output, size_dict)
    best = optimizer.best.get("tree")
    if best is not None and model_of(best.inputs, best.output, best.size_dict) != model:
        # The best trial so far is of another code, and its cost means nothing here.
        optimizer.best = dict.fromkeys(["score", "size", "flops"], math.inf)
        optimizer.best_score = math.inf
        optimizer.trials_since_best = 0

    changed = copy.copy(optimizer)
    if model is None:
        # Warn here, once: each trial would, and perhaps in another process.
        warn_dense(size_dict)
        changed.minimize = objective.dense
        return original(changed, inputs, output, size_dict)

    methods.warm_up(model)
    annealing = optimizer.simulated_annealing_opts
    changed.simulated_annealing_opts = None
    polish = annealing is None and optimizer.reconf_opts == {}
    if polish:
        changed.reconf_opts = None
    score_trial, arguments = original(changed, inputs, output, size_dict)
    # Ours goes innermost, so that a tree is refined before it is sliced.
    outer = score_trial
    name = "fn"
    while not isinstance(getattr(outer, name), hyper.TrialSetObjective):
        outer = getattr(outer, name)
        name = "trial_fn"
    setattr(
        outer,
        name,
        SstTrial(getattr(outer, name), objective, polish, BestPath(optimizer), annealing),
    )
    return score_trial, arguments


@_wraps(AutoOptimizer, "__init__")
def _solve_small_networks_by_sst(
    original: _Function, optimizer: AutoOptimizer, *args: object, **kwargs: object
) -> None:
    original(optimizer, *args, **kwargs)
    objective = OBJECTIVES.get(optimizer.minimize, optimizer.minimize)
    if isinstance(objective, SstObjective):
        dense = optimizer._optimize_optimal_fn
        optimizer._optimize_optimal_fn = functools.partial(methods.small_path, objective, dense)


@_wraps(ReusableOptimizer, "hash_query")
def _key_stored_trees_by_the_cost(
    original: _Function,
    optimizer: ReusableOptimizer,
    inputs: Terms,
    output: Legs,
    size_dict: SizeDict,
) -> object:
    """cotengra hashes a pickle, which differs between equal models with different histories."""
    key, missing = original(optimizer, inputs, output, size_dict)
    model = model_of(inputs, output, size_dict)
    if model is None or not missing:
        return key, missing
    sizes = {leg: int(size) for leg, size in size_dict.items()} | {model.fingerprint: 1}
    return original(optimizer, inputs, output, sizes)


@_wraps(hyper, "progress_description")
def _show_the_sst_cost(
    original: _Function, best: dict[str, Any], *args: object, **kwargs: object
) -> object:
    if "tree" not in best or not isinstance(best["tree"].get_default_objective(), SstObjective):
        return original(best, *args, **kwargs)
    cost = best["flops"]
    size = best["size"]
    return f"SST cost={cost} F={math.log10(cost):.2f} S={math.log2(size):.2f}"
