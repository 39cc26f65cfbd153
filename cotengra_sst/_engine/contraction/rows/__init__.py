"""The arithmetic of the contraction loop. A row is a tensor's entry in several lanes at once.

`kind` is the interface. `residues` serves exact counts, `floats` probabilities, and `least` minimum
weights. Kernels call them through `operations`.
"""
