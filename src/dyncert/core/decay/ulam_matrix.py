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

_LATTICE = 2.0**-52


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
        starts, targets = [], []
        for branch in partition.branches:
            checkpoint()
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
        return UlamMatrix(
            cells,
            rows=np.floor(edges[:-1] * cells).astype(np.int64),
            columns=np.concatenate(targets)[np.searchsorted(moved, edges[:-1], "right") - 1],
            weights=np.diff(edges) * cells,
            row_error=2 * cells * rounded_up(float(distance.sum()), len(distance)),
        )
