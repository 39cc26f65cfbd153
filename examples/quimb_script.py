"""A quimb script as it would be for any network, but for the one line that is marked."""

import cotengra as ctg

import cotengra_sst as sst

tn = sst.layouts.rotated_surface(7)

optimizer = ctg.HyperOptimizer(minimize="sst")  # The changed line: it was minimize="flops".
tree = tn.contraction_tree(optimize=optimizer)
enumerator = tn.contract(optimize=tree)

print("A =", enumerator.coefficients[:7], "...")
print("this tree:", sst.cost(tn, tree))
print("the dense greedy's:", sst.cost(tn, tn.contraction_tree(optimize="greedy")))
