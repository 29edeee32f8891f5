"""Ulam's matrix on a coarse mesh, for certifiers (docs/proofs/decay.md)."""

from __future__ import annotations

import math

import attrs
import numpy as np

from dyncert.core.arithmetic.intervals import Intervals, up
from dyncert.core.arithmetic.rounding import Floats, Indices, rounded_up
from dyncert.core.errors import InputError
from dyncert.core.formulas.ranges import around, float_bounds
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.partition import Partition
from dyncert.core.piecewise.tails import Tail

_LATTICE = 2.0**-52
_EVERYWHERE = -1


@attrs.frozen(eq=False)
class UlamMatrix:
    """Entry (i, j), the sum of the `weights` ≥ 0 listed for it, is the share of cell i sent to j.

    Each row is within `row_error`, in the 1-norm, of that row of the true matrix.
    """

    cells: int
    rows: Indices
    columns: Indices
    weights: Floats
    row_error: float

    @staticmethod
    def of(partition: Partition, cells: int) -> UlamMatrix:
        """Cut I at the preimages t of the grid, moved to multiples t̃ of 2⁻⁵².

        The entries are then exact for a map that sends points to other cells than T does only on
        a set of measure ≤ Σ|t − t̃|, so a row errs by at most 2·cells·Σ|t − t̃|.
        """
        if cells < 1 or cells & (cells - 1):
            raise InputError(f"The coarse mesh needs a power of two of cells, not {cells}.")
        partition = partition.unrolled(max((_digit(t, cells) for t in partition.tails), default=0))
        starts, targets = [], []
        for branch in partition.parts:
            checkpoint()
            if isinstance(branch, Tail):
                starts.append(around([branch.left]))
                targets.append(np.array([_EVERYWHERE]))
                continue
            first = min(max(math.floor(float_bounds(branch.low)[0] * cells), 0), cells - 1)
            stop = max(min(math.ceil(float_bounds(branch.high)[1] * cells), cells), first + 1)
            reached = np.arange(first, stop)
            order = slice(None, None, 1 if branch.increasing else -1)
            inner = branch.preimages(Intervals.at(reached[1:] / cells))
            starts += [around([branch.left]), inner[order]]
            targets.append(reached[order])
        cuts = Intervals.join(starts)
        middle = np.clip((cuts.lower + cuts.upper) / 2, 0, 1)
        moved = np.maximum.accumulate(np.rint(middle / _LATTICE) * _LATTICE)
        moved[0] = 0
        distance = up(np.maximum(cuts.upper - moved, moved - cuts.lower))
        edges = np.union1d(moved, np.arange(cells + 1) / cells)
        rows, weights = np.floor(edges[:-1] * cells).astype(np.int64), np.diff(edges) * cells
        columns = np.concatenate(targets)[np.searchsorted(moved, edges[:-1], "right") - 1]
        row_error = 2 * cells * rounded_up(float(distance.sum()), len(distance))
        if not partition.tails:
            return UlamMatrix(cells, rows, columns, weights, row_error)
        spread = columns == _EVERYWHERE
        errors = [row_error, *(_spreading_error(tail, cells) for tail in partition.tails)]
        return UlamMatrix(
            cells,
            np.append(rows[~spread], np.repeat(rows[spread], cells)),
            np.append(columns[~spread], np.tile(np.arange(cells), int(spread.sum()))),
            np.append(weights[~spread], np.repeat(weights[spread] / cells, cells)),
            rounded_up(sum(errors), len(errors)),
        )


def _digit(tail: Tail, cells: int) -> int:
    """From where a tail may be spread: it lies in one cell, or its branches are far shorter."""
    within = tail.digit_within(1 / cells)
    return max(min(within, math.isqrt(1000 * within)), 128)


def _spreading_error(tail: Tail, cells: int) -> float:
    """What a row errs by if the tail's part of its cell is spread evenly over I.

    For whole branches on K, ‖P1_K − |K|‖₁ ≤ V(P1_K)/2 ≤ D·|K|/2. A branch that an end of the cell
    cuts is shorter than g, and errs by at most twice its length.
    """
    ends = around([tail.left, tail.right])
    grid_points = math.ceil(ends.upper[1] * cells) - math.floor(ends.lower[0] * cells) - 1
    cut = 2 * min(max(grid_points, 0), 2) * cells * tail.contraction
    share = min(float_bounds(tail.right - tail.left)[1] * cells, 1.0)
    return rounded_up(share * tail.distortion / 2 + cut, 3)
