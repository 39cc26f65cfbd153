"""Choosing the route of least predicted time, with no more search than it can repay."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from cotengra import ContractionTree

from cotengra_sst._analysis.problem import Problem, Settings
from cotengra_sst._analysis.routes import MAX_WORK, Route, Work, brute_force_route, pruned_route
from cotengra_sst._analysis.slicing import sliced_route
from cotengra_sst._array.operations import cost_model, unmerged
from cotengra_sst._base.errors import InputError
from cotengra_sst._contraction import demands
from cotengra_sst._contraction.lanes import Lanes, lanes_for
from cotengra_sst._contraction.minimal_scheme import MinimalScheme
from cotengra_sst._contraction.placement import place
from cotengra_sst._contraction.rows.residues import ROW_BYTES
from cotengra_sst._contraction.scheme import Scheme
from cotengra_sst._cost.minimal_model import MinimalModel, SharedGroup
from cotengra_sst._cost.model import CostModel
from cotengra_sst._cost.support import Support
from cotengra_sst._cost.trees import read_tree
from cotengra_sst._cost.wiring import Path, Wiring
from cotengra_sst._network.geometry import induced_path, leaf_order
from cotengra_sst._network.lego_network import LegoNetwork
from cotengra_sst._network.tensors import arrays_and_wiring
from cotengra_sst._search.budgeted import budgeted_search, least_seconds
from cotengra_sst._search.refine import Candidate
from cotengra_sst.layouts import minimal

#: The search takes about this share of the run that it has found, up to a limit in core-seconds.
_SEARCH_SHARE, _LONGEST_SEARCH = 0.25, 60.0
#: Nor does it take more than this share of the fastest route that is known already.
_RIVAL_SHARE = 0.1
#: The search for what looks out of reach ends after this many seconds on the clock.
_HOPELESS_SEARCH = 6.0
#: Generators heavier than this say nothing of a code's geometry.
_LOCAL_WEIGHT = 32


def network_scheme(
    network: LegoNetwork, path: Path, sliced: frozenset[int] = frozenset()
) -> Scheme:
    whole = unmerged(*arrays_and_wiring(network, network.open_legs))
    return replace(whole, path=path, sliced=sliced).scheme()


def minimal_scheme(problem: Problem, path: Path) -> MinimalScheme:
    """The leaves are the qubits of ``problem.code``. One that is an open leg holds nothing."""
    return MinimalScheme(problem.whole, _counts(problem), path)


def _counts(problem: Problem) -> tuple[int, ...]:
    return (1,) * problem.n + (0,) * len(problem.open_legs)


@dataclass
class Planner:
    problem: Problem
    settings: Settings
    routes: list[Route] = field(default_factory=list)
    #: The methods that were not searched, because that alone would take too long.
    skipped: list[str] = field(default_factory=list)
    #: Whether a search gave up because its result looked out of reach.
    gave_up: bool = False
    _started: float = field(default_factory=time.monotonic)

    def best(self) -> Route:
        """Weigh the methods, the quickest to weigh first, and return the fastest route."""
        problem, network, method = self.problem, self.problem.network, self.settings.method
        if method == "network" and network is None:
            raise InputError(
                'method="network" needs a network of legos, such as layouts.tanner(code)'
            )
        if method in ("auto", "brute-force") or not problem.code.n:
            self.routes.append(brute_force_route(problem, self.settings))
        if not problem.code.n:
            return self._fastest()
        self._add_pruned("minimal" if method == "auto" else method, range(problem.n))
        if method == "brute-force":
            return self._fastest()

        # `optimize` is for the given network, unless that is the minimal layout or is not wanted.
        given = network is not None and (method == "network" or not network._is_minimal())
        for_network = given and method != "minimal"
        starts: tuple[Path, ...] = ()
        if (
            network is not None
            and given
            and self._is_worth("network", 0.01 + 1e-3 * network.num_tensors)
        ):
            starts = (self._add_network(network, self.settings.optimize if for_network else None),)
        if method != "network" and self._is_worth(
            "minimal", 0.01 + 1e-3 * problem.n + 4e-7 * problem.n**2
        ):
            self._add_minimal(starts, None if for_network else self.settings.optimize)
        return self._fastest()

    def _fastest(self) -> Route:
        def key(route: Route) -> tuple[bool, float]:
            # More slices would have made room for a route that was cut short.
            return not (route.fits(self.settings) or route.cut_short), route.option.seconds

        return min(self.routes, key=key)

    def _seconds_to_beat(self) -> float:
        fitting = (route.option.seconds for route in self.routes if route.fits(self.settings))
        return min(fitting, default=math.inf)

    def _is_worth(self, method: str, setup_seconds: float) -> bool:
        """Whether to search a layout: it is the only choice so far, or may well be the faster."""
        worth = 3 * setup_seconds < self._seconds_to_beat()
        if not worth:
            self.skipped.append(method)
        return worth

    def _add_sliced(self, method: str, scheme: Scheme) -> None:
        rival = self._seconds_to_beat()
        self.routes.append(sliced_route(method, scheme, self.problem, self.settings, rival))

    def _add_pruned(self, method: str, order: Iterable[int]) -> None:
        n = self.problem.n
        if self.problem.max_weight is not None and 4e-4 * n < self._seconds_to_beat():
            qubits = [qubit for qubit in order if qubit < n]
            self.routes.append(pruned_route(method, qubits, self.problem, self.settings))

    def _add_network(self, network: LegoNetwork, optimize: Any) -> Path:
        """Weigh the given network, and return the tree over the qubits that its own gives."""
        arrays, wiring = arrays_and_wiring(network, network.open_legs)
        if optimize is None:
            # The minimal layout or pruning will do better on the same geometry.
            effort = (
                1.0
                if self.settings.method == "network" and self.problem.max_weight is None
                else 0.1
            )
            path, sliced = (
                self._search(cost_model(arrays, wiring), effort).path.tolist(),
                frozenset[int](),
            )
        else:
            path, sliced = read_tree(_tree(network, optimize), wiring)
        over_qubits = induced_path(path, network._holdings())
        if self.settings.method != "minimal":
            scheme = network_scheme(network, path, sliced)
            self._add_sliced("network", scheme)
            self._add_pruned("network", leaf_order(over_qubits))
        return over_qubits

    def _add_minimal(self, starts: tuple[Path, ...], optimize: Any) -> None:
        problem, model = self.problem, self._minimal_model(starts)
        if optimize is None:
            if problem.max_weight is not None:
                # A rough order is all that pruning needs, and it caps the search that follows.
                self._add_pruned("minimal", leaf_order(self._search(model, 0.0).path.tolist()))
            found = self._search(model, 1.0)
        else:
            path = _tree(minimal(problem.network or problem.code), optimize).get_ssa_path()
            found = Candidate(np.array(path, np.int64).reshape(-1, 2), model.cost(path))
        path = found.path.tolist()
        if found.cost.multiplications <= MAX_WORK:
            scheme = minimal_scheme(problem, path)
            self._add_sliced("minimal", scheme)
        else:
            # Only the figures: the exact spaces of a hopeless code can take minutes to work out.
            arena = place(path, found.cost.dimensions).rows * ROW_BYTES
            work = Work(
                found.cost.multiplications, self._lanes.blocks, self._seconds(found), 0, arena
            )
            self.routes.append(Route(work.option("minimal", self.settings), list, {}))
        self._add_pruned("minimal", leaf_order(path))

    def _minimal_model(self, starts: tuple[Path, ...]) -> MinimalModel:
        x, z = np.hsplit(self.problem.code.matrix, 2)
        acts = x | z
        local = acts[acts.sum(axis=1) <= _LOCAL_WEIGHT]
        wiring = Wiring.of([np.flatnonzero(column).tolist() for column in local.T], ())
        group = SharedGroup(
            Support.of(self.problem.whole.basis), _counts(self.problem), starts, exact=False
        )
        return MinimalModel(wiring, lambda: group)

    @cached_property
    def _lanes(self) -> Lanes:
        return lanes_for(self.problem.whole)

    def _seconds(self, found: Candidate) -> float:
        return demands.kernel_seconds(found.path, found.cost) * self._lanes.blocks

    def _search(self, model: CostModel[Any], effort: float) -> Candidate:
        workers, rival = self.settings.local_workers, self._seconds_to_beat()

        def budget(found: Candidate) -> float:
            seconds = self._seconds(found)
            alone = seconds / self.settings.workers.count
            # Slicing may yet multiply the time, so what is near the limit counts as past it.
            hopeless = (
                10 * alone > self.settings.max_seconds or found.cost.multiplications > MAX_WORK
            )
            elapsed = time.monotonic() - self._started
            if elapsed > effort * _HOPELESS_SEARCH and hopeless:
                self.gave_up = self.gave_up or effort == 1
                return 0.0
            if elapsed > 2 * _RIVAL_SHARE * rival and alone > rival:
                return 0.0
            earned = least_seconds(model) + min(_SEARCH_SHARE * seconds, _LONGEST_SEARCH)
            return effort * min(earned, _RIVAL_SHARE * rival * workers.count)

        return budgeted_search(model, budget, self.settings.seed, workers)


def _tree(network: LegoNetwork, optimize: Any) -> ContractionTree:
    try:
        return network.contraction_tree(optimize, output_inds=network.open_legs)
    except KeyError:
        if not isinstance(optimize, str):
            raise
        raise InputError(f"optimize={optimize!r} is not a preset of cotengra") from None
