"""The Sparse Stabilizer Tensor cost: what a contraction takes, from ranks alone.

Start with `model`, the interface that every search uses. `lego_model` implements it for a network
of legos, and `minimal_model` for the layout with one tensor a site. Their compiled cores are
`lego_join` and `minimal_join`, on the subspaces of a `pool`.
"""
