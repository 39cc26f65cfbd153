"""Rates that are too rare for plain shots. docs/methods.md has the method.

Each failure belongs to the first `part` that takes it, and `estimate` adds the parts up:

1. `few_faults`: the error holds one or two faults on which the decoder fails by themselves.
2. `near_ties`: it has a close rival. This is importance sampling, one sector at a time, as
   `tuning` directs. `short_words` keeps the shortest logical errors from being overlooked.
3. `splitting`: the rest, by sequential Monte Carlo on `particles`. Only a decoder that is far from
   optimal has such failures.

`credit` tells the parts apart, from the error alone.
"""
