"""What is known of a schedule's circuit distance, as the `Distance` that users get."""

import math
from dataclasses import dataclass, field

import numpy as np

from cotengra_sst._questions.circuits.gates import Gates, anticommute
from cotengra_sst._questions.circuits.incumbent import Incumbent
from cotengra_sst._questions.circuits.prover import Failure
from cotengra_sst._questions.circuits.sector import MemorySector
from cotengra_sst._questions.distance.distance import proof_of
from cotengra_sst._questions.distance.result import Distance
from cotengra_sst._questions.subject import ERROR_MODEL
from cotengra_sst._runtime.settings import Settings
from cotengra_sst.codes._paulis import LETTERS
from cotengra_sst.codes._stabilizer_code import StabilizerCode

#: The most seconds that the code's own distance gets.
_CODE_SECONDS = 5.0


@dataclass(frozen=True, repr=False)
class CircuitDistance(Distance):
    """Its faults may be in any round, so it names them by the schedule and not by a circuit."""

    _lines: tuple[str, ...] = field(default=(), compare=False)

    def explain(self) -> str:
        return "\n".join(self._lines) or super().explain()

    def __str__(self) -> str:
        if self.lower is None:
            return "no logical error"
        return f"circuit distance {self.value or f'{self.lower} to {self.upper}'}"


def lightest_logical(
    code: StabilizerCode, settings: Settings, seconds: float = math.inf
) -> str | None:
    """Return the lightest logical operator that is found in the time, if there is any."""
    if not code.k:
        return None
    own = Settings(
        settings.local_workers,
        seed=settings.seed,
        max_seconds=min(max(seconds, 1e-3), _CODE_SECONDS),
    )
    witness = proof_of(code, None, False, None, None, own).run().witness
    assert isinstance(witness, str)
    return witness


def weight_of(logical: str | None) -> int:
    """Return the most that a circuit's distance can be. With no logical operator, say 1."""
    return 1 if logical is None else len(logical) - logical.count("I")


def distance_of(gates: Gates, incumbent: Incumbent, logical: str | None) -> Distance:
    """Without a failure of the circuit's own, a logical operator of the code is the witness."""
    code = gates.code
    if not code.k:
        return CircuitDistance(code.n, 0, None, None, None, _kind=ERROR_MODEL)
    sectors = MemorySector.all_of(gates)
    failure = incumbent.witness or _as_failure(sectors, logical or code.logical_operators[0][0])
    assert failure.rounds is not None
    sector = sectors[failure.sector]
    faults = sorted(zip(failure.rounds, failure.places, strict=True))
    if incumbent.lower > len(faults) or not sector.is_failure(faults, incumbent.schedule):
        raise ArithmeticError("internal error: a witness fails its check")
    lines = [
        f"round {when}: {sector.describe(place, incumbent.schedule)}" for when, place in faults
    ]
    numbers = tuple(when * len(sector.is_hook) + place for when, place in faults)
    bounds = incumbent.lower, len(faults)
    return CircuitDistance(code.n, code.k, *bounds, numbers, _kind=ERROR_MODEL, _lines=tuple(lines))


def _as_failure(sectors: list[MemorySector], logical: str) -> Failure:
    """Return data errors before the gates of one round: the operator, or its part in one basis."""
    letters = np.array([LETTERS.index(letter) for letter in logical])
    for number, sector in enumerate(sectors):
        if not (anticommute(sector.logicals, letters).sum(axis=1) % 2).any():
            continue
        if len(sectors) == 1:
            is_hit = sector.letters == letters[:, None]
        else:
            is_hit = anticommute(sectors[1 - number].letters, letters[:, None])
        places = sector.places
        early = np.flatnonzero(places.check < 0)
        chosen = early[is_hit[places.qubit[early], places.data_error[early]]]
        return Failure(number, tuple(chosen.tolist()), (0,) * len(chosen))
    raise ArithmeticError("internal error: a logical operator flips no observable")
