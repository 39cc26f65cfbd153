"""A quimb script as it would be for any network. One line changes: ``minimize``."""

import cotengra as ctg

import cotengra_sst as sst

tn = sst.layouts.rotated_surface(7)

dense = ctg.HyperOptimizer(minimize="flops", max_repeats=16)
sparse = ctg.HyperOptimizer(minimize="sst", max_repeats=16)  # The changed line.

for optimizer in (dense, sparse):
    tree = tn.contraction_tree(optimize=optimizer)
    enumerator = tn.contract(optimize=tree)
    print(f"{optimizer.minimize}: {sst.cost(tn, tree).multiplications} multiplications")
    print(f"    A = {enumerator.coefficients[:7]} ...")
