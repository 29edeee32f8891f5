"""Step functions that nearly solve Lf = λf on a class, where L counts preimages."""

from __future__ import annotations

from typing import Any

import numpy as np
from flint import arb

from dyncert.core.arithmetic.interpolation import Balls, array
from dyncert.core.arithmetic.rounding import Indices
from dyncert.core.formulas.arrays import as_balls
from dyncert.plugins.chebyshev.weighted.graph import Arrival, Graph
from dyncert.plugins.chebyshev.weighted.search.perron import Eigenpair, Matrix, leading

#: For each entry of a matrix: its row, its column (−1 outside the class), and the entry.
_Entries = list[tuple[int, int, float]]
_MAX_POLICIES = 6


def step_functions(graph: Graph, members: Indices, bits: int) -> tuple[dict[int, arb], ...]:
    """One for the lower bound, and one for the upper.

    Where a branch arrives from several pieces, their mean is taken first. Each bound then takes the
    piece that is worst for it, which matters if the jump between them is not small.
    """
    place = {piece: index for index, piece in enumerate(members.tolist())}
    arrivals = [
        (row, Arrival([place.get(source, -1) for source in sources], is_onto))
        for piece, row in place.items()
        for sources, is_onto in graph.arrivals[piece]
    ]
    arrivals = [(row, each) for row, each in arrivals if max(each.sources) >= 0]
    size = len(members)
    mean = as_balls(np.ones(size))
    if len(arrivals) > size:
        entries = [(row, i, 1 / len(each.sources)) for row, each in arrivals for i in each.sources]
        found = _eigenvector(size, entries, bits)
        mean = found if min(found) > 0 else mean
    sides = (
        _worst(arrivals, mean, pick, bits) if len(arrivals) > size else mean for pick in (min, max)
    )
    return tuple(dict(zip(place, vector, strict=True)) for vector in sides)


def _worst(arrivals: list[tuple[int, Arrival]], vector: Balls, pick: Any, bits: int) -> Balls:
    """Policy iteration, where `pick` is min or max."""
    heights = array([*vector, arb(0)])
    spreads = (heights[each.sources] for _, each in arrivals if len(each.sources) > 1)
    is_rough = any(max(each) - min(each) > 2.0**-bits for each in spreads)
    before: _Entries = []
    for _ in range(_MAX_POLICIES if is_rough else 0):
        entries = [
            (row, pick(each.sources, key=heights.__getitem__), 1.0)
            for row, each in arrivals
            if each.is_onto or pick is max
        ]
        if entries == before:
            break
        found, before = _eigenvector(len(vector), entries, bits), entries
        if not (min(found) if pick is max else max(found)) > 0:
            break
        vector, heights = found, array([*found, arb(0)])
    return vector


def _eigenvector(size: int, entries: _Entries, bits: int) -> Balls:
    table = np.array([entry for entry in entries if entry[1] >= 0]).reshape(-1, 3)
    rows, columns, shares = table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2]
    weights = 1 / as_balls(np.rint(1 / shares))

    def apply(vector: Balls) -> Balls:
        image = np.full(size, arb(0), dtype=object)
        np.add.at(image, rows, vector[columns] * weights)
        return image

    matrix = Matrix(size, rows, columns, shares)
    vector = Eigenpair(matrix, apply, leading(matrix)).refined(bits + 4)[1]
    return array(entry if entry > 2.0**-45 else arb(0) for entry in vector)
