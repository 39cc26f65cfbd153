"""``minimize="sst"``."""

import math
import warnings
from typing import Any

from cotengra.scoring import FlopsObjective

from cotengra_sst._cost.trees import model_of, tree_cost


def warn_dense() -> None:
    warnings.warn(
        'minimize="sst" is scoring by dense "flops": it sees no stabilizers, because the tensors '
        "are not legos, or the optimizer was given bare sizes rather than the network",
        stacklevel=2,
    )


class SstObjective(FlopsObjective):  # type: ignore[misc]
    """Scores a trial by log2 of its polynomial multiplications."""

    __slots__ = ()

    def __call__(self, trial: dict[str, Any]) -> float:
        tree = trial["tree"]
        model = model_of(tree.inputs, tree.output, tree.size_dict)
        if model is None:
            if tree.size_dict:
                warn_dense()
            return float(super().__call__(trial))
        cost = tree_cost(tree, model)
        trial.update(flops=max(1, cost.multiplications), write=cost.writes, size=cost.max_size)
        return math.log2(trial["flops"])
