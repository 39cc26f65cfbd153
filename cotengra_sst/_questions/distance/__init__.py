"""`distance`: proved bounds, a witness and a count.

Start at `distance`, which picks a `proof`: `direct_proof` for codes, or `circuit_proof` with its
`ladder` of `reductions`. Either asks the `planner` for one step at a time, by one of the `methods`.
"""
