"""The one engine: it sums a product over the words of a space, with one factor for each site.

`cost` prices a contraction tree by GF(2) ranks, `search` finds a cheap tree, and `contraction` runs
it. `brute_force` and `pruned` count with no tree. Nothing here imports quimb.
"""
