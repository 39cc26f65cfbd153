"""The search for each part's tree, and the limits."""

from dataclasses import dataclass

import numpy as np

from cotengra_sst._algebra.gf2.space import Space, site_columns
from cotengra_sst._base.deadline import check_deadline
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.formatting import byte_size
from cotengra_sst._engine.contraction import resources
from cotengra_sst._engine.contraction.rows.kind import ROW_BYTES
from cotengra_sst._engine.contraction.site_contraction import SiteScheme, space_of_classes
from cotengra_sst._questions.decoding.part import Part, part_of
from cotengra_sst._questions.decoding.reach import require_room_to_plan
from cotengra_sst._questions.decoding.sites import Sites
from cotengra_sst._questions.plan import Option, Plan
from cotengra_sst._questions.planning import Workload, scheme_within_limits, tree_over_sites
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import Settings


@dataclass(frozen=True)
class DecoderPlan:
    """The parts of the sites, with the schemes that they came from."""

    parts: list[Part]
    schemes: list[SiteScheme]
    plan: Plan


def plan_decoder(
    sites: Sites, subject: Subject, settings: Settings, workload: Workload
) -> DecoderPlan:
    """Find a tree for each part. Raises `TooExpensiveError` if a shot would pass the limits."""
    budget = workload.budget(settings)
    parts = []
    schemes = []
    for own in sites.parts():
        check_deadline()
        columns = site_columns(own, sites.site_bits)
        reduced = sites.reduced_checks
        rows, observables = (
            np.flatnonzero(each[:, columns].any(axis=1)) for each in (reduced, sites.observables)
        )
        checks = reduced[rows][:, columns]
        functions = sites.observables[observables][:, columns]
        require_room_to_plan(len(columns) - len(checks), len(columns), settings)
        space = space_of_classes(checks, functions, sites.site_bits)
        _require_room_for_classes(space, settings)
        given = sites.checks[:, columns]
        given = given[given.any(axis=1)]
        tree = tree_over_sites(
            space, given, sites.places[own * sites.site_bits], subject, settings, budget
        )
        schemes.append(scheme_within_limits(space, tree, settings))
        places = {"columns": columns, "rows": rows, "observables": observables}
        probabilities = sites.probabilities[own]
        parts.append(
            part_of(
                schemes[-1],
                probabilities=probabilities,
                checks=checks,
                functions=functions,
                **places,
            )
        )
    return DecoderPlan(parts, schemes, _plan(parts, schemes, settings))


def _require_room_for_classes(space: Space, settings: Settings) -> None:
    if 2 * ROW_BYTES << space.open_rank > settings.task_memory:
        raise TooExpensiveError(
            f"a table of 2^{space.open_rank} classes is past `max_memory`, which is "
            f"{byte_size(settings.max_memory)}"
        )


def _plan(parts: list[Part], schemes: list[SiteScheme], settings: Settings) -> Plan:
    each = max(map(resources.site_memory, schemes), default=1)
    workers = settings.workers
    at_once = workers.within(settings.max_memory, each).count
    option = Option(
        "minimal",
        sum(scheme.cost.multiplications for scheme in schemes),
        sum(part.seconds for part in parts),
        each * workers.on_one_machine(at_once),
        max((1 << scheme.cost.slices for scheme in schemes), default=1),
        len(parts),
        at_once,
        False,
    )
    words = sum(1 << scheme.result.space.rank for scheme in schemes)
    reason = f"its figures are those of one shot, in {len(parts)} independent part(s)"
    return Plan(**vars(option), brute_force=words, reason=reason, options=(option,))
