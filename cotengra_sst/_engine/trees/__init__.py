"""Finding contraction trees that are cheap under the SST cost.

Start with `budgeted`, which anneals for as long as the contraction would repay. `build` makes its
first trees, and `refine` improves them. `sites` sets the search up for the minimal layout; `orbits`
and `repeated` look for trees that use a symmetry.
"""
