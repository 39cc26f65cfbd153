"""The one engine: it sums a product over the words of a space, with one factor for each site.

`cost` prices a contraction tree by GF(2) ranks, `trees` finds a cheap one, and `contraction` runs
it. `beam` keeps only a tensor's heavy entries. `brute_force` and `pruned` count with no tree, and
`light_words` searches for the distance. Nothing here imports quimb.
"""
