"""Trade k against the distance with optuna. Each run adds trials to the stored study."""

import optuna
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend

import cotengra_sst as sst

family = sst.families.bicycle(72)


def objectives(trial: optuna.Trial) -> tuple[int, int]:
    code = family.suggest(trial)
    return code.k, sst.distance(code).value


optuna.logging.set_verbosity(optuna.logging.WARNING)
study = optuna.create_study(
    study_name="bicycles",
    storage=JournalStorage(JournalFileBackend("bicycles.log")),
    directions=["maximize", "maximize"],
    load_if_exists=True,
)
study.optimize(objectives, n_trials=40)

# The same parameters give the same code again.
front = {tuple(trial.values): trial.params for trial in study.best_trials}
codes = [family.suggest(optuna.trial.FixedTrial(front[values])) for values in sorted(front)]
print(f"After {len(study.trials)} trials:", *map(sst.distance, codes))
