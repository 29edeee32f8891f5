"""The weighted operator on one class, at the nodes of its pieces.

The unknowns are values at the nodes, each piece in a unit of its own: an eigenfunction may span
far more than the range of floats.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
from flint import arb, arb_mat, ctx

from dyncert.core.arithmetic.interpolation import Balls, array, basis
from dyncert.core.arithmetic.rounding import Floats, Indices
from dyncert.core.errors import LimitError
from dyncert.core.formulas.arrays import enclose_each, midpoints
from dyncert.core.formulas.evaluation import value
from dyncert.core.limits import checkpoint
from dyncert.core.systems.weighted.interfaces import Potentials
from dyncert.plugins.chebyshev.search.collocation import grouped, require_memory
from dyncert.plugins.chebyshev.search.guesses import approximate_preimages
from dyncert.plugins.chebyshev.search.mesh import Mesh
from dyncert.plugins.chebyshev.weighted.search.perron import Eigenpair, Matrix, leading, logarithmic

_WIDEST = 1000


@lru_cache(maxsize=64)
def _transform(count: int, precision: int) -> tuple[arb_mat, Floats]:
    """From values at the nodes to Chebyshev coefficients."""
    entries = basis(count, np.arange(count)) * (arb(2) / count)
    entries[0] /= 2
    return arb_mat(entries.tolist()).mid(), entries.astype(float)


def _times(matrix: arb_mat, vector: Balls) -> arb_mat:
    return matrix * arb_mat(len(vector), 1, vector.tolist())


class Sampling:
    """The nodes of a class, and their preimages in it. None of this depends on the tilt."""

    def __init__(self, potentials: Potentials, mesh: Mesh, members: Indices) -> None:
        self.mesh, self.members = mesh, members
        self.counts = [mesh.counts[index] for index in members]
        self._starts = [0, *np.cumsum(self.counts).tolist()]
        self.owners = np.repeat(np.arange(len(members)), self.counts)
        parts = (mesh.segments[index].nodes(mesh.counts[index]) for index in members)
        nodes = midpoints(np.concatenate(list(parts)))
        require_memory(len(nodes) * len(potentials.branches))
        found = []
        for branch, base, direction in zip(*attrs.astuple(potentials, recurse=False), strict=True):
            checkpoint()
            first = bisect_left(nodes, value(branch.low).mid())
            last = max(bisect_left(nodes, value(branch.high).mid()), first)
            points = approximate_preimages(branch, nodes[first:last])
            values = (enclose_each(formula, points) for formula in (base, direction))
            found.append((np.arange(first, last), points, *values))
        rows, points, base, direction = (np.concatenate(each) for each in zip(*found, strict=True))
        groups = dict(grouped([point.ball for point in mesh.breaks], points))
        inside = [groups.get(index, np.arange(0)) for index in members.tolist()]
        kept = np.concatenate(inside)
        require_memory(sum(len(each) * n for each, n in zip(inside, self.counts, strict=True)))
        self._rows, self._base, self._direction = rows[kept], base[kept], direction[kept]
        self._sources = np.repeat(np.arange(len(members)), [len(each) for each in inside])
        self._local = [
            midpoints(mesh.segments[index].local(points[each]))
            for index, each in zip(members, inside, strict=True)
        ]

    def split(self, vector: Balls) -> list[Balls]:
        return [vector[start:stop] for start, stop in pairwise(self._starts)]

    def series(self, vector: Balls) -> list[Balls]:
        """For each piece, the coefficients of the polynomial with these values."""
        products = (_times(_transform(len(v), ctx.prec)[0], v) for v in self.split(vector))
        return [array(product.entries()) for product in products]

    @cached_property
    def _bases(self) -> list[arb_mat]:
        """For each piece, T_k at the preimages in it."""
        bases = []
        for local, count in zip(self._local, self.counts, strict=True):
            checkpoint()
            columns, twice = [local * 0 + 1, local], local + local
            while len(columns) < count:
                columns.append(twice * columns[-1] - columns[-2])
            entries = np.concatenate(columns[:count]).tolist()
            bases.append(arb_mat(count, len(local), entries).transpose().mid())
        return bases

    @cached_property
    def _interpolation(self) -> tuple[Any, ...]:
        """From the nodes to the preimages, in floats: preimages, nodes and entries."""
        found, first = [], 0
        for local, count, start in zip(self._local, self.counts, self._starts, strict=False):
            rows = np.polynomial.chebyshev.chebvander(local.astype(float), count - 1)
            entries = rows @ _transform(count, ctx.prec)[1]
            samples, columns = np.indices(entries.shape)
            found.append((first + samples.ravel(), start + columns.ravel(), entries.ravel()))
            first += len(local)
        return tuple(np.concatenate(each) for each in zip(*found, strict=True))

    def sampled(self, vector: Balls) -> Balls:
        """The values at the preimages."""
        parts = zip(self._bases, self.split(vector), strict=True)
        products = (matrix * _times(_transform(len(v), ctx.prec)[0], v) for matrix, v in parts)
        return array(entry for product in products for entry in product.entries())

    def summed(self, terms: Balls) -> Balls:
        image = np.full(len(self.owners), arb(0), dtype=object)
        np.add.at(image, self._rows, terms)
        return image

    def solve(self, tilt: arb, bits: float) -> Mode:
        potential = self._base + self._direction * tilt
        logs, targets = potential.astype(float), self.owners[self._rows]
        if not np.abs(logs).max(initial=0) < 1e9 or (
            max(self.counts) > 1
            and np.ptp(np.append(logs, logs.sum() / (len(logs) or 1))) > _WIDEST
        ):
            raise LimitError(
                f"The potential varies by more than {_WIDEST}, or exceeds 1e9: that is the limit. "
                "A smaller tilt is another problem."
            )
        # A step function comes first: a piece gets the mean over its nodes, and a trace of itself.
        size, every = len(self.members), np.arange(len(self.members))
        shares = np.append(
            logs - np.log(self.counts)[targets], np.full(size, logs.min(initial=0) - 20)
        )
        coarse = Matrix(size, np.append(targets, every), np.append(self._sources, every), shares)
        growth, heights = logarithmic(coarse)
        units = np.rint(heights / math.log(2)).astype(int)
        shifts = units[self._sources] - units[targets]
        weights = array(
            each.exp() for each in potential - growth + shifts.astype(object) * arb(2).log()
        )
        samples, columns, entries = self._interpolation
        entries = entries * np.minimum(weights.astype(float), 1e100)[samples]
        matrix = Matrix(len(self.owners), self._rows[samples], columns, entries)
        pair = Eigenpair(matrix, lambda f: self.summed(weights * self.sampled(f)), leading(matrix))
        return Mode(self, units.tolist(), growth, weights * self._direction, pair, bits)


@attrs.define(slots=False, eq=False)
class Mode:
    """The eigenfunction on a class. On a piece, its values are in the unit 2^units[piece]."""

    sampling: Sampling
    units: Sequence[int]
    _offset: float
    #: The derivatives of the weights in the tilt.
    _motion: Balls
    _pair: Eigenpair
    #: The accuracy that is wanted of it.
    bits: float

    @cached_property
    def heights(self) -> list[Floats]:
        """The float eigenvector on each piece."""
        return self.sampling.split(self._pair.rough[1])

    @property
    def is_positive(self) -> bool:
        return bool(self._pair.rough[0] > 0 and self._pair.rough[1].min() > 0)

    @property
    def rough_growth(self) -> float:
        return self._offset + (math.log(self._pair.rough[0]) if self._pair.rough[0] > 0 else 0.0)

    @cached_property
    def _refined(self) -> tuple[arb, Balls]:
        return self._pair.refined(self.bits + 6)

    @property
    def growth(self) -> arb:
        growth = (self._refined[0].log() + self._offset).mid()
        return growth if self._refined[0] > 0 else arb(self._offset)

    @cached_property
    def series(self) -> list[Balls]:
        return self.sampling.series(self._refined[1])

    def slope(self) -> arb:
        """The derivative of the growth in the tilt."""
        eigenvalue, vector = self._refined
        change = self.sampling.summed(self._motion * self.sampling.sampled(vector))
        return (self._pair.shift(eigenvalue, vector, change, self.bits + 6) / eigenvalue).mid()
