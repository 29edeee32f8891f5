"""Which piece the branches send to which ("Classes" in docs/proofs/weighted.md).

Searches: `ranks` offers an order of the pieces, which is checked here.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dyncert.core.arithmetic.rounding import Indices
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.plugins.chebyshev.points import Orbits, Point
from dyncert.plugins.chebyshev.weighted.search.components import ranks


class Arrival(NamedTuple):
    """One branch at one piece: almost every preimage of the piece is in one of the `sources`.

    If `is_onto`, the branch's image holds the whole piece.
    """

    sources: list[int]
    is_onto: bool


class Graph:
    """The pieces between increasing breaks from 0 to 1, with edges from the arrivals' sources.

    If `is_markov`, each branch's part of each piece goes onto just the pieces that its edges reach.
    """

    def __init__(self, orbits: Orbits, breaks: Sequence[Point]) -> None:
        self._orbits, self._breaks = orbits, breaks
        self._edges = edges = [point.ball for point in breaks]
        if not (edges[0] == 0 and edges[-1] == 1 and all(a < b for a, b in pairwise(edges))):
            raise ValueError("The break points must increase from 0 to 1.")
        self._index = {point: index for index, point in enumerate(breaks)}
        self.size, self.is_markov = len(breaks) - 1, True
        #: For each piece, those of the branches that may reach it.
        self.arrivals: list[list[Arrival]] = [[] for _ in range(self.size)]
        for branch in orbits.branches:
            reached: dict[int, list[int]] = {}
            for piece, start, end in self._parts(branch):
                self.is_markov &= start in self._index and end in self._index
                ends = start or orbits.exact(branch.start), end or orbits.exact(branch.end)
                low, high = ends if branch.increasing else ends[::-1]
                for target in range(self._place(low)[0], self._place(high)[1]):
                    reached.setdefault(target, []).append(piece)
            low, high = orbits.exact(branch.low), orbits.exact(branch.high)
            covered = range(self._place(low)[1], self._place(high)[0])
            for target, sources in reached.items():
                self.arrivals[target].append(Arrival(sources, target in covered))
        pairs = [
            (i, j) for j, row in enumerate(self.arrivals) for each in row for i in each.sources
        ]
        self.sources, self.targets = np.array(pairs, dtype=int).reshape(-1, 2).T

    def classes(self) -> list[Indices]:
        """Disjoint sets of pieces. A path never returns to one, nor to a piece that is in none."""
        rank = ranks(self.size, self.sources, self.targets)
        if not (rank[self.sources] <= rank[self.targets]).all():
            rank = np.zeros(self.size, dtype=int)
        inner = self.sources[rank[self.sources] == rank[self.targets]]
        return [np.flatnonzero(rank == each) for each in np.unique(rank[inner])]

    def is_irreducible(self) -> bool:
        """Whether paths lead from the first piece to all, and back."""
        for sources, targets in ((self.sources, self.targets), (self.targets, self.sources)):
            reached = np.arange(self.size) == 0
            for _ in range(self.size):
                reached[targets[reached[sources]]] = True
            if not (len(sources) and reached.all()):
                return False
        return True

    def _place(self, point: Point) -> tuple[int, int]:
        """Indices with breaks[first] ≤ point ≤ breaks[last], for a point of I."""
        if point in self._index:
            return self._index[point], self._index[point]
        # Bisection passes a break only after a comparison that is certain.
        first, last = bisect_left(self._edges, point.ball), bisect_right(self._edges, point.ball)
        return max(first - 1, 0), min(last, self.size)

    def _parts(self, branch: MonotoneBranch) -> Iterator[tuple[int, Point | None, Point | None]]:
        """Each piece that may meet the branch, with the images of the ends of the common part.

        An image is None if its break may not be inside the branch.
        """
        exact = self._orbits.exact
        left, right = exact(branch.left), exact(branch.right)
        first, last = self._place(left)[0], self._place(right)[1]
        images: list[Point | None] = [exact(branch.start)]
        for point in self._breaks[first + 1 : last]:
            checkpoint()
            found = self._orbits.images(point) if left.ball < point.ball < right.ball else ()
            images.append(next((image for image, owner in found if owner is branch), None))
        images.append(exact(branch.end))
        return zip(range(first, last), images, images[1:], strict=False)
