"""Telling the two bases' detectors apart, with no coordinates."""

from typing import NamedTuple

import numpy as np

from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers
from cotengra_sst._engine.light_words.detector_parts import detector_parts
from cotengra_sst.codes._faults import Faults


class Basis(NamedTuple):
    """Some observables, and the detectors that guard them."""

    observables: Integers
    #: For each detector its number among the basis's detectors, or -1.
    numbers: Integers


def bases_of(faults: Faults) -> list[Basis]:
    """Return bases in which each observable that a fault flips stands once."""
    part, part_of_fault = detector_parts(faults.checks, faults.observables)
    flipping = faults.observables.tocsr()
    by_parts: dict[tuple[int, ...], list[int]] = {}
    for observable, those in enumerate(np.split(flipping.indices, flipping.indptr[1:-1])):
        if len(those):
            touched = tuple(np.setdiff1d(part_of_fault[those], -1).tolist())
            by_parts.setdefault(touched, []).append(observable)
    masks = ((np.isin(part, parts), observables) for parts, observables in by_parts.items())
    return [Basis(np.array(own), np.where(mask, np.cumsum(mask) - 1, -1)) for mask, own in masks]


def checks_nearest_to_graphs(faults: Faults) -> list[tuple[Sparse, Integers]]:
    """Return all checks if they are a graph, or else each basis's, with their observables."""
    if faults.sizes.max(initial=0) <= 2:
        return [(faults.checks, np.arange(faults.observable_count))]
    return [(faults.checks[basis.numbers >= 0], basis.observables) for basis in bases_of(faults)]
