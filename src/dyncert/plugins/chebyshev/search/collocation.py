"""The equations at Chebyshev nodes, solved to any precision.

The unknowns are Chebyshev coefficients. The matrix is kept in Arb, as one block for the nodes
that each piece is sent to; a float64 solver then gains about 45 bits for each product with it.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import attrs
import numpy as np
from flint import arb, ctx

from dyncert.core.arithmetic.interpolation import Balls, array, coefficients
from dyncert.core.arithmetic.rounding import Floats, Indices
from dyncert.core.errors import LimitError
from dyncert.core.formulas.arrays import as_balls, enclose_each, midpoints
from dyncert.core.formulas.evaluation import value
from dyncert.core.limits import checkpoint, current_limits
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.plugins.chebyshev.analytic import InverseBranch
from dyncert.plugins.chebyshev.candidates import PiecewisePolynomial
from dyncert.plugins.chebyshev.points import Orbits
from dyncert.plugins.chebyshev.runs import Run, Runs, TailInverse
from dyncert.plugins.chebyshev.search.blocks import Block
from dyncert.plugins.chebyshev.search.guesses import approximate_preimages, log_size
from dyncert.plugins.chebyshev.search.linear import float_solver
from dyncert.plugins.chebyshev.search.mesh import Mesh
from dyncert.plugins.chebyshev.search.rules import rule_count
from dyncert.plugins.chebyshev.sums import RunSum, samples

#: About the bits that one solution in floats gains.
_GAIN = 47


def ball_bytes(precision: float) -> float:
    """About what one entry of the matrix takes, with its float copies."""
    return 112 + precision / 14


@attrs.frozen(eq=False)
class _Samples:
    """The sums Σ weights·f(points), each over the entries that have the same row."""

    rows: Indices
    points: Balls
    weights: Balls


def _joined(parts: Sequence[_Samples]) -> _Samples:
    return _Samples(
        np.concatenate([part.rows for part in parts]),
        np.concatenate([part.points for part in parts]),
        np.concatenate([part.weights for part in parts]),
    )


class Collocation:
    """f − Pf + ∫f = source, imposed at the nodes of a mesh."""

    def __init__(self, orbits: Orbits, mesh: Mesh, bits: int) -> None:
        self.mesh, self._bits, branches = mesh, bits, orbits.branches
        self._starts = [0, *np.cumsum(mesh.counts).tolist()]
        parts = zip(mesh.segments, mesh.counts, strict=True)
        self._nodes = midpoints(np.concatenate([part.nodes(count) for part, count in parts]))
        require_memory(len(self._nodes) * len(branches))
        pulled = [self._pulled_back(InverseBranch(branch)) for branch in branches]
        self._preimages = _joined(pulled)
        edges = [point.ball for point in mesh.breaks]
        self._tails = [Runs(TailInverse(tail)) for tail in orbits.tails]
        self._runs = [run for runs in self._tails for run in runs.between(edges)]

    def _pulled_back(self, inverse: InverseBranch) -> _Samples:
        checkpoint()
        first = bisect_left(self._nodes, inverse.low.mid())
        last = max(bisect_left(self._nodes, inverse.high.mid()), first)
        points = approximate_preimages(inverse.branch, self._nodes[first:last])
        return _Samples(np.arange(first, last), points, inverse.weights(points))

    def _summed(self, run: Run) -> _Samples:
        """A run's rule, with as many nodes as the piece of the mesh that holds it calls for."""
        count = rule_count(run, self.mesh, self._bits)
        require_memory(len(self._nodes) * count)
        points, weights = samples(run, None, count, self._nodes)
        rows = np.tile(np.arange(len(self._nodes)), len(points))
        return _Samples(rows, midpoints(points.ravel()), weights.ravel())

    def constant(self) -> Balls:
        """The function 1 at the nodes."""
        return np.full(len(self._nodes), arb(1), dtype=object)

    def product(self, weight: PiecewiseFunction, factor: PiecewisePolynomial) -> Balls:
        """weight·factor at the nodes."""
        return _sampled(factor, self._nodes, weight)

    def pushed(
        self, function: PiecewisePolynomial, weight: PiecewiseFunction | None = None
    ) -> Balls:
        """P(function), or P(weight·function), at the nodes."""
        values, pulled = self.constant() * 0, self._preimages
        np.add.at(values, pulled.rows, pulled.weights * _sampled(function, pulled.points, weight))
        for runs in self._tails:
            terms = None if weight is None else weight.terms_on(runs.inverse.tail)
            for run in runs.between(function.edges):
                points = run.inverse(np.full(len(values), 1 / arb(run.first)), self._nodes)[0]
                for index, rows in grouped(function.edges, points):
                    part = RunSum(run, terms, function.pieces[index], self._bits + 8)
                    values[rows] += part.at(self._nodes[rows])
        return values

    def interpolate(self, values: Balls) -> list[Balls]:
        """For each piece, the coefficients of the polynomial with these values."""
        return [array(coefficients(part)) for part in self._split(midpoints(values))]

    def solve(self, source: Balls, bits: int) -> list[Balls]:
        """For each piece, the coefficients of the solution, by iterative refinement."""
        blocks, solver = self._system
        defect, solution = midpoints(source), source * 0
        # The defect is kept in multiples of `unit`, so that it stays in the range of floats.
        unit, before, most = arb(1), math.inf, ctx.prec
        while True:
            checkpoint()
            rounded = defect.astype(float)
            size = float(np.abs(rounded).max())
            left = log_size(unit * size) + bits
            if not 2.0**-1000 < size < before / 4 or left < 0:
                break
            gain = min(math.log2(before / size), _GAIN)
            factor = 2.0 ** math.frexp(size)[1]
            guess = np.nan_to_num(solver(rounded / factor))
            lengths = [_significant(guess[start:stop]) for start, stop in pairwise(self._starts)]
            for block, length in zip(blocks, lengths, strict=True):
                guess[block.start + length : block.start + block.count] = 0
            step = as_balls(guess)
            unit, before = unit * factor, size / factor
            solution += step * unit
            if left < gain:
                break
            defect = defect * arb(1 / factor) - self._integrals.dot(step)
            # The bits that are already gained need not be computed again.
            with ctx.workprec(min(max(math.ceil(left) + 20, 64), most)):
                for block, length in zip(blocks, lengths, strict=True):
                    part = step[block.start : block.start + length]
                    defect[block.rows] -= block.times(part, most)
        return self._split(midpoints(solution))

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

    @cached_property
    def _system(self) -> tuple[list[Block], Callable[[Floats], Floats]]:
        """I − P in blocks, and a float solver for the whole system."""
        pulled, mesh = _joined([self._preimages, *map(self._summed, self._runs)]), self.mesh
        groups = dict(grouped([point.ball for point in mesh.breaks], pulled.points))
        blocks = []
        for piece, (start, count) in enumerate(zip(self._starts, mesh.counts, strict=False)):
            checkpoint()
            chosen = groups.get(piece, np.arange(0))
            chosen = chosen[np.argsort(pulled.rows[chosen], kind="stable")]
            local = midpoints(mesh.segments[piece].local(pulled.points[chosen]))
            weights = midpoints(pulled.weights[chosen])
            blocks.append(Block(start, count, pulled.rows[chosen], local, weights))
        require_memory(sum(len(block.rows) * block.count for block in blocks))
        floats = [block.in_floats() for block in blocks]
        return blocks, float_solver(floats, self._integrals.astype(float), mesh.counts)


def _significant(series: Floats) -> int:
    """How many coefficients of a step to keep. The noise of floats would call for more columns."""
    if len(series) < 64:
        return len(series)
    return min(int(np.flatnonzero(np.abs(series) > 2.0**-38).max(initial=0)) + 5, len(series))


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
