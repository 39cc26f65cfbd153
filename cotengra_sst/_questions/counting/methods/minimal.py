"""Contracting the minimal layout, which has a tensor for each site."""

from typing import Self

import numpy as np

from cotengra_sst._base import timing
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.minimal_scheme import MinimalScheme
from cotengra_sst._engine.contraction.placement import place
from cotengra_sst._engine.contraction.repeating import RepeatingScheme
from cotengra_sst._engine.contraction.rows.kind import ROW_BYTES
from cotengra_sst._engine.cost.model import path_array
from cotengra_sst._engine.cost.paths import restricted_path
from cotengra_sst._engine.cost.wiring import Path, check_path
from cotengra_sst._engine.trees.refine import PricedTree
from cotengra_sst._engine.trees.sites import sites_model
from cotengra_sst._questions.counting.count import Count
from cotengra_sst._questions.counting.methods.contraction import Contraction
from cotengra_sst._questions.counting.methods.method import MAX_WORK, CostEstimate, Method
from cotengra_sst._questions.counting.methods.planner import Planner, TreeValue
from cotengra_sst._questions.counting.methods.symmetric import symmetric_schemes
from cotengra_sst._runtime.checkpoint import Record
from cotengra_sst._runtime.settings import Settings


class MinimalContraction(Contraction):
    name = "minimal"

    @classmethod
    def propose(cls, planner: Planner) -> None:
        count = planner.count
        setup_seconds = timing.SEARCHING_SETUP.on_sites(count.space.n)
        if not planner.allows(cls.name) or not len(count.sites):
            return
        if not planner.should_search(cls.name, setup_seconds):
            return
        starts = planner.starts
        if not starts and count.network is None:
            starts = tuple(restricted_path(path, count.sites) for path in count.subject.starts)
        model = sites_model(count.space, count.rows, count.site_counts, starts)
        if planner.optimize is not None:
            path = count.subject.users_path(planner.optimize)
            found = PricedTree(path_array(path), model.cost(path))
        else:
            if count.max_weight is not None:
                # A rough order is all that pruning needs, and it caps the search that follows.
                planner.offer_tree(cls.name, planner.search(model, TreeValue(0.0)).path.tolist())
                if not planner.should_search(cls.name, setup_seconds):
                    return
            search = planner.rough_search(model, value := TreeValue(float(count.fits_in_full)))
            if count.fits_in_full and planner.should_look_for_symmetry(search.best):
                with planner.separate_search_clock():
                    cls._propose_savings(planner, search.best)
            found = planner.finish(search, value)
        path = found.path.tolist()
        if count.fits_in_full and found.cost.multiplications > MAX_WORK:
            planner.offer(_OutOfReach(found, planner))
        elif count.fits_in_full:
            planner.offer(cls.sliced(_scheme(count, path), count, planner))
        planner.offer_tree(cls.name, path)

    @classmethod
    def _propose_savings(cls, planner: Planner, rough: PricedTree) -> None:
        block_seconds = resources.kernel_seconds(rough.path, rough.cost)
        count = planner.count
        planner.lanes = planner.reduced_lanes(block_seconds) or planner.lanes
        for scheme in symmetric_schemes(_scheme(count, rough.path.tolist()), count, planner):
            planner.offer(cls.sliced(scheme, count, planner))

    @classmethod
    def restore(
        cls, record: Record, count: Count, settings: Settings, checkpoint: str
    ) -> Self | None:
        if record["method"] != cls.name:
            return None
        path = check_path(record["path"], len(count.sites), checkpoint)
        if "parts" in record:
            maps = np.array(record["maps"], np.int64)
            scheme: MinimalScheme = RepeatingScheme(count.sums[0], path, record["parts"], maps)
        else:
            scheme = _scheme(count, path)
        return cls.recorded(scheme.with_slicing(record["sliced"]), record, count, settings)

    def record(self) -> Record:
        scheme = self._schemes[0]
        if isinstance(scheme, RepeatingScheme):
            return super().record() | {"parts": scheme.parts, "maps": scheme.maps.tolist()}
        return super().record()


class _OutOfReach(MinimalContraction):
    """Only the figures: the exact spaces of a hopeless code can take minutes to work out."""

    def __init__(self, found: PricedTree, planner: Planner) -> None:
        arena = place(found.path.tolist(), found.cost.dimensions).rows * ROW_BYTES
        seconds = planner.seconds_of(found)
        blocks = planner.lanes.blocks
        estimate = CostEstimate(found.cost.multiplications, blocks, seconds, 0, arena)
        Method.__init__(self, self.name, planner.count, planner.settings, [estimate])


def _scheme(count: Count, path: Path) -> MinimalScheme:
    return MinimalScheme(count.sums[0], count.site_counts, path)
