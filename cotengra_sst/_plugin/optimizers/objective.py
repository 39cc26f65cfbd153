"""``minimize="sst"`` and ``minimize="sst-size"``."""

import math
import warnings
from typing import Any

from cotengra.scoring import FlopsObjective, SizeObjective

from cotengra_sst._engine.trees.energy import SIZE, WORK
from cotengra_sst._plugin.optimizers.trees import SizeDict, model_of, tree_cost, trial_figures

#: So small that the multiplications only break ties between equal sizes.
_TIE_WEIGHT = 1e-4


def warn_dense(size_dict: SizeDict) -> None:
    # Without any leg there is nothing to carry the legos, and every order costs the same.
    if size_dict:
        warnings.warn(
            '"sst" falls back on the dense "flops" cost: it sees no stabilizers, because the '
            "tensors are not legos, or the optimizer was given bare sizes and not the network",
            stacklevel=2,
        )


class SstObjective(FlopsObjective):  # type: ignore[misc]
    """Scores a trial by log2 of its polynomial multiplications, or of its largest tensor."""

    __slots__ = ("by_size",)

    def __init__(self, by_size: bool) -> None:
        super().__init__()
        self.by_size = by_size

    @property
    def goal(self) -> int:
        return SIZE if self.by_size else WORK

    @property
    def dense(self) -> FlopsObjective | SizeObjective:
        return SizeObjective() if self.by_size else FlopsObjective()

    def __call__(self, trial: dict[str, Any]) -> float:
        tree = trial["tree"]
        model = model_of(tree.inputs, tree.output, tree.size_dict)
        if model is None:
            warn_dense(tree.size_dict)
            return float(self.dense(trial))
        trial.update(trial_figures(tree_cost(tree, model)))
        work = math.log2(trial["flops"])
        return math.log2(trial["size"]) + _TIE_WEIGHT * work if self.by_size else work


OBJECTIVES = {"sst": SstObjective(by_size=False), "sst-size": SstObjective(by_size=True)}
