"""Sums over a stabilizer group that keep its phases: for any channel, and for signed enumerators.

`phases` makes the phases local, `coset_sums` contracts them, and `process` has the logical channel.
"""
