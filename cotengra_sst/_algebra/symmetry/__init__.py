"""The automorphisms of a space: permutations of its sites that may also relabel Paulis.

Start with `maps`, which finds them on a `graph` of low-weight words and checks each by rank.
`group` lists the elements that they generate, and `invariants` finds the subspaces that they keep.
"""
