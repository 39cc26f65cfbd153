"""A user's own iterable of codes, as a family."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, TypeAlias

from cotengra_sst._algebra.gf2.space import QUBIT, by_site, symplectic_partner, weights_of
from cotengra_sst._algebra.gf2.walk import InformationSetWalk
from cotengra_sst._base.arrays import StopFlag
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.stored import digest
from cotengra_sst._io.load import load_subject
from cotengra_sst._io.parsed import Code
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.families._family import Batch, Family, Key, Proposals, QuantumCode, UnprovedCode

if TYPE_CHECKING:
    from cotengra_sst._plugin.network.lego_network import LegoNetwork

_BATCH, _WALK_ROUNDS = 8, 30
_Held: TypeAlias = "dict[Key, tuple[QuantumCode, LegoNetwork | None]]"


class Listed(Family):
    """A key is a code's place in the iterable, which is read only as far as the search gets."""

    def __init__(self, items: Iterable[object]) -> None:
        self._items = enumerate(items)
        self._held: _Held = {}
        #: After each batch, a digest of all codes so far.
        self._digests = [""]

    def task(self, batch: Batch) -> Callable[[StopFlag], Proposals] | None:
        codes = self._read_batch()
        return partial(_screened, codes, batch) if codes else None

    def propose(self, batch: Batch, stop: StopFlag) -> Proposals:
        return _screened(self._read_batch(), batch, stop)

    def code(self, key: Key) -> QuantumCode:
        return self._held[key][0]

    def network(self, key: Key) -> LegoNetwork | None:
        return self._held[key][1]

    def mark(self, batches: int, wanted: Collection[Key]) -> str:
        while len(self._digests) <= batches and self._read_batch():
            self._held = {key: self._held[key] for key in wanted if key in self._held}
        done = (batches * _BATCH,)
        self._held = {key: each for key, each in self._held.items() if key in wanted or key >= done}
        return self._digests[min(batches, len(self._digests) - 1)]

    def _read_batch(self) -> dict[Key, QuantumCode]:
        read: _Held = {
            (place,): _loaded(place, item) for place, item in islice(self._items, _BATCH)
        }
        if read:
            self._held |= read
            names = ([code.n, code._key[1].hex()] for code, _ in read.values())
            self._digests.append(digest([self._digests[-1], *names]))
        return {key: code for key, (code, _) in read.items()}

    def __repr__(self) -> str:
        return "the codes that were listed"


def _loaded(place: int, item: object) -> tuple[QuantumCode, LegoNetwork | None]:
    try:
        given = load_subject(item)
    except InputError as error:
        raise InputError(f"code {place} of the family: {error}") from None
    code, network = (given, None) if isinstance(given, Code) else (given.code(), given)
    if not isinstance(code, QuantumCode):
        raise InputError(f"code {place} of the family is no quantum code, but {code!r}")
    return code, network


def _screened(codes: dict[Key, QuantumCode], batch: Batch, stop: StopFlag) -> Proposals:
    """Bound each distance by the lightest logical that a short walk finds."""
    candidates = []
    for key, code in codes.items():
        upper = code.n
        if code.k and batch.is_by_distance:
            stabilizers = code if isinstance(code, StabilizerCode) else code._stabilizer_code
            rows = (
                symplectic_partner(by_site(m), QUBIT) for m in (stabilizers._matrix, code._logicals)
            )
            walk = InformationSetWalk(next(rows), next(rows), QUBIT, key[0])
            upper = int(
                weights_of(walk.search(_WALK_ROUNDS, upper, stop), QUBIT).min(initial=upper)
            )
        candidates.append(UnprovedCode(code.k, upper, 0, key))
    return Proposals(len(codes), candidates)
