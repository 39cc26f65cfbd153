"""The search for a tree, and the kernels that run it."""
