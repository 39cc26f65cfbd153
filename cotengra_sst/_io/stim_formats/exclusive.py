"""The faults of a circuit whose noise has cases that exclude each other, which Stim's models lose.

A channel becomes independent faults if some have just its symptoms and its effect. Otherwise its
cases stay a group.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise
from typing import TypeAlias

import numpy as np

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.limits import check_faults
from cotengra_sst._io.stim_formats.channels import GENERATOR_LINE, CaseTable, Channels
from cotengra_sst._io.stim_formats.independent import independent_probabilities
from cotengra_sst._io.stim_formats.model_text import faults_in, merged_faults
from cotengra_sst.codes._faults import Faults

#: The rows that are flipped, with the observables after the detectors.
_Symptom: TypeAlias = frozenset[int]
_Probabilities: TypeAlias = dict[_Symptom, float]
#: The number of an instruction, and that of one of its channels.
ChannelNumber: TypeAlias = tuple[int, int]
#: The cases of a Pauli channel on two qubits, with that of no error.
_MOST_CASES = 16


def exclusive_faults(
    channels: Channels, model: str, detectors: int, observables: int
) -> tuple[Faults, list[ChannelNumber]]:
    """Return the faults, from the stand-in's error model, and the channel behind each group.

    The groups come after the independent faults.
    """
    independent: list[_Probabilities] = []
    groups: dict[ChannelNumber, _Probabilities] = {}
    for channel, probabilities in _by_channel(channels.case_table(model, detectors, observables)):
        if (equivalent := _as_independent(probabilities)) is None:
            groups[channel] = probabilities
        else:
            independent.append(equivalent)
    faults = faults_in(GENERATOR_LINE.sub("", model), detectors, observables)
    faults = merged_faults(_with_more(faults, independent))
    sizes = [1] * faults.n + [len(group) for group in groups.values()]
    check_faults(detectors + observables, sum(sizes))
    labels = np.repeat(np.arange(len(sizes)), sizes) if groups else None
    return replace(_with_more(faults, list(groups.values())), groups=labels), list(groups)


def _by_channel(table: CaseTable) -> Iterator[tuple[ChannelNumber, _Probabilities]]:
    """Yield for each channel the probability of each symptom that it can have."""
    starts = table.symptoms.indptr.tolist()
    rows = table.symptoms.indices.tolist()
    case_probabilities = table.probability.tolist()
    firsts = np.flatnonzero(table.case == 0).tolist()
    for first, end in pairwise([*firsts, len(table.case)]):
        probabilities: _Probabilities = {}
        for case in range(first, end):
            symptom = frozenset(rows[starts[case] : starts[case + 1]])
            if symptom and case_probabilities[case]:
                probabilities[symptom] = probabilities.get(symptom, 0.0) + case_probabilities[case]
        yield (int(table.instruction[first]), int(table.channel[first])), probabilities


def _as_independent(probabilities: _Probabilities) -> _Probabilities | None:
    """Return independent faults with the same symptoms and the same effect, if there are any."""
    if len(probabilities) < 2:
        return {symptom: min(1.0, probability) for symptom, probability in probabilities.items()}
    # Independent faults also give each sum of their symptoms, so the channel must have the sums
    # too.
    span: list[_Symptom] = [frozenset()]
    for symptom in probabilities:
        if symptom not in span and len(span) < _MOST_CASES:
            span += [symptom ^ other for other in span]
    symptoms = span[1:]
    if set(symptoms) != set(probabilities):
        return None
    found = independent_probabilities(tuple(probabilities[symptom] for symptom in symptoms))
    return None if found is None else dict(zip(symptoms, found, strict=True))


def _with_more(faults: Faults, channels: list[_Probabilities]) -> Faults:
    """Append a fault for each symptom of each channel."""
    height = faults.detectors + faults.observable_count
    symptoms = [sorted(symptom) for channel in channels for symptom in channel]
    starts = np.cumsum([0, *map(len, symptoms)])
    added = sparse.from_lists(starts, np.fromiter(chain(*symptoms), np.int64), height)
    probabilities = [
        min(1.0, probability) for channel in channels for probability in channel.values()
    ]
    rows = sparse.side_by_side([faults.rows, added])
    return Faults.of_rows(rows, faults.detectors, np.append(faults.probabilities, probabilities))
