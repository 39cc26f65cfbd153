"""A contraction of the minimal layout whose leaves take values of their own on each site."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import Space, letters
from cotengra_sst._base.arrays import Integers
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.leaf_tables import LeafTables
from cotengra_sst._engine.contraction.minimal_scheme import MinimalScheme
from cotengra_sst._engine.contraction.program import Program


def space_of_classes(checks: Bits, observables: Bits, site_bits: int) -> Space:
    """Return the words that reduced checks do not see, with their observables as open bits."""
    words = gf2.null_space(checks)
    # The open bits fill whole sites.
    classes = np.pad(
        gf2.product(words, observables.T), [(0, 0), (0, -len(observables) % site_bits)]
    )
    return Space.spanned_by(np.hstack([classes, words]), site_bits, classes.shape[1])


class SiteScheme(MinimalScheme):
    """Its leaves are single sites, or the same site of several copies."""

    tables_apart = True


@dataclass(frozen=True)
class SiteContraction:
    """All that is needed to run a `SiteScheme`, on any kind of row."""

    program: Program
    #: For each row of the leaves' tables, its site, and which of the site's letters it sums.
    sites: Integers
    members: Bits
    #: The values that the open bits take, and the row of the result that each has.
    classes: Bits
    places: Integers
    #: The time of one block of lanes on one core.
    seconds: float

    @classmethod
    def of(cls, scheme: SiteScheme) -> "SiteContraction":
        sites, members = rows_of_sites(
            scheme.tables, scheme.result.space.site_bits * scheme.counts[0]
        )
        steps = scheme.steps
        places = gf2.span(gf2.to_integers(steps.positions))
        seconds = resources.kernel_seconds(scheme.path, scheme.cost)
        return cls(scheme.program(), sites, members, gf2.span(steps.basis), places, seconds)

    @property
    def slices(self) -> int:
        return 1 << len(self.program.slice_shifts)

    def shifted_sums(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return each row's sum of its site's ``values``, for each letter that may shift them."""
        return shifted_sums(values, self.sites, self.members)


def rows_of_sites(tables: LeafTables, site_bits: int) -> tuple[Integers, Bits]:
    """Return for each row of the tables its leaf, and which letters of that one's site it sums.

    A leaf with no site has the letter 0 alone.
    """
    sites = np.empty(tables.rows, np.int64)
    members = np.zeros((tables.rows, 1 << site_bits), np.uint8)
    known: dict[int, Bits] = {}
    for site, (table, first) in enumerate(tables.tables):
        if id(table) not in known:
            known[id(table)] = _members(table.space, site_bits)
        rows = slice(first, first + len(known[id(table)]))
        sites[rows] = site
        members[rows] = known[id(table)]
    return sites, members


def _members(table: Space, site_bits: int) -> Bits:
    words = gf2.span(table.basis[:, table.outputs :])
    own = letters(words, site_bits) if words.size else np.zeros(1, np.uint8)
    members = np.zeros((1 << table.outputs, 1 << site_bits), np.uint8)
    np.put_along_axis(members, own.reshape(len(members), -1), 1, axis=1)
    return members


def shifted_sums(
    values: NDArray[np.float64], sites: Integers, members: Bits
) -> NDArray[np.float64]:
    shifts = np.arange(values.shape[1])
    own = values[sites]
    return np.column_stack([(own[:, shifts ^ each] * members).sum(axis=1) for each in shifts])
