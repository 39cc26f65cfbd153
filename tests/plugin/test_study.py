import math
import shutil

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend

import cotengra_sst as sst
from cotengra_sst import layouts
from tests.stored import DATA


def test_a_study_in_sqlite_is_resumed_and_shared(tmp_path):
    tn, storage = layouts.rotated_surface(5), f"sqlite:///{tmp_path / 'study.db'}"
    study = optuna.create_study(storage=storage, study_name="tree")
    study.optimize(sst.OptunaObjective(tn), n_trials=2)

    resumed, objective = (
        optuna.load_study(storage=storage, study_name="tree"),
        sst.OptunaObjective(tn.copy()),
    )
    resumed.optimize(objective, n_trials=4, n_jobs=2)
    tree = objective.best_tree(study)
    assert len(study.trials) == 6
    assert math.log2(sst.cost(tn, tree).multiplications) == study.best_value
    assert tn.contract(optimize=tree) == tn.contract()


def test_version_1_opens_whole(tmp_path):
    log = shutil.copy(DATA / "study-v1.log", tmp_path)
    storage = optuna.storages.JournalStorage(JournalFileBackend(log))
    study, tn = optuna.load_study(storage=storage, study_name="tree"), layouts.rotated_surface(3)
    objective = sst.OptunaObjective(tn)
    assert sst.cost(tn, objective.best_tree(study)).total == 132
    study.optimize(objective, n_trials=2)
    assert len(study.trials) == 4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"network": "0"}, "another network"),
        ({"version": 2}, "version 2 of the trial format"),
        ({"minimize": "sst-size"}, "minimises 'sst-size'"),
        ({"path": [[0, 0], [1, 2], [4, 5]]}, "damaged tree"),
        ({"path": [[0, 5], [1, 2], [3, 4]]}, "damaged tree"),
        ({"path": None}, "damaged tree"),
    ],
)
def test_a_study_of_something_else_is_refused(change, message):
    objective, study = sst.OptunaObjective(layouts.concatenated(2)), optuna.create_study()
    study.optimize(objective, n_trials=1)
    record = study.best_trial.user_attrs["cotengra-sst"] | change
    study.add_trial(optuna.trial.create_trial(value=0, user_attrs={"cotengra-sst": record}))
    with pytest.raises(sst.InputError, match=message):
        objective.best_tree(study)
    with pytest.raises(sst.InputError, match=message):
        study.optimize(objective, n_trials=1)


def test_bad_arguments_are_named():
    tn = layouts.concatenated(2)
    with pytest.raises(sst.InputError, match="no finished trial"):
        sst.OptunaObjective(tn).best_tree(optuna.create_study())
    with pytest.raises(sst.InputError, match="direction"):
        optuna.create_study(direction="maximize").optimize(sst.OptunaObjective(tn), n_trials=1)
    with pytest.raises(sst.InputError, match="minimize must be"):
        sst.OptunaObjective(tn, minimize="flops")
    with pytest.raises(sst.InputError, match="methods must be"):
        sst.OptunaObjective(tn, methods=["labels"])
