"""Who does the work, and within which limits.

Start with `computation`: work that is cut into tasks, whose results add up in any order. `workers`
runs them on threads, an executor or a dask `cluster`, and `checkpoint` saves their sums. `settings`
checks a call's options against the `machine`.
"""
