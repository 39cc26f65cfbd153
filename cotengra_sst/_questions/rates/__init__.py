"""Logical error rates.

Start with `rate`. `jobs` gives each job an `estimator`, and `curve` shares the time among them.
`optimal_rate` is that of the exact decoder, which sums syndromes or draws them by `sampling`. Any
other decoder is one of the failure `oracles`, and its `decoder_rate` comes from `plain_shots` or
from the package `rare`. `detection` is for post-selection.
"""
