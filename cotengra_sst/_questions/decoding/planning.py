"""The search for each part's tree, and the limits."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from cotengra_sst._algebra.gf2 import Bits
from cotengra_sst._algebra.gf2.space import Space, partner, site_columns
from cotengra_sst._base.deadline import OutOfTime, deadline, seconds_left, share_of_time_left
from cotengra_sst._base.errors import TooExpensiveError
from cotengra_sst._base.formatting import byte_size, duration, magnitude
from cotengra_sst._engine.contraction import resources as demands
from cotengra_sst._engine.contraction.rows.kind import ROW_BYTES
from cotengra_sst._engine.contraction.site_contraction import SiteScheme, space_of_classes
from cotengra_sst._engine.cost.paths import restricted_path
from cotengra_sst._engine.cost.wiring import Path
from cotengra_sst._engine.search.budgeted import Search, least_seconds
from cotengra_sst._engine.search.refine import Candidate
from cotengra_sst._engine.search.sites import fitted_scheme, sites_model
from cotengra_sst._questions.decoding.channel import Channel
from cotengra_sst._questions.decoding.part import Part, part_of
from cotengra_sst._questions.decoding.reach import ADVICE, require_room_to_plan
from cotengra_sst._questions.plan import Option, Plan
from cotengra_sst._questions.subject import Subject
from cotengra_sst._runtime.settings import Settings

#: The search takes about as long as this many blocks of shots, up to a limit in core-seconds.
_EXPECTED_BLOCKS, _LONGEST_SEARCH = 10_000, 8.0
#: A tree that is this many times too slow is not worth annealing.
_HOPELESS = 1e6
#: Under a deadline, the search takes at most this share of the time that is left.
_SEARCH_SHARE = 0.3


@dataclass(frozen=True)
class Planned:
    """The parts of a channel, with the schemes that they came from."""

    parts: list[Part]
    schemes: list[SiteScheme]
    plan: Plan


def planned(channel: Channel, subject: Subject, settings: Settings) -> Planned:
    """Raises `TooExpensiveError` if a block of shots would pass the limits."""
    starts = (
        subject.starts if settings.optimize is None else (subject.users_path(settings.optimize),)
    )
    parts, schemes = [], []
    for sites in channel.parts():
        columns, reduced = site_columns(sites, channel.width), channel.reduced_checks
        rows, observables = (
            np.flatnonzero(each[:, columns].any(axis=1)) for each in (reduced, channel.observables)
        )
        checks, functions = reduced[rows][:, columns], channel.observables[observables][:, columns]
        require_room_to_plan(len(columns) - len(checks), len(columns), settings)
        space = space_of_classes(checks, functions, channel.width)
        paths = tuple(restricted_path(path, channel.sites[sites]) for path in starts)
        schemes.append(_scheme(space, channel.checks[:, columns], paths, settings))
        places = {"columns": columns, "rows": rows, "observables": observables}
        chances = channel.chances[sites]
        parts.append(
            part_of(schemes[-1], chances=chances, checks=checks, functions=functions, **places)
        )
    return Planned(parts, schemes, _plan(parts, schemes, settings))


def _scheme(space: Space, checks: Bits, starts: tuple[Path, ...], settings: Settings) -> SiteScheme:
    if 2 * ROW_BYTES << space.open_rank > settings.task_memory:
        raise TooExpensiveError(
            f"a table of 2^{space.open_rank} classes is past max_memory, which is "
            f"{byte_size(settings.max_memory)}. {ADVICE}"
        )
    rows = partner(checks[checks.any(axis=1)], space.width)
    model = sites_model(space, rows, (1,) * space.n, starts)

    affordable = _SEARCH_SHARE * seconds_left()

    def budget(found: Candidate) -> float:
        seconds = demands.kernel_seconds(found.path, found.cost)
        earned = least_seconds(model) + min(_EXPECTED_BLOCKS * seconds, _LONGEST_SEARCH)
        return min(earned, affordable) if seconds < _HOPELESS * settings.max_seconds else 0.0

    path = starts[0] if settings.optimize is not None else None
    if path is None:
        search = Search(model, settings.seed, settings.local_workers)
        # The budget counts the seconds of a typical core, and this one may be slower.
        with suppress(OutOfTime), deadline(share_of_time_left(1.5 * _SEARCH_SHARE)):
            path = search.finish(budget).path.tolist()
        path = search.best.path.tolist() if path is None else path
    cost = model.cost(path)
    _check_time(demands.kernel_seconds(path, cost), cost.multiplications, settings)
    scheme = fitted_scheme(space, path, settings.task_memory, settings.seed)
    if (memory := demands.site_memory(scheme)) > settings.task_memory:
        raise TooExpensiveError(
            f"the decoder needs {byte_size(memory)} of memory, while max_memory is "
            f"{byte_size(settings.max_memory)}. {ADVICE}"
        )
    _check_time(
        demands.kernel_seconds(scheme.path, scheme.cost), scheme.cost.multiplications, settings
    )
    return scheme


def _check_time(seconds: float, multiplications: int, settings: Settings) -> None:
    if seconds > min(settings.max_seconds, demands.LONGEST_SECONDS):
        raise TooExpensiveError(
            f"one shot needs {magnitude(multiplications)} multiplications, about "
            f"{duration(seconds)}, and max_seconds is {settings.max_seconds:g}. {ADVICE}"
        )


def _plan(parts: list[Part], schemes: list[SiteScheme], settings: Settings) -> Plan:
    each = max(map(demands.site_memory, schemes), default=1)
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
