"""Chords of a piecewise smooth function, with proved errors (docs/proofs/ulam.md).

Searches: `grading` says how finely to cut, and any cut is sound.
"""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from dyncert.core.arithmetic.intervals import Intervals, up
from dyncert.core.arithmetic.rounding import UNIT_ROUNDOFF, Floats, Indices, rounded_up
from dyncert.core.piecewise.pieces import Piece
from dyncert.plugins.ulam.blocks import Blocks
from dyncert.plugins.ulam.pieces import Formulas
from dyncert.plugins.ulam.search import grading


@attrs.frozen(eq=False)
class Polygon:
    """On block b, the line L from start[b] to stop[b], near a function g.

    For all points x of the block, and each value ṽ that `values` computes for a point x̃ of it,

        |g(x) − L(x)| + |L(x̃) − ṽ| ≤ remainder[b] + rounding[b].
    """

    blocks: Blocks
    start: Floats
    stop: Floats
    remainder: Floats
    rounding: Floats

    @staticmethod
    @np.errstate(all="ignore")
    def of(pieces: Sequence[Piece], cells: int, bound: float = np.inf) -> Polygon:
        """The polygon of a function that is continuous on each closed piece, with |g| ≤ bound."""
        formulas = Formulas.of([piece.formula for piece in pieces])
        blocks = Blocks.of([p.left for p in pieces], [p.right for p in pieces], cells)
        blocks, curvature = _curvature(formulas, blocks.split(grading.even_parts(blocks))[0])

        def enclose(piece: Indices, x: Intervals) -> Intervals:
            values = formulas.enclose(piece, x)
            return Intervals(np.fmax(values.lower, -bound), np.fmin(values.upper, bound))

        rough, _ = _middle_and_radius(enclose(blocks.piece, blocks.starts()))
        tolerance = grading.chord_tolerance(blocks, rough)
        blocks, parent = blocks.split(grading.curved_parts(blocks, curvature, tolerance))

        width = up(blocks.width / cells)
        remainder = rounded_up(width * width / 8 * curvature[parent], 2)
        remainder[blocks.length == 0] = 0.0
        steep = ~(remainder <= 4 * tolerance)
        values = enclose(blocks.piece[steep], blocks.boxes()[steep])
        remainder[steep] = np.fmin(remainder[steep], up(values.upper - values.lower))
        node, radius = _middle_and_radius(enclose(blocks.piece, blocks.starts()))
        return Polygon.through(blocks, node, radius, remainder)

    @staticmethod
    def through(blocks: Blocks, node: Floats, radius: Floats, remainder: Floats) -> Polygon:
        """Block b starts where g = node[b] ± radius[b]; g is within remainder[b] of its chord."""
        following = np.arange(len(node)) + (blocks.length > 0)
        node_error = np.maximum(radius, radius[following])
        evaluation_error = 8 * UNIT_ROUNDOFF * np.maximum(np.abs(node), np.abs(node[following]))
        rounding = rounded_up(node_error + evaluation_error, 2)
        return Polygon(blocks, node, node[following], remainder, rounding)

    def values(self, along: float) -> Floats:
        """About L at the start (along = 0) or the middle (along = ½) of every segment."""
        count = self.blocks.count
        values = np.repeat(along - self.blocks.first, count)
        values += np.arange(len(values), dtype=float)
        values *= np.repeat((self.stop - self.start) / count, count)
        values += np.repeat(self.start, count)
        return values

    def deviation(self) -> Floats:
        """Per block, a bound that with `rounding` added is ≥ the mean of |g − ṽ| on a segment.

        Here ṽ is the value computed for the middle of that segment.
        """
        rise = np.abs(self.stop - self.start) / self.blocks.count
        return rounded_up(rise / 4 + self.remainder, 4)


def _middle_and_radius(values: Intervals) -> tuple[Floats, Floats]:
    middle = values.lower / 2 + values.upper / 2
    return middle, up(np.maximum(values.upper - middle, middle - values.lower))


def _curvature(formulas: Formulas, blocks: Blocks) -> tuple[Blocks, Floats]:
    """The blocks, cut finer where g″ is unbounded, and a bound ≥ |g″| on each."""
    second = formulas.derivative().derivative()
    curvature = second.enclose(blocks.piece, blocks.boxes()).magnitude
    while (parts := grading.singular_parts(blocks, curvature)) is not None:
        blocks, parent = blocks.split(parts)
        curvature, again = curvature[parent], parts[parent] > 1
        curvature[again] = second.enclose(blocks.piece[again], blocks.boxes()[again]).magnitude
    return blocks, curvature
