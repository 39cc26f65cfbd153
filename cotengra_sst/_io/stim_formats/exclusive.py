"""The faults of a circuit whose noise has cases that exclude each other, which Stim's models lose.

A channel becomes independent faults if some have just its symptoms and its effect. Otherwise its
cases stay a group.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import TypeAlias

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.limits import check_faults
from cotengra_sst._io.stim_formats.channels import GENERATOR_LINE, CaseTable, Channels
from cotengra_sst._io.stim_formats.independent import independent_chances
from cotengra_sst._io.stim_formats.model_text import faults_in
from cotengra_sst.codes._faults import Faults

#: The rows that are flipped, with the observables after the detectors.
_Symptom: TypeAlias = frozenset[int]
_Chances: TypeAlias = dict[_Symptom, float]
#: The number of an instruction, and that of one of its channels.
ChannelNumber: TypeAlias = tuple[int, int]
#: A Pauli channel on two qubits has so many cases, with that of no error.
_MOST_CASES = 16


def exclusive_faults(
    channels: Channels, model: str, detectors: int, observables: int
) -> tuple[Faults, list[ChannelNumber]]:
    """Return the faults, from the stand-in's error model, and the channel behind each group.

    The groups come after the independent faults.
    """

    def names(symptom: _Symptom) -> str:
        return " ".join(f"D{r}" if r < detectors else f"L{r - detectors}" for r in symptom)

    lines = [GENERATOR_LINE.sub("", model)]
    groups: dict[ChannelNumber, _Chances] = {}
    for channel, chances in _by_channel(channels.case_table(model, detectors, observables)):
        independent = _as_independent(chances)
        if independent is None:
            groups[channel] = chances
        else:
            lines += [f"error({p!r}) {names(symptom)}" for symptom, p in independent.items()]
    faults = faults_in("\n".join(lines), detectors, observables)
    return _with_groups(faults, list(groups.values())), list(groups)


def _by_channel(table: CaseTable) -> Iterator[tuple[ChannelNumber, _Chances]]:
    """Yield for each channel the chance of each symptom that it can have."""
    starts = table.symptoms.indptr.tolist()
    rows = table.symptoms.indices.tolist()
    case_chances = table.chance.tolist()
    firsts = np.flatnonzero(table.case == 0).tolist()
    for first, end in pairwise([*firsts, len(table.case)]):
        chances: _Chances = {}
        for case in range(first, end):
            symptom = frozenset(rows[starts[case] : starts[case + 1]])
            if symptom and case_chances[case]:
                chances[symptom] = chances.get(symptom, 0.0) + case_chances[case]
        yield (int(table.instruction[first]), int(table.channel[first])), chances


def _as_independent(chances: _Chances) -> _Chances | None:
    """Return independent faults with the same symptoms and the same effect, if there are any."""
    if len(chances) < 2:
        return {symptom: min(1.0, chance) for symptom, chance in chances.items()}
    # Independent faults also give each sum of their symptoms, so the channel must have those too.
    span: list[_Symptom] = [frozenset()]
    for symptom in chances:
        if symptom not in span and len(span) < _MOST_CASES:
            span += [symptom ^ other for other in span]
    symptoms = span[1:]
    if set(symptoms) != set(chances):
        return None
    found = independent_chances(tuple(chances[symptom] for symptom in symptoms))
    return None if found is None else dict(zip(symptoms, found, strict=True))


def _with_groups(independent: Faults, groups: list[_Chances]) -> Faults:
    if not groups:
        return independent
    height = independent.detectors + independent.observable_count
    symptoms = [sorted(symptom) for group in groups for symptom in group]
    check_faults(height, independent.n + len(symptoms))
    starts = np.cumsum([0, *map(len, symptoms)])
    grouped = sparse.from_lists(starts, np.concatenate(symptoms), height)

    rows = scipy.sparse.hstack([independent.rows, grouped], "csc")
    chances = [min(1.0, chance) for group in groups for chance in group.values()]
    faults = Faults.of_rows(rows, independent.detectors, np.append(independent.chances, chances))
    sizes = [1] * independent.n + [len(group) for group in groups]
    return replace(faults, groups=np.repeat(np.arange(len(sizes)), sizes))
