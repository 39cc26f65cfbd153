"""The rates of several jobs: the common ones by plain shots, the rare ones by shared descents."""

import os
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.clock import working_clock
from cotengra_sst._questions.rates.estimation import Request
from cotengra_sst._questions.rates.judges import Judge
from cotengra_sst._questions.rates.plain_shots import PlainShots
from cotengra_sst._questions.rates.result import ErrorRate
from cotengra_sst._questions.rates.splitting.estimate import Splitting

#: Two noises share a descent if no fault's ratio between them is this many times another's.
_NEARLY_PROPORTIONAL = 2.0


class Curve:
    """The rates of decoders, each of which is given as its judge."""

    def __init__(self, judges: list[Judge], request: Request) -> None:
        self._judges = judges
        self._request = request
        self._plain: list[PlainShots] = []
        #: For each rare job its splitting, and its point on that.
        self._split: dict[int, tuple[Splitting, int]] = {}

    def run(self) -> list[ErrorRate]:
        for number, judge in enumerate(self._judges):
            # A share of the time is kept back for the descents, once any are due.
            shares = len(self._judges) + any(plain.is_rare for plain in self._plain)
            request = share_of(self._request, number, shares)
            self._plain.append(PlainShots(judge, request))
            self._plain[-1].run()
        families = list(self._rare_families())
        for number, family in enumerate(families):
            request = share_of(self._request, number, len(families), ".splitting")
            splitting = Splitting([self._judges[job] for job in family], request)
            self._split |= {job: (splitting, point) for point, job in enumerate(family)}
            splitting.work()
        self._finish_with_plain_shots()
        return self.results()

    def results(self) -> list[ErrorRate]:
        """Return the rates so far, up to the first job that has none."""
        rates = []
        for job, plain in enumerate(self._plain):
            rate = plain.result()
            if rate is None:
                break
            if job in self._split:
                splitting, point = self._split[job]
                rate = _better_of(splitting.rate_of(point), rate)
            rates.append(rate)
        return rates

    def _finish_with_plain_shots(self) -> None:
        """Give any time that is left to the jobs whose failures could not be followed down."""
        stuck = [job for job, (splitting, _) in self._split.items() if splitting.is_stuck]
        for number, job in enumerate(stuck):
            self._plain[job].go_on_until(share_of(self._request, number, len(stuck)).deadline)

    def _rare_families(self) -> Iterator[list[int]]:
        """Yield the rare jobs that can share a descent, from the highest noise to the lowest."""
        judges = self._judges
        rare = [job for job, plain in enumerate(self._plain) if plain.is_rare]
        rare.sort(key=lambda job: -judges[job].changes.chances.sum())
        while rare:
            first = judges[rare[0]]
            family = rare[:1] + [job for job in rare[1:] if _differ_by_a_factor(first, judges[job])]
            rare = [job for job in rare if job not in family]
            yield family


def share_of(request: Request, number: int, count: int, suffix: str = "") -> Request:
    """Return the request for one of some jobs in a row: its share of the time, and its own file."""
    now = working_clock()
    checkpoint = request.checkpoint
    suffix += f".{number + 1}" if number else ""
    if suffix and isinstance(checkpoint, str | os.PathLike):
        checkpoint = os.fspath(checkpoint) + suffix
    deadline = now + (request.deadline - now) / (count - number)
    return replace(request, checkpoint=checkpoint, deadline=deadline)


def _differ_by_a_factor(first: Judge, second: Judge) -> bool:
    ours = first.changes
    theirs = second.changes
    is_alike = (
        ours.are_alike_but_for_chances(theirs)
        and sparse.are_equal(first.baseline.error, second.baseline.error)
        and np.array_equal(ours.chances > 0, theirs.chances > 0)
    )
    if not is_alike or not ours.chances.any():
        return False
    can_happen = ours.chances > 0
    ratios = theirs.chances[can_happen] / ours.chances[can_happen]
    return bool(ratios.max() <= _NEARLY_PROPORTIONAL * ratios.min())


def _better_of(split: ErrorRate | None, plain: ErrorRate) -> ErrorRate:
    """Descents that are not to be trusted give a guess, and the plain shots give its bound."""
    if split is not None and split.trusted:
        return split
    if split is None or plain.trusted:
        return plain
    guess = min(split.value, plain.upper / 2)
    error = (plain.upper - guess) / 3
    return replace(
        plain, value=guess, standard_error=error, shots=split.shots, sampler=split.sampler
    )
