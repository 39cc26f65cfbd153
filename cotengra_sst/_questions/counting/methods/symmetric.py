"""The schemes of the minimal layout that use the symmetries of a space."""

import random
from collections.abc import Iterator
from dataclasses import replace

from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._algebra.gf2.space import QUBIT
from cotengra_sst._algebra.symmetry.group import Group
from cotengra_sst._base import timing
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.minimal_scheme import MinimalScheme
from cotengra_sst._engine.cost.minimal_model import MinimalModel
from cotengra_sst._engine.cost.wiring import Path
from cotengra_sst._engine.trees.orbits import scheme_in_orbits
from cotengra_sst._engine.trees.repeated import repeating_scheme
from cotengra_sst._engine.trees.sites import sites_model
from cotengra_sst._plugin.network.geometry import lego_stabilizers
from cotengra_sst._questions.counting.count import Count
from cotengra_sst._questions.counting.methods.planner import LONG_RUN, Planner, TreeValue

#: The search for orbits takes this share of the fastest run so far, on one core.
_ORBITS_SHARE = 0.15
#: The most seconds of that search: as a rule, and for a run that may be refused anyway.
_LONGEST_SEARCH, _SEARCH_NEAR_THE_LIMIT = 30.0, 4.0
#: A repeated part about halves a run. It is looked for if the run is this many times LONG_RUN.
_REPEATING_RUNS = 3
#: The group and the ties between sites are held as dense arrays.
_MOST_SITES = 2500
#: More low-weight codewords are listed if that takes at most this share of the run.
_CODEWORDS_SHARE = 0.03


def symmetric_schemes(
    plain: MinimalScheme, count: Count, planner: Planner
) -> Iterator[MinimalScheme]:
    """Yield schemes that are cheaper than a ``plain`` one. Each is offered before the next."""
    # A symmetry of the space is none of a coset, or of each entry of a tensor.
    if count.shift is not None or count.space.outputs or count.space.n > _MOST_SITES:
        return

    def seconds(scheme: MinimalScheme) -> float:
        return planner.most_seconds_saved(resources.block_seconds(scheme) * planner.lanes.blocks)

    def budget(scheme: MinimalScheme) -> float:
        most = _SEARCH_NEAR_THE_LIMIT if planner.is_slow(seconds(scheme)) else _LONGEST_SEARCH
        return min(seconds(scheme) * _ORBITS_SHARE, most)

    def search(model: MinimalModel, scheme: MinimalScheme) -> Path:
        """Return a better tree for the first stage of a scheme."""
        _, *others = (each * planner.lanes.blocks for each in resources.stage_seconds(scheme))
        value = TreeValue(1.0, 1 if others else scheme.counted_slices, sum(others))
        return planner.search(model, value).path.tolist()  # type: ignore[no-any-return]

    geometry = planner.count.geometry
    group = symmetries(
        planner.count,
        _CODEWORDS_SHARE * seconds(plain) > timing.LOW_WEIGHT_CODEWORDS(site_pair=count.space.n**2),
    )
    if len(group) == 1:
        return
    rng = random.Random(planner.settings.seed)
    sliced = scheme_in_orbits(
        plain, group, geometry.basis, budget, rng, planner.settings.local_workers
    )
    if sliced is not plain:
        one_slice = replace(count.space, basis=sliced.subgroup)
        model = sites_model(one_slice, count.rows, count.site_counts, (sliced.path,))
        yield (sliced := sliced.changed(search(model, sliced), sliced.fixed))
    is_long = seconds(sliced) > _REPEATING_RUNS * LONG_RUN
    if is_long and 3 * sliced.multiplications > plain.multiplications:
        repeating = repeating_scheme(plain, group, geometry, search, rng)
        if repeating is not None:
            yield repeating


def symmetries(count: Count, is_thorough: bool = True) -> Group:
    """Return the symmetries of a count's space, which its dual has too."""
    network = count.network
    geometry = count.geometry
    given = [geometry.given_generators()]
    if network is not None and count.space.site_bits == QUBIT and not network._is_minimal():
        given += lego_stabilizers(network)
    found = geometry.searched_generators() if is_thorough else ()
    return Group.of(count.space, given, found, keeps_letters=count.weights is not Weights.HAMMING)
