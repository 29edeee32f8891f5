"""The strong components of a graph, in order."""

from __future__ import annotations

from graphlib import TopologicalSorter

import numpy as np

from dyncert.core.arithmetic.rounding import Indices

#: Up to this many vertices, squaring a matrix is quicker than importing scipy.
_SMALL = 256


def ranks(size: int, sources: Indices, targets: Indices) -> Indices:
    """Numbers that no edge lowers, and that two vertices share only if each reaches the other."""
    labels = _labels(size, sources, targets)
    sorter = TopologicalSorter[int](dict.fromkeys(labels.tolist(), ()))
    for first, second in set(zip(labels[sources].tolist(), labels[targets].tolist(), strict=True)):
        if first != second:
            sorter.add(second, first)
    rank = {label: place for place, label in enumerate(sorter.static_order())}
    return np.array([rank[label] for label in labels.tolist()], dtype=int)


def _labels(size: int, sources: Indices, targets: Indices) -> Indices:
    if size > _SMALL:
        from scipy.sparse import coo_array, csgraph

        matrix = coo_array((np.ones(len(sources)), (sources, targets)), (size, size))
        return np.asarray(csgraph.connected_components(matrix, connection="strong")[1])
    reach = np.eye(size, dtype=np.float32)
    reach[sources, targets] = 1
    for _ in range(size.bit_length()):
        reach = np.minimum(reach @ reach, 1)
    return np.asarray(np.argmax(reach * reach.T, axis=1))
