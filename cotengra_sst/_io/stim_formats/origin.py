"""From faults back to the circuit or the error model that they were read from."""

from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.arrays import Integers
from cotengra_sst._base.extras import require
from cotengra_sst._io.stim_formats.channels import CaseTable, Channels
from cotengra_sst._io.stim_formats.exclusive import ChannelNumber
from cotengra_sst._io.stim_formats.model_text import faults_in
from cotengra_sst.codes._faults import Faults
from cotengra_sst.codes._sources import Sources

_NO_GROUP = -1


@dataclass(frozen=True, eq=False)
class ModelOrigin:
    """A detector error model, with its coordinates and the way that its errors split into edges."""

    text: str

    def sources(self, _: Faults) -> None:
        return None

    def stim_model(self) -> str:
        return self.text


@dataclass(eq=False)
class CircuitOrigin:
    #: The circuit's `exact_text`.
    circuit: str
    #: The channel behind each group of several faults. Such groups are the last.
    grouped_channels: list[ChannelNumber]
    _sources: Sources | None = field(default=None, init=False)

    def sources(self, faults: Faults) -> Sources:
        if self._sources is None:
            self._sources = self._traced(faults)
        return self._sources

    def stim_model(self) -> str | None:
        """Return the model that sinter would give a decoder."""
        circuit = require("stim", "a decoder of sinter").Circuit(self.circuit)
        for options in ({"decompose_errors": True}, {}, {"flatten_loops": True}):
            with suppress(ValueError):
                return str(
                    circuit.detector_error_model(approximate_disjoint_errors=True, **options)
                )
        return None

    def has_other_order(self, faults: Faults) -> bool:
        """Whether one of Stim's models of the circuit has as many errors, in another order."""
        circuit = require("stim", "checking the order of priors").Circuit(self.circuit)
        for flatten, decompose in product((True, False), repeat=2):
            with suppress(ValueError):
                model = circuit.detector_error_model(
                    flatten_loops=flatten,
                    decompose_errors=decompose,
                    approximate_disjoint_errors=True,
                )
                if model.num_errors != faults.n:
                    continue
                theirs = faults_in(str(model), faults.detectors, faults.observable_count)
                if not sparse.are_equal(theirs.rows, faults.rows):
                    return True
        return False

    def __reduce__(self) -> tuple[object, ...]:
        return CircuitOrigin, (self.circuit, self.grouped_channels)

    def _traced(self, faults: Faults) -> Sources:
        """A case is a source of the fault that has its symptom, and its group if it has one."""
        stim = require("stim", "finding the gates behind a fault")
        channels = Channels(stim.Circuit(self.circuit), only_exclusive=False)
        if not channels.has_generators:
            none = np.zeros(0, np.int64)
            return Sources([], none, np.zeros(0), none, none, none)
        model = str(stim.Circuit(channels.stand_in).detector_error_model())
        table = channels.case_table(model, faults.detectors, faults.observable_count)

        both = scipy.sparse.hstack([faults.rows, table.symptoms], "csc")
        symptom = sparse.distinct_columns(*sparse.as_lists(both), both.shape[0])[1]
        group = np.append(self._group_of_faults(faults), self._group_of_cases(table))
        keys = np.unique(group * (len(symptom) + 1) + symptom, return_inverse=True)[1]
        fault_of_key = np.full(len(keys), -1)
        fault_of_key[keys[: faults.n]] = np.arange(faults.n)
        fault = fault_of_key[keys[faults.n :]]

        kept = np.flatnonzero((fault >= 0) & (table.probability > 0))
        places = table.instruction[kept], table.channel[kept], table.case[kept]
        return Sources(channels.instructions, fault[kept], table.probability[kept], *places)

    def _group_of_faults(self, faults: Faults) -> Integers:
        """Return each fault's place in `grouped_channels`."""
        labels = faults.group_labels
        first_group = labels.max(initial=-1) + 1 - len(self.grouped_channels)
        return np.asarray(np.maximum(labels - first_group, _NO_GROUP))

    def _group_of_cases(self, table: CaseTable) -> Integers:
        places = {channel: place for place, channel in enumerate(self.grouped_channels)}
        is_first = table.case == 0
        numbers = table.instruction[is_first].tolist(), table.channel[is_first].tolist()
        by_channel = [places.get(channel, _NO_GROUP) for channel in zip(*numbers, strict=True)]
        return np.asarray(np.array(by_channel)[is_first.cumsum() - 1])
