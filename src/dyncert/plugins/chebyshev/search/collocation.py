"""The equations at Chebyshev nodes, solved to any precision.

The unknowns are Chebyshev coefficients. The matrix is kept in Arb, as one block for the nodes
that each piece is sent to; a float64 solver then gains about 45 bits for each product with it.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import islice, pairwise
from typing import Any

import attrs
import numpy as np
from flint import arb, arb_mat, ctx

from dyncert.core.arithmetic.interpolation import Balls, array, basis, coefficients
from dyncert.core.arithmetic.rounding import Floats, Indices
from dyncert.core.errors import LimitError
from dyncert.core.formulas.arrays import as_balls, enclose_each, midpoints
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import Expression
from dyncert.core.limits import checkpoint, current_limits
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.plugins.chebyshev.analytic import InverseBranch
from dyncert.plugins.chebyshev.candidates import PiecewisePolynomial
from dyncert.plugins.chebyshev.search.guesses import approximate_preimages, log_size
from dyncert.plugins.chebyshev.search.linear import FloatBlock, float_solver, leading_eigenpair
from dyncert.plugins.chebyshev.search.mesh import Mesh

#: Columns are packed into Arb matrices this many at a time, to keep few loose balls alive.
_COLUMNS = 64
#: Rows, columns and entries.
_Block = tuple[Indices, slice, arb_mat]


def ball_bytes(precision: float) -> float:
    """About what one entry of the matrix takes, with its float copies."""
    return 112 + precision / 8


@attrs.frozen(eq=False)
class _Samples:
    """The sums Σ weights·f(points), each over the entries that have the same row."""

    rows: Indices
    points: Balls
    weights: Balls


class Collocation:
    """Equations for Lf = Σ w·f at the nodes of a mesh; by default w = 1/|T′|, and L is P."""

    def __init__(
        self,
        branches: Sequence[MonotoneBranch],
        mesh: Mesh,
        weights: Sequence[Expression | None] | None = None,
    ) -> None:
        self.mesh = mesh
        self._systems: dict[tuple[arb, bool], tuple[list[_Block], Callable[[Floats], Floats]]] = {}
        self._starts = [0, *np.cumsum(mesh.counts).tolist()]
        parts = zip(mesh.segments, mesh.counts, strict=True)
        self._nodes = midpoints(np.concatenate([part.nodes(count) for part, count in parts]))
        require_memory(len(self._nodes) * len(branches))
        pairs = zip(branches, weights or [None] * len(branches), strict=True)
        pulled = [self._pulled_back(InverseBranch(*pair)) for pair in pairs]
        self._preimages = _Samples(
            np.concatenate([samples.rows for samples in pulled]),
            np.concatenate([samples.points for samples in pulled]),
            np.concatenate([samples.weights for samples in pulled]),
        )

    def _pulled_back(self, inverse: InverseBranch) -> _Samples:
        checkpoint()
        first = bisect_left(self._nodes, inverse.low.mid())
        last = max(bisect_left(self._nodes, inverse.high.mid()), first)
        points = approximate_preimages(inverse.branch, self._nodes[first:last])
        return _Samples(np.arange(first, last), points, inverse.weights(points))

    def constant(self) -> Balls:
        """The function 1 at the nodes."""
        return np.full(len(self._nodes), arb(1), dtype=object)

    def product(self, weight: PiecewiseFunction, factor: PiecewisePolynomial) -> Balls:
        """weight·factor at the nodes."""
        return _sampled(factor, self._nodes, weight)

    def pushed(
        self, function: PiecewisePolynomial, weight: PiecewiseFunction | None = None
    ) -> Balls:
        """L(function), or L(weight·function), at the nodes."""
        values, samples = self.constant() * 0, self._preimages
        np.add.at(
            values, samples.rows, samples.weights * _sampled(function, samples.points, weight)
        )
        return values

    def interpolate(self, values: Balls) -> list[Balls]:
        """For each piece, the coefficients of the polynomial with these values."""
        return [array(coefficients(part)) for part in self._split(midpoints(values))]

    def solve(
        self, source: Balls, bits: int, scale: arb | float = 1, border: bool = True
    ) -> list[Balls]:
        """For each piece, the coefficients of f: scale·f − Lf + ∫f = source, by refinement.

        Without the border, the term ∫f is left out.
        """
        key = arb(scale).mid(), border
        if key not in self._systems:
            blocks, floats = self._matrix(key[0])
            column = np.full(len(self._nodes), float(border))
            solver = float_solver(floats, self._integrals.astype(float), self.mesh.counts, column)
            self._systems = {key: (blocks, solver)}
        blocks, solver = self._systems[key]
        defect, solution = midpoints(source), source * 0
        # The defect is kept in multiples of `unit`, so that it stays in the range of floats.
        unit, before = arb(1), math.inf
        while True:
            checkpoint()
            rounded = defect.astype(float)
            size = float(np.abs(rounded).max())
            if not 2.0**-1000 < size < before / 4 or log_size(unit * size) < -bits:
                return self._split(midpoints(solution))
            factor = 2.0 ** math.frexp(size)[1]
            step = as_balls(np.nan_to_num(solver(rounded / factor)))
            unit, before = unit * factor, size / factor
            solution += step * unit
            defect = defect * arb(1 / factor) - self._integrals.dot(step) * int(border)
            # The bits that are already gained need not be computed again.
            with ctx.workprec(max(ctx.prec + min(math.ceil(log_size(unit)), 0), min(ctx.prec, 64))):
                _subtract(defect, blocks, step)

    def leading(self, bits: int) -> tuple[arb, list[Balls]]:
        """The eigenvalue of L with the largest real part, and an eigenfunction of integral 1.

        A float pair is improved by Newton's method, whose Jacobian is never renewed.
        """
        counts, integrals = self.mesh.counts, self._integrals.astype(float)
        blocks, floats = self._matrix(arb(0))
        guess, first = leading_eigenpair(floats, counts)
        first = np.nan_to_num(first / (integrals @ first or 1.0))
        eigenvalue, solution, before = arb(guess), as_balls(first), math.inf
        floats += [
            FloatBlock(
                np.arange(start, start + count), start, guess * node_basis(count, ctx.prec)[1]
            )
            for start, count in zip(self._starts, counts, strict=False)
        ]
        solver = float_solver(floats, integrals, counts, self._values(solution).astype(float))
        while True:
            checkpoint()
            defect = self._values(solution) * -eigenvalue
            _subtract(defect, blocks, solution)
            size = max(map(log_size, defect))
            if not log_size(eigenvalue) - bits < size < before - 1:
                return eigenvalue, self._split(solution)
            unit, before = arb(2) ** math.floor(size), size
            step = as_balls(np.nan_to_num(solver((defect / unit).astype(float)))) * unit
            change = self._integrals.dot(step)
            eigenvalue = (eigenvalue + change).mid()
            solution = midpoints(solution * (1 - change) + step)

    def _values(self, series: Balls) -> Balls:
        parts = (arb_mat(len(part), 1, part.tolist()) for part in self._split(series))
        return array(
            entry
            for part in parts
            for entry in (node_basis(part.nrows(), ctx.prec)[0] * part).entries()
        )

    def _split(self, vector: Balls) -> list[Balls]:
        return [vector[start:stop] for start, stop in pairwise(self._starts)]

    @cached_property
    def _integrals(self) -> Balls:
        """∫ of each basis function."""
        return array(
            arb(0) if order % 2 else 2 * segment.half / (1 - order * order)
            for segment, count in zip(self.mesh.segments, self.mesh.counts, strict=True)
            for order in range(count)
        )

    def _matrix(self, scale: arb) -> tuple[list[_Block], list[FloatBlock]]:
        """scale·I − L, in balls and in floats."""
        pulled, counts = self._preimages, self.mesh.counts
        rows = np.concatenate([np.arange(len(self._nodes)), pulled.rows])
        points = np.concatenate([self._nodes, pulled.points])
        weights = np.concatenate([self.constant() * scale, -pulled.weights])
        groups = [
            (piece, chosen[np.argsort(rows[chosen], kind="stable")])
            for piece, chosen in grouped([point.ball for point in self.mesh.breaks], points)
        ]
        require_memory(sum(len(np.unique(rows[at])) * counts[piece] for piece, at in groups))
        blocks, float_blocks = [], []
        for piece, chosen in groups:
            targets, firsts = np.unique(rows[chosen], return_index=True)
            local = midpoints(self.mesh.segments[piece].local(points[chosen]))
            start, stop = self._starts[piece : piece + 2]
            columns = _columns(local, midpoints(weights[chosen]), firsts)
            for first in range(start, stop, _COLUMNS):
                checkpoint()
                span = slice(first, min(first + _COLUMNS, stop))
                packed = arb_mat(
                    [entries.tolist() for entries in islice(columns, span.stop - first)]
                )
                blocks.append((targets, span, packed.transpose().mid()))
            rounded = _columns(local.astype(float), weights[chosen].astype(float), firsts)
            entries = np.array(list(islice(rounded, stop - start))).T
            float_blocks.append(FloatBlock(targets, start, entries))
        return blocks, float_blocks


def _subtract(values: Balls, blocks: Sequence[_Block], series: Balls) -> None:
    for rows, columns, matrix in blocks:
        column = arb_mat(matrix.ncols(), 1, series[columns].tolist())
        values[rows] -= array((matrix * column).entries())


@lru_cache(maxsize=64)
def node_basis(count: int, precision: int) -> tuple[arb_mat, Floats]:
    """From Chebyshev coefficients to values at the nodes."""
    entries = basis(count, np.arange(count)).T
    return arb_mat(entries.tolist()).mid(), entries.astype(float)


def _columns(local: Any, weights: Any, firsts: Indices) -> Iterator[Any]:
    """For k = 0, 1, …, the sums of weights·T_k(local) over the runs that begin at `firsts`."""
    twice, before, current = local + local, weights * local, weights
    while True:
        yield np.add.reduceat(current, firsts)
        before, current = current, twice * current - before


def grouped(edges: Sequence[arb], points: Balls) -> Iterator[tuple[int, Indices]]:
    """Each interval that holds any points, with their positions."""
    inner = [edge.mid() for edge in edges[1:-1]]
    owners = np.array([bisect_right(inner, point) for point in points], dtype=int)
    order = np.argsort(owners, kind="stable")
    found, firsts = np.unique(owners[order], return_index=True)
    return zip(found.tolist(), np.split(order, firsts[1:]), strict=False)


def _sampled(
    function: PiecewisePolynomial, points: Balls, weight: PiecewiseFunction | None
) -> Balls:
    values = np.empty(len(points), dtype=object)
    for index, chosen in grouped(function.edges, points):
        checkpoint()
        values[chosen] = function.pieces[index].at(points[chosen])
    if weight is not None:
        edges = [arb(0), *(value(piece.right) for piece in weight.pieces)]
        for index, chosen in grouped(edges, points):
            values[chosen] *= enclose_each(weight.pieces[index].formula, points[chosen])
    return values


def require_memory(entries: int) -> None:
    needed, limit = entries * ball_bytes(ctx.prec), current_limits().memory
    if needed > limit:
        raise LimitError(
            f"The polynomials would need about {needed / 2**30:.3g} GiB, and the memory limit is "
            f"{limit / 2**30:.3g} GiB. Raise --max-memory, or try --discretization ulam."
        )
