"""Families of codes, for `search` and for optuna. Any iterable of codes is a family too.

``family.suggest(trial)`` returns the `StabilizerCode` that an optuna trial picks, and raises
`InputError` if the family is empty. Like optuna's own calls, it gives the same answer each time
in one trial. For several codes, give each call a ``prefix`` for the names of its parameters.

>>> import optuna
>>> import cotengra_sst as sst
>>> trial = optuna.create_study().ask()
>>> sst.families.bicycle(30, k=4).suggest(trial, prefix="outer_")
<StabilizerCode [[30,4]]>
>>> list(trial.params)
['outer_batch', 'outer_place']
"""

from cotengra_sst.families._bicycle import bicycle
from cotengra_sst.families._legos import legos
from cotengra_sst.families._stabilizer import stabilizer

__all__ = ["bicycle", "legos", "stabilizer"]
