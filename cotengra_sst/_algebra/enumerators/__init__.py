"""Weight enumerators as polynomials.

`enumerator` and `joint` are the classes that users get. `weights` orders the terms of each kind of
weight, `sums` describes what a kernel is asked to count, `entries` holds its answer, and
`macwilliams` goes from a space to its dual.
"""
