"""Search for a tree in an optuna study on disk. Each run adds trials to the same study."""

import optuna

import cotengra_sst as sst

tn = sst.layouts.msp(sst.codes.rotated_surface(5))
objective = sst.OptunaObjective(tn)

optuna.logging.set_verbosity(optuna.logging.WARNING)
study = optuna.create_study(storage="sqlite:///trees.db", study_name="msp-25", load_if_exists=True)
study.optimize(objective, n_trials=16)

tree = objective.best_tree(study)
print(f"best of {len(study.trials)} trials: {study.best_params}")
print(sst.cost(tn, tree))
print("A =", tn.contract(optimize=tree).coefficients[:7], "...")
