"""`distance`: proved bounds on the least weight of a logical error.

Start with `proof`. It takes steps with the `methods` that its `planner` chooses, which raise the
lower bound of a `problem`, while the search for `witnesses` lowers the upper one.
"""
