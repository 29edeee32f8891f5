"""Ulam's matrix of the first return, with its tail (docs/proofs/induced.md)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

import numpy as np
from flint import arb, ctx

from dyncert.core.arithmetic.balls import float_above, float_below, largest, magnitude, plus_minus
from dyncert.core.decay.ulam_matrix import UlamMatrix
from dyncert.core.errors import InputError
from dyncert.core.limits import checkpoint
from dyncert.core.systems.induced.tail import Tail
from dyncert.core.systems.induced.tower import Tower

_PRECISION = 96
_TERMS = 8
_MAX_DEPTH = 1 << 16

#: A row, a column, and a ball containing a part of that entry.
_Entry = tuple[int, int, arb]


def ulam_matrix(tower: Tower, cells: int) -> UlamMatrix:
    """Entry (i, j) is Σ |σ(I_j) ∩ I_i|/|I_i| over the inverse branches σ of T."""
    if cells < 1 or cells & (cells - 1):
        raise InputError(f"The coarse mesh needs a power of two of cells, not {cells}.")
    with ctx.workprec(_PRECISION):
        tail = _narrow_tail(tower, cells)
        homes = [_home(entrance, cells) for entrance in tail.entrances]
        rows, columns, weights, errors = [], [], [], [arb(0)] * cells
        for row, column, share in _entries(tail, cells, [row for row, _ in homes]):
            rows.append(row)
            columns.append(column)
            weights.append(max(float(share), 0.0))
            errors[row] += magnitude(share - weights[-1])
        # What strays out of its home row is too much in that row, and missing from others.
        error = largest(errors) + sum(stray for _, stray in homes)
        return UlamMatrix(
            cells, np.array(rows), np.array(columns), np.array(weights), float_above(error)
        )


def _home(entrance: tuple[arb, arb], cells: int) -> tuple[int, arb]:
    """A cell, and a bound on how much of the interval is outside it, as a share of a cell."""
    low, high = (end * cells for end in entrance)
    row = min(max(math.floor(float(low + high) / 2), 0), cells - 1)
    return row, (row - low).max(arb(0)) + (high - row - 1).max(arb(0))


def _narrow_tail(tower: Tower, cells: int) -> Tail:
    """A tail through each branch that starts in one cell, all but a negligible part."""
    tail = Tail(tower, 12, _TERMS)
    while tail.depth < _MAX_DEPTH and not all(
        _home(entrance, cells)[1] < 2.0**-20 for entrance in tail.entrances
    ):
        checkpoint()
        tail = Tail(tower, tail.depth * 3 // 2, _TERMS)
    return tail


def _entries(tail: Tail, cells: int, homes: Sequence[int]) -> Iterator[_Entry]:
    tower = tail.tower
    # Level N of the tower is weighted by U|w′|, which sums every deeper level onto it.
    slopes = (slope for _, slope in tail.inverses)
    deep = [tail.summed(slope.of_position()).primitive(tail.gamma) for slope in slopes]
    ladders = (tower.rungs(tower.position(arb(j) / cells), tail.depth) for j in range(cells + 1))
    for column, (left, right) in enumerate(pairwise(ladders)):
        checkpoint()
        for first, last in islice(zip(left, right, strict=True), tail.depth):
            for (start, _), (end, _) in zip(first.entries, last.entries, strict=True):
                yield from _overlaps(start.min(end) * cells, start.max(end) * cells, column, cells)
        low, high = left[-1].point / tail.reach, right[-1].point / tail.reach
        for home, primitive in zip(homes, deep, strict=True):
            explicit, remainder = (
                high * part(high, tail.gamma) - low * part(low, tail.gamma)
                for part in (primitive.explicit, primitive.remainder_at)
            )
            yield (
                home,
                column,
                (explicit + plus_minus(remainder)) * tail.reach / tower.width * cells,
            )


def _overlaps(low: arb, high: arb, column: int, cells: int) -> Iterator[_Entry]:
    """The length of [low, high] in each [row, row + 1] that it may meet."""
    first, stop = math.floor(float_below(low)), math.ceil(float_above(high))
    for row in range(max(first, 0), min(stop, cells)):
        yield row, column, (high.min(arb(row + 1)) - low.max(arb(row))).max(arb(0))
