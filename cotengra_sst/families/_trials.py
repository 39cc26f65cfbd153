"""Keeping apart the parameters of several codes in one optuna trial."""

from __future__ import annotations

from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from cotengra_sst._base.errors import InputError, InputWarning, warn

if TYPE_CHECKING:
    import optuna

#: For each trial that is alive, the family that first took each prefix.
_claims: WeakKeyDictionary[object, dict[str, str]] = WeakKeyDictionary()


def claim_prefix(trial: optuna.trial.BaseTrial, prefix: str, family: object) -> None:
    """Warn if another family has taken these names, since optuna gives it the same values."""
    if not isinstance(prefix, str):
        raise InputError(f"prefix must be a string, not {prefix!r}")
    if not hasattr(trial, "suggest_int"):
        raise InputError(f"trial must be one of optuna, not {type(trial).__name__}")
    # A FrozenTrial only replays its values, and has a hash that fails.
    if type(trial).__name__ == "FrozenTrial":
        return
    first = _claims.setdefault(trial, {}).setdefault(prefix, repr(family))
    if first != repr(family):
        warn(
            f"{family!r} and {first} may share parameters in this trial; give each call of suggest "
            "a prefix= of its own",
            InputWarning,
        )
