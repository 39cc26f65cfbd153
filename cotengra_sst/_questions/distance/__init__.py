"""`distance`: proved bounds, a witness and a count.

Start at `distance`, which picks a `proof`. A code gets a `direct_proof`, and a large error model a
`circuit_proof`, with its hierarchy of `relaxations`. Either asks the `planner` for one step at a
time, by one of the `methods`, whose kernels are in `_engine.light_words`. Two more proofs are built
on the first two: `parts_proof` for independent parts, and `exclusive_proof` for faults that exclude
each other.
"""
