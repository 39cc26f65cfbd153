"""The search inside the user's own optuna study."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

from cotengra import ContractionTree, get_symbol
from cotengra.hyperoptimizers.hyper_optuna import make_retriever

from cotengra_sst._base.checks import names
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.public import public
from cotengra_sst._engine.cost.wiring import Path, check_path
from cotengra_sst._plugin.array.operations import cost_model
from cotengra_sst._plugin.network.contents import arrays_and_wiring
from cotengra_sst._plugin.optimizers.methods import METHODS, SPACES
from cotengra_sst._plugin.optimizers.objective import OBJECTIVES
from cotengra_sst._plugin.optimizers.tree_refinement import SstTrial
from cotengra_sst._plugin.optimizers.trees import sizes_with_model

if TYPE_CHECKING:
    import optuna

    from cotengra_sst._plugin.network.quimb_tensors import TensorNetwork

#: The user attribute of each trial that holds its tree.
_KEY = "cotengra-sst"
_VERSION = 1


@public
class OptunaObjective:
    """The search for a contraction tree, as a function for ``optuna.Study.optimize``.

    A trial builds a tree, refines it and stores it in the study. So the study can live in a
    database, be resumed, be shared between workers and be plotted like any other.

    Parameters
    ----------
    tn : TensorNetwork
        A network of legos.
    minimize : {"sst", "sst-size"}
        A trial's value is log2 of its multiplications, or of its largest tensor.
    methods : sequence of str
        The methods to choose from and to tune.

    Raises
    ------
    InputError
        If ``minimize`` or a method is unknown. A trial also refuses a study of another network.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> import optuna
    >>> tn = sst.layouts.rotated_surface(3)
    >>> objective, study = sst.OptunaObjective(tn), optuna.create_study()
    >>> study.optimize(objective, n_trials=4)
    >>> sst.cost(tn, objective.best_tree(study)).total
    132
    """

    def __init__(
        self, tn: TensorNetwork, minimize: str = "sst", methods: Sequence[str] = tuple(METHODS)
    ) -> None:
        self._minimize = minimize
        self._methods = list(names("methods", methods))
        if minimize not in OBJECTIVES:
            raise InputError(f"minimize must be one of {list(OBJECTIVES)}, not {minimize!r}")
        if not self._methods or not METHODS.keys() >= set(self._methods):
            raise InputError(f"methods must be among {list(METHODS)}, not {self._methods}")
        arrays, wiring = arrays_and_wiring(tn)
        self._model = cost_model(arrays, wiring)
        inputs = tuple(tuple(map(get_symbol, term)) for term in wiring.inputs)
        sizes = dict(zip(chain(*inputs), chain(*(array.shape for array in arrays)), strict=True))
        self._problem = (
            inputs,
            tuple(map(get_symbol, wiring.output)),
            sizes_with_model(self._model, sizes),
        )

    def __call__(self, trial: optuna.Trial) -> float:
        """Run one trial."""
        if [direction.name for direction in trial.study.directions] != ["MINIMIZE"]:
            raise InputError('the study must have the one direction "minimize"')
        champion = self._best_path(trial.study)
        objective = OBJECTIVES[self._minimize]
        setting = make_retriever(self._methods, SPACES)(trial)
        build = METHODS[setting["method"]]
        search = SstTrial(
            lambda *problem, **parameters: {"tree": build(*problem, **parameters)},
            objective,
            polish=True,
            champion=lambda: champion,
        )
        result = search(*self._problem, **setting["params"])
        record = self._header() | {"path": result["tree"].get_ssa_path()}
        trial.set_user_attr(_KEY, record)
        return objective(result)

    def best_tree(self, study: optuna.Study) -> ContractionTree:
        """Return the tree of the study's best trial.

        Parameters
        ----------
        study : optuna.Study
            A study that this objective, or an equal one, has run in.

        Returns
        -------
        cotengra.ContractionTree
            A tree to give as ``optimize=``.

        Raises
        ------
        InputError
            If the study has no finished trial, or is of another network.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> import optuna
        >>> objective, study = sst.OptunaObjective(sst.layouts.happy(2)), optuna.create_study()
        >>> study.optimize(objective, n_trials=2)
        >>> objective.best_tree(study).is_complete()
        True
        """
        path = self._best_path(study)
        if path is None:
            raise InputError("the study has no finished trial")
        return ContractionTree.from_path(*self._problem, ssa_path=path, objective=self._minimize)

    def _header(self) -> dict[str, Any]:
        return {"version": _VERSION, "network": self._model.fingerprint, "minimize": self._minimize}

    def _best_path(self, study: optuna.Study) -> Path | None:
        try:
            record = study.best_trial.user_attrs.get(_KEY)
        except ValueError:  # No trial has finished.
            return None
        place = f"the study {study.study_name!r}"
        if not isinstance(record, dict):
            raise InputError(f"{place} has trials that are not of a search for a tree")
        if record.get("version") != _VERSION:
            raise InputError(
                f"{place} has version {record.get('version')!r} of the trial format, and this "
                f"release reads version {_VERSION}; upgrade cotengra-sst"
            )
        if record.get("network") != self._model.fingerprint:
            raise InputError(f"{place} is of another network, or of another order of its legos")
        if record.get("minimize") != self._minimize:
            raise InputError(f"{place} minimises {record.get('minimize')!r}")
        return check_path(record.get("path"), self._model.size, place)
