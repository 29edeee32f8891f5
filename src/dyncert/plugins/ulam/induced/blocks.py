"""The sums of a lift on every cell of Δ, in floats (docs/proofs/induced.md).

All that is smooth is interpolated in balls over a block of cells, then evaluated in floats.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import add
from typing import cast

import attrs
import numpy as np
from flint import arb, arb_poly

from dyncert.core.arithmetic import interpolation
from dyncert.core.arithmetic.balls import (
    INFINITY,
    float_above,
    float_below,
    largest,
    plus_minus,
    total,
)
from dyncert.core.arithmetic.intervals import Intervals, down, up
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.formulas.evaluation import enclose
from dyncert.core.formulas.ranges import enclose_intervals
from dyncert.core.limits import checkpoint
from dyncert.core.systems.induced.candidates import Survey
from dyncert.core.systems.induced.discs import Disc, DiscRung, disc_rungs, tail_bound
from dyncert.core.systems.induced.lifts import Level, Lift
from dyncert.core.systems.induced.tower import Rung
from dyncert.core.systems.induced.weights import Span, Weight
from dyncert.plugins.ulam.induced.balls import FloatBalls, on_cells
from dyncert.plugins.ulam.induced.steps import BaseSteps

_LEAST_CELLS = 1024
_BLOCK_CELLS = 1 << 14
_NODES = 14
#: The radius of a block's disc, in half-widths of the block.
_DISC = 4


def survey(lift: Lift) -> Survey:
    """Enclose the residual and the integrands on each cell. A coarse mesh is subdivided first."""
    values = cast("BaseSteps", lift.candidates[-1]).values
    values = np.repeat(values, -(-_LEAST_CELLS // len(values)))
    cells, norms, sups, parts = len(values), [], [], []
    with np.errstate(all="ignore"):
        for block in _blocks(lift, 0, cells, cells):
            if block is None:
                unknown = [plus_minus(INFINITY)] * len(lift.integrand_series())
                return Survey(INFINITY, INFINITY, unknown)
            image, *integrands = block.sums()
            residual = (image - FloatBalls(values[block.start : block.stop])).magnitude
            share = arb(len(residual)) / cells
            norms.append(share * FloatBalls(residual).mean())
            sups.append(arb(float(residual.max())))
            parts.append([share * integrand.mean() for integrand in integrands])
    return Survey(total(norms), largest(sups), [total(part) for part in zip(*parts, strict=True)])


def _blocks(lift: Lift, start: int, stop: int, cells: int) -> Iterator[_Block | None]:
    """Blocks that tile these cells, or None for a cell too wide to have a disc."""
    checkpoint()
    tower, count = lift.tail.tower, stop - start
    center, half = arb(start + stop) / (2 * cells), arb(count) / (2 * cells)
    is_small = count <= min(_BLOCK_CELLS, cells // 8)
    discs = disc_rungs(lift.tail, Disc(center, _DISC * half)) if is_small else None
    if discs is not None:
        points = (tower.position(center + half * node) for node in interpolation.nodes(_NODES))
        ladders = [tower.rungs(x, lift.tail.depth) for x in points]
        yield _Block(lift, start, stop, cells, list(zip(*ladders, strict=True)), discs)
    elif count == 1:
        yield None
    else:
        yield from _blocks(lift, start, start + count // 2, cells)
        yield from _blocks(lift, start + count // 2, stop, cells)


@attrs.frozen(eq=False)
class _Block:
    """The cells start, …, stop − 1. For each level: the rungs at the nodes, and over the disc."""

    lift: Lift
    start: int
    stop: int
    cells: int
    rungs: Sequence[Sequence[Rung]]
    discs: Sequence[DiscRung]

    def sums(self) -> list[FloatBalls]:
        tail = self.lift.tail
        tails = [
            self._smooth(
                [tail.explicit(series, rung) for rung in self.rungs[-1]],
                tail_bound(tail, series, self.discs[-1]),
            )
            for series in self.lift.series
        ]
        levels = map(self._level, reversed(range(tail.depth)))
        return self.lift.sums(levels, tails, FloatBalls(np.zeros(self.stop - self.start)))

    def _smooth(self, values: Sequence[arb], bound: arb) -> FloatBalls:
        """A function on each cell, from its values at the nodes and a bound on the disc."""
        series = interpolation.coefficients(interpolation.array(values))
        error = _remainder(bound)
        negligible = total(map(abs, series[1:])) / (1024 * self.cells)
        while len(series) > 1 and abs(series[-1]) < negligible:
            error += abs(series.pop())
        powers = interpolation.power_form(series) if error.is_finite() else arb_poly([])
        return on_cells(powers, error, self.stop - self.start)

    def _level(self, level: int) -> Level[FloatBalls]:
        checkpoint()
        entries = []
        for branch, (disc, bound) in enumerate(self.discs[level].entries):
            points, slopes = zip(*(rung.entries[branch] for rung in self.rungs[level]), strict=True)
            entries.append((self._smooth(points, disc.size), self._smooth(slopes, bound)))
        pushed = [
            reduce(add, (slope * candidate.over(t) for t, slope in entries))
            for candidate in cast("Sequence[BaseSteps]", self.lift.candidates)
        ]
        return Level(pushed, [self._weight(weight, level) for weight in self.lift.weights])

    def _weight(self, weight: Weight, level: int) -> FloatBalls:
        """By interpolation where one analytic formula applies, and otherwise cell by cell."""
        points, disc = [rung.point for rung in self.rungs[level]], self.discs[level].point
        balls = self._smooth(points, disc.size)
        x = Intervals(down(balls.middle - balls.radius), up(balls.middle + balls.radius))
        spans = weight.meeting(level, arb(float(x.lower.min())), arb(float(x.upper.max())))
        if len(spans) == 1:
            formula = spans[0].piece.formula
            bound = disc.bound(formula)
            if _remainder(bound) * self.cells <= weight.function.sup_norm:
                return self._smooth([enclose(formula, point) for point in points], bound)
        low, high = weight.function.bounds
        lower, upper = _piecewise(spans, x)
        return FloatBalls.between(
            np.fmax(lower, float_below(low)), np.fmin(upper, float_above(high))
        )


def _remainder(bound: arb) -> arb:
    return interpolation.remainder(bound, interpolation.ellipse_within(arb(_DISC)), _NODES)


def _piecewise(spans: Sequence[Span], x: Intervals) -> tuple[Floats, Floats]:
    """The hull, on each interval, of the pieces that may meet it."""
    lower, upper = np.full(len(x), np.inf), np.full(len(x), -np.inf)
    for span in spans:
        left, right = float_below(span.left), float_above(span.right)
        near = (x.lower <= right) & (x.upper >= left)
        if near.any():
            inside = Intervals(np.maximum(x.lower[near], left), np.minimum(x.upper[near], right))
            values = enclose_intervals(span.piece.formula, inside)
            lower[near] = np.minimum(lower[near], values.lower)
            upper[near] = np.maximum(upper[near], values.upper)
    return lower, upper
