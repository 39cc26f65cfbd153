"""A contraction in which one part stands for its images under a symmetry.

The part is contracted first, and whole. The rest of the tree reads it as a leaf for each image, and
may be sliced by any functions that the parts show to each other.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Self

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.enumerators.sums import Sum
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.symmetry.maps import mapped
from cotengra_sst._base.arrays import Integers
from cotengra_sst._engine.contraction.leaf_tables import LeafTables
from cotengra_sst._engine.contraction.minimal_scheme import MinimalScheme
from cotengra_sst._engine.contraction.scheme import SchemeSteps
from cotengra_sst._engine.cost.model import PathCost
from cotengra_sst._engine.cost.wiring import Path


class RepeatingScheme(MinimalScheme):
    """Each of ``maps`` takes the sites of the first of ``parts`` to the sites of its own part.

    The parts are tensors of the path, and the first map is the identity.
    """

    def __init__(
        self,
        total: Sum,
        path: Path,
        parts: Sequence[int],
        maps: Integers,
        fixed: Bits | None = None,
    ) -> None:
        super().__init__(total, (1,) * total.space.n, path, fixed)
        self.parts = list(parts)
        self.maps = maps

    @property
    def first_copies(self) -> Mapping[int, int]:
        return dict.fromkeys(self.parts, self.parts[0])

    @property
    def unsliced_cost(self) -> PathCost:
        return self._unsliced.cost

    def changed(self, path: Path, fixed: Bits) -> Self:
        """Return it with another path or other slices. The path must keep the parts' numbers."""
        scheme = type(self)(self.result, path, self.parts, self.maps, fixed)
        scheme.lanes = self.lanes
        scheme.orbits = self.orbits
        if path is self.path:
            scheme._unsliced = self._unsliced
        return scheme

    @cached_property
    def _unsliced(self) -> MinimalScheme:
        return MinimalScheme(self.result, self.counts, self.path)

    @cached_property
    def _tables(self) -> tuple[LeafTables, dict[int, tuple[int, Bits]]]:
        tables = LeafTables(self.result.weights)
        sources = dict[int, tuple[int, Bits]]()
        for scheme, stage in zip((self._unsliced, self), self.stages, strict=True):
            sites = (tensor for tensor in stage.tensors if tensor < len(self.counts))
            sources |= {
                site: scheme._leaf(site, tables) for site in sites if site not in stage.kept
            }
        return tables, sources

    def _work_out_steps(self) -> SchemeSteps:
        (first, last) = self.stages
        sites = self._tables[1]
        images = {
            part: (last.kept[part], self._rows_in_first(part, image))
            for part, image in zip(self.parts, self.maps, strict=True)
        }
        steps, shifts = self._steps_of(last, sites | images)
        earlier = self._unsliced._steps_of(first, sites)[0]
        nothing = gf2.identity(0)
        return SchemeSteps(steps, shifts, 0, nothing, nothing, [earlier])

    def _rows_in_first(self, part: int, image: Integers) -> Bits:
        """Return the position in the first part of another's basis vectors, and of the shifts."""
        whole = self._unsliced
        own = self.functions(part)
        words = mapped(
            np.vstack([self.subgroup, self.shifts]), np.argsort(image), self.result.space.site_bits
        )
        positions = gf2.product(words, whole.on_words(whole.functions(self.parts[0])).T)
        within, shifted = np.vsplit(positions, [len(self.subgroup)])
        return np.vstack([gf2.row_reduce(np.hstack([own.T, within]))[:, len(own) :], shifted])
