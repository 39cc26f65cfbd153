"""Logical error rates.

Start with `rate`, which picks an `estimation`: the driver of rounds of sampling and of their
checkpoint. `optimal_rate` is that of the exact decoder, which sums syndromes or draws them by
`sampling`. `bracket` is that of the beam. `detection` is for post-selection.
"""
