"""The oracle of a decoder of sinter, which may be slow, raise, discard, or give a wrong shape."""

from functools import cached_property
from typing import Any

import numpy as np

from cotengra_sst._algebra import gf2
from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import StopFlag
from cotengra_sst._base.deadline import OutOfTime
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.stored import digest
from cotengra_sst._engine.rivals.sector import Sector
from cotengra_sst._io.stim_formats.decoder_model import decoder_model, pieces_in
from cotengra_sst._questions.rates.oracles import Answers, Oracle
from cotengra_sst._questions.rates.result import ErrorRate
from cotengra_sst._questions.rates.sinter_decoder import SinterDecoder
from cotengra_sst.codes._faults import Faults

#: PyMatching takes about _SECONDS_PER_FAULT for each fault that happens, with the drawing of the
#: shot. Other decoders are taken to be _OTHERS times as slow, which only shares out the work.
_SECONDS_PER_FAULT, _OTHERS = 5e-7, 100
#: The most shots of a call, and the most bytes of its syndromes.
_MOST_SHOTS, _MOST_BYTES = 1 << 16, 1 << 23
#: Matching is near-optimal if no edge's probability is off by more than this factor.
_MOST_MISMATCH = 3.0


class SinterOracle(Oracle):
    gives_bound = False

    def __init__(self, faults: Faults, observables: list[int], decoder: SinterDecoder) -> None:
        """The decoder is told of all observables, and judged on the chosen ones."""
        super().__init__(faults.watching(observables))
        self._decoder = decoder
        self._model = decoder_model(faults, needs_edges=decoder.is_matching)
        self._observables = observables
        self._observable_count = faults.observable_count
        self._matchings: dict[Sector, Any] = {}

        self.name = decoder.name
        self.uses_hints = decoder.name == "pymatching-correlated"
        self.has_known_speed = decoder.is_matching
        self.seconds = _SECONDS_PER_FAULT * (1 + float(faults.probabilities.sum()))
        self.seconds *= 1 if decoder.is_matching else _OTHERS
        fitting = _MOST_BYTES // (faults.detectors // 8 + 64 * int(1 + faults.probabilities.sum()))
        self.shots_per_task = max(1, min(_MOST_SHOTS, fitting))
        if decoder.is_matching and (hyperedges := np.count_nonzero(self._edges.sizes > 2)):
            self.caveat = (
                f"the model is no graph: matching ignores {hyperedges:,} faults that flip more "
                "than two detectors, so a better decoder may fail far less often"
            )

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_matchings": {}}

    @cached_property
    def _edges(self) -> Faults:
        """The decoder's model, with each piece of an error as a fault of its own."""
        edges = pieces_in(self._model, self.faults.detectors, self._observable_count)
        return edges.watching(self._observables)

    def is_near_optimal(self, sectors: list[Sector]) -> bool:
        """Plain PyMatching finds each sector's likeliest error, if its graph is the sector's."""
        is_plain = self.name == "pymatching" and self.caveat is None
        return is_plain and all(map(self._has_the_edges_of, sectors))

    def _has_the_edges_of(self, sector: Sector) -> bool:
        both = self.faults, self._edges
        rows = sparse.side_by_side([each.rows for each in both])
        joint = Faults.of_rows(rows, self.faults.detectors, np.ones(rows.shape[1]))
        columns, image = joint.summed(sector.detector_numbers, sector.observables)
        true, believed = (
            np.bincount(own + 1, each.probabilities, columns.n + 1)[1:][columns.sizes > 0]
            for own, each in zip(np.split(image, [self.faults.n]), both, strict=True)
        )
        return bool(
            (np.maximum(true, believed) <= _MOST_MISMATCH * np.minimum(true, believed)).all()
        )

    def rival_columns(self, sector: Sector, errors: Sparse) -> Sparse | None:
        """sinter gives only predictions, so the shots are matched again for their edges."""
        columns = sector.columns
        if self.name != "pymatching" or not 0 < columns.sizes.max() <= 2:
            return None
        if sector not in self._matchings:
            import pymatching

            weights = -np.log(sector.costs.odds * sector.costs.jitter)
            self._matchings[sector] = pymatching.Matching.from_check_matrix(columns.checks, weights)
        syndromes, _ = columns.symptoms(sparse.product(sector.projection, errors))
        packing = {"bit_packed_shots": True, "bit_packed_predictions": True}
        octets = self._matchings[sector].decode_batch(syndromes, **packing)
        words = np.pad(octets, [(0, 0), (0, -octets.shape[1] % 8)]).view("<i8")
        return sparse.from_packed_columns(words, columns.n)

    def exact_rate(self, stop: StopFlag) -> ErrorRate | None:
        if self.changes.probabilities.any():
            # Matching gives the class of some error with the syndrome. Others may give any.
            is_consistent = self._decoder.is_matching and self.caveat is None
            has_one_class = is_consistent and not self._with_edges.can_fail()
            return ErrorRate(0.0, 0.0, True, 0) if has_one_class else None
        only_shot = self.verdicts(Sparse((self.faults.n, 1), dtype=np.uint8), stop)
        return None if only_shot.discards else ErrorRate(float(only_shot.wrong.any()), 0.0, True, 0)

    @property
    def _with_edges(self) -> Faults:
        possible = self.faults.only(np.flatnonzero(self.faults.probabilities))
        rows = sparse.side_by_side([possible.rows, self._edges.rows])
        return Faults.of_rows(rows, possible.detectors, np.ones(rows.shape[1]))

    def further_identity(self) -> list[object]:
        return [digest(self._model), self._observables, self._decoder.settings]

    def _options(self) -> str:
        return self._decoder.identity

    def _answers(self, syndromes: Bits, stop: StopFlag) -> Answers:
        try:
            packed = np.asarray(self._decoder.decode(self._model, np.array(syndromes, order="C")))
        except (OutOfTime, MemoryError):
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"the decoder {self.name} raised {cause}") from error

        shots = len(syndromes)
        octets = -(-self._observable_count // 8)
        if packed.shape not in ((shots, octets), (shots, octets + 1)) or packed.dtype != np.uint8:
            raise InputError(
                f"the decoder {self.name} must return packed predictions, as uint8 of the shape "
                f"{(shots, octets)}, not {packed.dtype} of the shape {packed.shape}"
            )
        flips = np.unpackbits(packed, axis=1, count=self._observable_count, bitorder="little")
        # In sinter, one more byte that is not zero discards the shot.
        is_discarded = np.asarray(packed[:, octets:].any(axis=1))
        return Answers(gf2.pack(flips[:, self._observables]), is_discarded)
