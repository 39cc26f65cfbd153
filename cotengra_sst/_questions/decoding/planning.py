"""The search for each part's tree, and the limits."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import BIT, Space, site_columns
from cotengra_sst._base import timing
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.formatting import byte_size
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.fusion import most_rows
from cotengra_sst._engine.contraction.rows.kind import ROW_BYTES
from cotengra_sst._engine.contraction.site_contraction import SiteScheme, space_of_classes
from cotengra_sst._engine.contraction.trellis import Trellis
from cotengra_sst._engine.cost.model import PathCost
from cotengra_sst._engine.trees.elimination import elimination_paths
from cotengra_sst._questions.decoding.part import Part, part_of
from cotengra_sst._questions.decoding.reach import require_room_to_plan
from cotengra_sst._questions.decoding.sites import Sites
from cotengra_sst._questions.plan import Option, Plan
from cotengra_sst._questions.planning import (
    Workload,
    is_own_search,
    scheme_within_limits,
    tree_over_sites,
)
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import Settings

#: With more sites, the dense basis of the minimal layout is most of the set-up.
_LONG = 1000
#: The seconds of that set-up for each pair of sites, on memories of 30 to 300 rounds.
_DENSE_SECONDS = 7e-8


@dataclass(frozen=True)
class DecoderPlan:
    """The parts of the sites, with the schemes that they came from."""

    parts: list[Part]
    schemes: list[SiteScheme]
    plan: Plan


class _Planned(NamedTuple):
    part: Part
    cost: PathCost
    #: The bytes of one thread.
    memory: int
    scheme: SiteScheme | None


def plan_decoder(
    sites: Sites, subject: Subject, settings: Settings, workload: Workload
) -> DecoderPlan:
    """Find a tree for each part. Raises `TooExpensiveError` if a shot would pass the limits.

    For a single block of shots, a long part is a `Trellis`, and has no scheme.
    """
    may_be_trellis = (
        workload.blocks <= 1 and sites.site_bits == BIT and is_own_search(settings.optimize)
    )
    planned = []
    for own in sites.parts():
        check_deadline()
        columns = site_columns(own, sites.site_bits)
        given, reduced, functions = (
            each.take(columns, axis=1)
            for each in (sites.checks, sites.reduced_checks, sites.observables)
        )
        rows, observables = (np.flatnonzero(each.any(axis=1)) for each in (reduced, functions))
        given = given[given.any(axis=1)]
        fields: dict[str, Any] = {"columns": columns, "rows": rows, "observables": observables}
        fields |= {"checks": reduced[rows], "functions": functions[observables]}
        fields["probabilities"] = sites.probabilities[own]
        is_long = may_be_trellis and len(own) > _LONG
        if is_long and (trellis := _as_trellis(given, fields, settings)):
            planned.append(trellis)
            continue
        require_room_to_plan(len(columns) - len(rows), len(columns), settings)
        space = space_of_classes(fields["checks"], fields["functions"], sites.site_bits)
        _require_room_for_classes(space, settings)
        places = sites.places[own * sites.site_bits]
        tree = tree_over_sites(space, given, places, subject, settings, workload.budget(settings))
        scheme = scheme_within_limits(space, tree, settings)
        memory = resources.site_memory(scheme)
        planned.append(_Planned(part_of(scheme, **fields), scheme.cost, memory, scheme))
    schemes = [each.scheme for each in planned if each.scheme is not None]
    return DecoderPlan([each.part for each in planned], schemes, _plan(planned, settings))


def planning_seconds(sites: int) -> float:
    """Return about the time of setting up the minimal layout, without the search."""
    return timing.SEARCHING_SETUP.on_sites(sites) + _DENSE_SECONDS * sites**2


def _as_trellis(given: Bits, fields: dict[str, Any], settings: Settings) -> _Planned | None:
    """Return None if it is so wide that a search would repay, or slices are needed."""
    checks, functions = fields["checks"], fields["functions"]
    paths = elimination_paths(given.shape[1], [row.nonzero()[0].tolist() for row in given])
    trellis = Trellis.of(given, functions, paths)
    cost = trellis.cost
    memory = resources.memory_with_leaves(most_rows(trellis.path, cost.dimensions), cost)
    seconds = min(planning_seconds(given.shape[1]), settings.max_seconds)
    if memory > settings.task_memory or trellis.seconds > seconds:
        return None
    # A free column, with the pivots that cancel it, is a word. Some of those span the classes.
    classes = gf2.remainders(functions, checks).T
    free = gf2.independent_rows(classes)
    logicals = np.zeros((len(free), given.shape[1]), np.uint8)
    logicals[:, gf2.pivots(checks)] = checks[:, free].T
    logicals[np.arange(len(free)), free] = 1
    part = Part(trellis.contraction(classes[free]), logicals=logicals, **fields)
    return _Planned(part, cost, memory, None)


def _require_room_for_classes(space: Space, settings: Settings) -> None:
    if 2 * ROW_BYTES << space.open_rank > settings.task_memory:
        raise TooExpensiveError(
            f"a table of 2^{space.open_rank} classes is past `max_memory`, which is "
            f"{byte_size(settings.max_memory)}"
        )


def _plan(planned: list[_Planned], settings: Settings) -> Plan:
    parts = [own.part for own in planned]
    each = max((own.memory for own in planned), default=1)
    workers = settings.workers
    at_once = workers.within(settings.max_memory, each).count
    option = Option(
        "minimal",
        sum(own.cost.multiplications for own in planned),
        sum(part.seconds for part in parts),
        each * workers.on_one_machine(at_once),
        max((1 << own.cost.slices for own in planned), default=1),
        len(parts),
        at_once,
        False,
    )
    words = sum(1 << len(part.columns) - len(part.rows) for part in parts)
    reason = f"its figures are those of one shot, in {len(parts)} independent part(s)"
    return Plan(**vars(option), brute_force=words, reason=reason, options=(option,))
