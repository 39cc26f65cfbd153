"""Sets of points, given by a label on each point."""

import numpy as np
import scipy.sparse

from cotengra_sst._base.arrays import Integers


def component_labels(first: Integers, second: Integers, size: int) -> Integers:
    """Return each point's component, in the graph with an edge between each of these pairs."""
    from scipy.sparse.csgraph import connected_components  # Slow to import.

    graph = scipy.sparse.coo_array((np.ones(len(first), bool), (first, second)), (size, size))
    return np.asarray(connected_components(graph, directed=False)[1])


def classes_of(labels: Integers) -> list[Integers]:
    """Return the points of each label, in the order of the labels."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
