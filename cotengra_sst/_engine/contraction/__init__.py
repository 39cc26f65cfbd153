"""From a contraction tree to the one loop that runs it.

Start with `scheme`: a tree with its slices. `program` turns it into arrays for the loop in
`kernels`, which works on any kind of `rows`. `exact` runs it modulo primes for exact counts, and
`site_contraction` on probabilities or weights. `resources` predicts its time and memory.
"""
