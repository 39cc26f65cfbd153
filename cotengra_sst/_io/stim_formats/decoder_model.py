"""The error model that another decoder is given. Matching needs its errors split into edges."""

import re
from itertools import combinations
from typing import Any

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.extras import require_stim
from cotengra_sst._io.stim_formats.model_text import ERROR_LINE, distinct_symptoms, merged_chances
from cotengra_sst.codes._faults import Faults

#: The detectors and the observables that a fault flips.
_Symptom = tuple[tuple[int, ...], tuple[int, ...]]
#: Stim rounds its chances by less than this share.
_ROUNDING = 1e-4


def decoder_model(faults: Faults) -> str:
    """Return the text of a Stim error model. Faults that exclude each other pass as independent."""
    stim = require_stim("a decoder of sinter")
    text = None if faults.origin is None else faults.origin.stim_model()
    if text is None:
        return _split_into_edges(faults)
    return _with_chances_of(faults, stim.DetectorErrorModel(text))


def _with_chances_of(faults: Faults, model: Any) -> str:
    """Return Stim's model with the chances of the faults, which may have changed since."""
    text = "\n" + str(model.flattened())
    errors = ERROR_LINE.findall(text)
    chances = np.array([float(chance) for chance, _ in errors])
    every = np.arange(len(errors))
    sizes = faults.detectors, faults.observable_count
    theirs, image = distinct_symptoms([targets for _, targets in errors], every, 0 * every, *sizes)

    both = scipy.sparse.hstack([faults.rows, theirs], "csc")
    distinct, symptom = sparse.distinct_columns(*sparse.as_lists(both), both.shape[0])
    symptom_of_error = np.append(symptom[faults.n :], -1)[image]
    wanted = merged_chances(faults.chances, symptom[: faults.n], distinct.shape[1])
    given = merged_chances(chances, symptom_of_error, distinct.shape[1])
    if np.allclose(wanted, given, rtol=_ROUNDING, atol=0):
        return str(model)
    ratios = np.divide(wanted, given, out=np.zeros(len(given)), where=given > 0)
    new_chances = iter(np.minimum(chances * np.append(ratios, 0)[symptom_of_error], 1).tolist())

    def rewritten(line: re.Match[str]) -> str:
        return f"\nerror({next(new_chances)!r}){line[2]}"

    return ERROR_LINE.sub(rewritten, text)


def _split_into_edges(faults: Faults) -> str:
    """Write a fault that is the sum of two edges as those two."""
    symptoms = [faults.symptom(fault) for fault in range(faults.n)]
    edges = {detectors: flips for detectors, flips in symptoms if 0 < len(detectors) <= 2}
    lines = [
        f"error({chance!r}) " + " ^ ".join(map(_targets, _pieces(symptom, edges)))
        for chance, symptom in zip(faults.chances.tolist(), symptoms, strict=True)
        if chance and any(symptom)
    ]
    if faults.detectors:
        lines.append(f"detector D{faults.detectors - 1}")
    if faults.observable_count:
        lines.append(f"logical_observable L{faults.observable_count - 1}")
    return "\n".join(lines)


def _pieces(symptom: _Symptom, edges: dict[tuple[int, ...], tuple[int, ...]]) -> list[_Symptom]:
    detectors, flips = symptom
    if len(detectors) in (3, 4):
        for first in combinations(detectors, 2):
            second = tuple(detector for detector in detectors if detector not in first)
            are_edges = first in edges and second in edges
            if are_edges and set(edges[first]) ^ set(edges[second]) == set(flips):
                return [(first, edges[first]), (second, edges[second])]
    return [symptom]


def _targets(symptom: _Symptom) -> str:
    detectors, flips = symptom
    return " ".join([*(f"D{each}" for each in detectors), *(f"L{each}" for each in flips)])
