"""The error model that another decoder is given. Matching needs its errors split into edges."""

import re
from itertools import combinations, compress

import numpy as np
import scipy.sparse

from cotengra_sst._algebra.gf2 import sparse
from cotengra_sst._base.extras import require
from cotengra_sst._engine.light_words.detector_parts import detector_parts
from cotengra_sst._io.stim_formats.model_text import (
    ERROR_LINE,
    distinct_symptoms,
    faults_in,
    merged_probabilities,
)
from cotengra_sst.codes._faults import Faults, Symptom

#: Stim rounds its probabilities by less than this share.
_ROUNDING = 1e-4


def decoder_model(faults: Faults, needs_edges: bool) -> str:
    """Return the text of a Stim error model: the user's own, or the one that sinter would make.

    Faults that exclude each other pass as independent. If the decoder ``needs_edges``, a model that
    has no ``^`` is split for it.
    """
    text = None if faults.origin is None else faults.origin.stim_model()
    is_unsplit = text is not None and "^" not in text and faults.sizes.max(initial=0) > 2
    if text is None or (needs_edges and is_unsplit):
        return _split_into_edges(faults)
    return _with_probabilities_of(faults, text)


def pieces_in(text: str, detectors: int, observables: int) -> Faults:
    """Return a model with each piece of an error, between its ``^``, as a fault of its own."""

    def apart(line: re.Match[str]) -> str:
        return "".join(f"\nerror({line[1]}){piece}" for piece in line[2].split(" ^"))

    return faults_in(ERROR_LINE.sub(apart, "\n" + text), detectors, observables)


def _with_probabilities_of(faults: Faults, given_text: str) -> str:
    """Return Stim's model with the probabilities of the faults, which may have changed since."""
    model = require("stim", "a decoder of sinter").DetectorErrorModel(given_text)
    text = "\n" + str(model.flattened())
    errors = ERROR_LINE.findall(text)
    probabilities = np.array([float(probability) for probability, _ in errors])
    every = np.arange(len(errors))
    sizes = faults.detectors, faults.observable_count
    theirs, image = distinct_symptoms([targets for _, targets in errors], every, 0 * every, *sizes)

    both = scipy.sparse.hstack([faults.rows, theirs], "csc")
    distinct, symptom = sparse.distinct_columns(*sparse.as_lists(both), both.shape[0])
    symptom_of_error = np.append(symptom[faults.n :], -1)[image]
    wanted = merged_probabilities(faults.probabilities, symptom[: faults.n], distinct.shape[1])
    given = merged_probabilities(probabilities, symptom_of_error, distinct.shape[1])
    if np.allclose(wanted, given, rtol=_ROUNDING, atol=0):
        return given_text
    ratios = np.divide(wanted, given, out=np.zeros(len(given)), where=given > 0)
    new_probabilities = iter(
        np.minimum(probabilities * np.append(ratios, 0)[symptom_of_error], 1).tolist()
    )

    def rewritten(line: re.Match[str]) -> str:
        return f"\nerror({next(new_probabilities)!r}){line[2]}"

    return ERROR_LINE.sub(rewritten, text)


def _split_into_edges(faults: Faults) -> str:
    """Write a fault that is the sum of two edges as the two edges.

    Edges within one basis come first. So a Y is split even at a corner, as by Stim.
    """
    faults = faults.only(np.flatnonzero(faults.probabilities * np.diff(faults.rows.indptr)))
    symptoms = [faults.symptom(fault) for fault in range(faults.n)]
    is_within_a_basis = detector_parts(faults.checks, faults.observables)[1] >= 0
    edges = {detectors: flips for detectors, flips in symptoms if 0 < len(detectors) <= 2}
    own = dict(compress(symptoms, is_within_a_basis))
    pure_edges = {detectors: flips for detectors, flips in edges.items() if detectors in own}

    def pieces(symptom: Symptom) -> list[Symptom]:
        return _pieces(symptom, pure_edges) or _pieces(symptom, edges) or [symptom]

    splits = {fault: pieces(symptom) for fault, symptom in enumerate(symptoms)}
    return faults.stim_text({fault: own for fault, own in splits.items() if len(own) > 1})


def _pieces(symptom: Symptom, edges: dict[tuple[int, ...], tuple[int, ...]]) -> list[Symptom]:
    """Return it as one or two of the edges, or else nothing."""
    detectors, flips = symptom
    if detectors in edges or len(detectors) > 4:
        return [symptom]
    for first in combinations(detectors, (len(detectors) + 1) // 2):
        second = tuple(detector for detector in detectors if detector not in first)
        are_edges = first in edges and second in edges
        if are_edges and set(edges[first]) ^ set(edges[second]) == set(flips):
            return [(first, edges[first]), (second, edges[second])]
    return []
