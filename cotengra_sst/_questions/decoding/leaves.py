"""The values of the leaves for a batch of shots, each of which takes one lane."""

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._base.arrays import Integers, PackedBits, Reals
from cotengra_sst._base.jit import kernel

NO_CHECK = -1


def checks_of_bits(reduced_checks: Bits, site_bits: int) -> Integers:
    """Return for each bit of each site the check whose pivot it is, or `NO_CHECK`."""
    check_of = np.full(reduced_checks.shape[1], NO_CHECK)
    check_of[gf2.pivots(reduced_checks)] = np.arange(len(reduced_checks))
    return check_of.reshape(-1, site_bits)


@kernel
def shared_leaves(
    table: Reals, sites: Integers, check_of: Integers, syndromes: PackedBits, lanes: int
) -> Reals:
    """Return ``values[block, row, lane] = table[row, letter]``, by the letter that shifts its site.

    ``check_of`` has the check whose pivot each bit of a site is. The last shot fills up a block.
    """
    values = np.empty((-(-len(syndromes) // lanes), len(table), lanes))
    letters = np.empty(lanes, np.int64)
    for block in range(len(values)):
        for row in range(len(table)):
            if not row or sites[row] != sites[row - 1]:
                for lane in range(lanes):
                    letters[lane] = 0
                for bit in range(check_of.shape[1]):
                    check = check_of[sites[row], bit]
                    if check == NO_CHECK:
                        continue
                    for lane in range(lanes):
                        shot = min(block * lanes + lane, len(syndromes) - 1)
                        letters[lane] |= (syndromes[shot, check >> 6] >> (check & 63) & 1) << bit
            for lane in range(lanes):
                values[block, row, lane] = table[row, letters[lane]]
    return values


@kernel
def own_leaves(
    probabilities: Reals,
    members: Bits,
    sites: Integers,
    check_of: Integers,
    syndromes: PackedBits,
    lanes: int,
) -> Reals:
    """Do `shared_leaves` with each shot's own noise. A row sums some ``members`` of its site."""
    values = np.zeros((-(-len(syndromes) // lanes), len(sites), lanes))
    for place in range(len(values) * lanes):
        shot = min(place, len(syndromes) - 1)
        for row in range(len(sites)):
            site = sites[row]
            shift = 0
            total = 0.0
            for bit in range(check_of.shape[1]):
                check = check_of[site, bit]
                if check != NO_CHECK:
                    shift |= (syndromes[shot, check >> 6] >> (check & 63) & 1) << bit
            for letter in range(members.shape[1]):
                total += members[row, letter] * probabilities[shot, site, letter ^ shift]
            values[place // lanes, row, place % lanes] = total
    return values
