"""Counting only the words of a space up to some weight.

`sweep` explains the method and predicts its cost. `syndrome_tables` has its kernels.
"""
