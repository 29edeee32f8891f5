"""The columns of I − P that belong to one piece, in floats and, when asked for, in balls."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from flint import arb_mat, ctx

from dyncert.core.arithmetic.interpolation import Balls, array, basis
from dyncert.core.arithmetic.rounding import Indices
from dyncert.core.limits import checkpoint
from dyncert.plugins.chebyshev.search.linear import FloatBlock, float_basis

#: Columns are packed into Arb matrices this many at a time, to keep few loose balls alive.
_COLUMNS = 32


class Block:
    """T_k at the piece's own nodes, less the sums of weights·T_k(local) over each of the rows.

    High coefficients are small, so their columns are first needed late in a refinement, when few
    bits remain to be gained. Each is computed then, to those bits only.
    """

    def __init__(self, start: int, count: int, rows: Indices, local: Balls, weights: Balls) -> None:
        self.start, self.count, self._local, self._weights = start, count, local, weights
        self._firsts = np.flatnonzero(np.concatenate([[-1], rows[:-1]]) != rows)
        sent = rows[self._firsts]
        self.rows = np.array(sorted({*sent.tolist(), *range(start, start + count)}))
        self._sent, first = np.searchsorted(self.rows, sent), np.searchsorted(self.rows, start)
        self._own = slice(first, first + count)
        self._packs: list[tuple[int, arb_mat]] = []
        self._columns = self._sums(local, weights)

    def in_floats(self) -> FloatBlock:
        entries = np.zeros((len(self.rows), self.count))
        entries[self._own] = float_basis(self.count)
        if len(self._sent):
            columns = self._sums(self._local.astype(float), self._weights.astype(float))
            entries[self._sent] -= np.array(list(islice(columns, self.count))).T
        return FloatBlock(self.rows, self.start, entries)

    def times(self, series: Balls, most: int) -> Balls:
        """The product with the first few coefficients, to the current precision.

        New columns get some bits to spare, up to `most`, so that the next solution can use them.
        """
        packs = -(-len(series) // _COLUMNS)
        if any(precision < ctx.prec for precision, _ in self._packs[:packs]):
            self._packs, self._columns = [], self._sums(self._local, self._weights)
        with ctx.workprec(min(ctx.prec + 56 + most // 128, most)):
            while len(self._packs) < packs:
                self._extend()
        result = arb_mat(len(self.rows), 1)
        for index, (_, pack) in enumerate(self._packs[:packs]):
            part = series[index * _COLUMNS : (index + 1) * _COLUMNS].tolist()
            result += pack * arb_mat(pack.ncols(), 1, part + [0] * (pack.ncols() - len(part)))
        return array(result.entries())

    def _extend(self) -> None:
        checkpoint()
        first = len(self._packs) * _COLUMNS
        orders = np.arange(first, min(first + _COLUMNS, self.count))
        entries = np.zeros((len(orders), len(self.rows)), dtype=object)
        entries[:, self._own] = basis(self.count, orders, self._packs[0][0] if first else None)
        if len(self._sent):
            entries[:, self._sent] -= np.array(list(islice(self._columns, len(orders))))
        # A column is no better than those that the recurrence made it from.
        precision = min(ctx.prec, self._packs[-1][0]) if first else ctx.prec
        self._packs.append((precision, arb_mat(entries.T.tolist()).mid()))

    def _sums(self, local: Any, weights: Any) -> Iterator[Any]:
        """For k = 0, 1, …, the sums of weights·T_k(local) over each row."""
        twice, before, current = local + local, weights * local, weights
        while True:
            yield np.add.reduceat(current, self._firsts)
            before, current = current, twice * current - before
