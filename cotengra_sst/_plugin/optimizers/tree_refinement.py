"""Refinement of a `ContractionTree` under the SST cost, with the options that cotengra takes."""

import random
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from cotengra import ContractionTree, HyperOptimizer
from cotengra.utils import get_rng

from cotengra_sst._base.checks import whole_number
from cotengra_sst._base.errors import InputError
from cotengra_sst._engine.cost.model import CostModel
from cotengra_sst._engine.cost.wiring import Path
from cotengra_sst._engine.trees.optimal import MAX_TENSORS
from cotengra_sst._engine.trees.refine import PricedTree, Refiner
from cotengra_sst._plugin.optimizers.lego_tree import as_lego_tree
from cotengra_sst._plugin.optimizers.methods import trial_rng
from cotengra_sst._plugin.optimizers.objective import SstObjective
from cotengra_sst._plugin.optimizers.trees import (
    Inputs,
    SizeDict,
    model_of,
    read_tree,
    tree_cost,
    trial_figures,
)


def _refined(
    tree: ContractionTree,
    model: CostModel[Hashable],
    objective: SstObjective,
    improve: Callable[[Refiner, PricedTree], PricedTree],
) -> ContractionTree:
    path, sliced = read_tree(tree, model.wiring)
    refiner = Refiner(model, objective.goal, sliced)
    best = improve(refiner, refiner.candidate(path)).path.tolist()
    refined = ContractionTree.from_path(
        tree.inputs,
        tree.output,
        tree.size_dict,
        ssa_path=best,
        objective=tree.get_default_objective(),
    )
    for leg in tree.sliced_inds:
        refined.remove_ind_(leg)
    return refined


def annealed(
    tree: ContractionTree,
    model: CostModel[Hashable],
    objective: SstObjective,
    options: dict[str, Any],
) -> ContractionTree:
    """Do ``tree.simulated_anneal``, given all its arguments."""
    rng = random.Random(get_rng(options["seed"]).random())
    sweeps = whole_number("tsteps * numiter", options["tsteps"] * options["numiter"], least=0)
    temperatures = np.geomspace(options["tstart"], options["tfinal"], sweeps)
    tree = _refined(tree, model, objective, lambda r, start: r.anneal(start, rng, temperatures))
    if options["target_size"] is not None:
        tree.slice_(target_size=options["target_size"], seed=rng)
    return tree


def reconfigured(
    tree: ContractionTree,
    model: CostModel[Hashable],
    objective: SstObjective,
    options: dict[str, Any],
) -> ContractionTree:
    """Do ``tree.subtree_reconfigure``, given all its arguments."""
    size = whole_number("subtree_size", options["subtree_size"], least=1)
    if size > MAX_TENSORS:
        raise InputError(f"subtree_size must be at most {MAX_TENSORS}, not {size}")
    limit = 4 * tree.N if options["maxiter"] == "auto" else options["maxiter"]
    return _refined(
        tree, model, objective, lambda r, start: r.reoptimize_subtrees(start, size, limit)
    )


@dataclass(frozen=True)
class BestPath:
    """Gives the path of an optimizer's best trial: as it is now or, in a worker, as it was sent."""

    optimizer: HyperOptimizer | None
    sent: Path | None = None

    def __call__(self) -> Path | None:
        if self.optimizer is None or "tree" not in self.optimizer.best:
            return self.sent
        return tuple(self.optimizer.tree.get_ssa_path())

    def __reduce__(self) -> tuple[object, ...]:
        return BestPath, (None, self())


@dataclass(frozen=True)
class SstTrial:
    """Makes a trial's tree, notes its SST cost, and anneals it from a seed of its own."""

    make_trial: Callable[..., dict[str, Any]]
    objective: SstObjective
    #: Whether to apply the default refinement.
    polish: bool
    champion: Callable[[], Path | None]
    annealing_options: dict[str, Any] | None = None

    def __call__(
        self, inputs: Inputs, output: Iterable[Hashable], size_dict: SizeDict, **parameters: Any
    ) -> dict[str, Any]:
        trial = self.make_trial(inputs, output, size_dict, **parameters)
        tree = trial["tree"]
        model = model_of(inputs, output, size_dict)
        assert model is not None
        for name, figure in trial_figures(tree_cost(tree, model)).items():
            trial[f"original_{name}"] = figure
        rng = trial_rng(sorted(parameters.items()))
        if self.polish:
            trial["tree"] = _refined(
                tree, model, self.objective, lambda r, start: r.polish(start, rng, self.champion())
            )
        as_lego_tree(trial["tree"])
        if self.annealing_options is not None:
            trial["tree"].simulated_anneal_(**{"seed": rng, **self.annealing_options})
        return trial
