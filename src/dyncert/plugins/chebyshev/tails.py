"""The part of P(weight·f) that comes from a tail.

See docs/proofs/chebyshev-tails.md.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from flint import acb, arb

from dyncert.core.arithmetic.balls import total
from dyncert.core.arithmetic.interpolation import array
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.plugins.chebyshev.candidates import PiecewisePolynomial
from dyncert.plugins.chebyshev.points import Orbits
from dyncert.plugins.chebyshev.runs import Run, Runs
from dyncert.plugins.chebyshev.segments import locate
from dyncert.plugins.chebyshev.sums import RunSum, bound


class TailSum:
    """Σ_n |v′|·weight(v)·f(v) over the branches of a tail."""

    def __init__(
        self,
        runs: Runs,
        weight: PiecewiseFunction | None,
        function: PiecewisePolynomial,
        orbits: Orbits,
        bits: float,
    ) -> None:
        tail, self._function, self._bits = runs.inverse.tail, function, bits
        self._terms = None if weight is None else weight.terms_on(tail)
        if weight is not None and self._terms is None:
            raise ValueError("A weight may not break inside a tail.")
        self._runs = runs.between(function.edges)
        self._pole = orbits.exact(tail.pole)
        self._sums: dict[tuple[Run, int], RunSum] = {}

    @cached_property
    def at_most(self) -> arb:
        """A bound on the sum for every y in I."""
        y, size = acb(arb(0.5, 0.5)), self._function.sup_norm
        return total(
            bound(run, self._terms, lambda _: size, acb(run.segment.ball), y) for run in self._runs
        )

    def at(self, y: arb) -> Iterator[RunSum | None]:
        """For each run, its sum with the polynomial that applies at y; None if that is in doubt."""
        for run in self._runs:
            index = self._piece_index(run, y)
            if index is not None and (run, index) not in self._sums:
                piece = self._function.pieces[index]
                self._sums[run, index] = RunSum(run, self._terms, piece, self._bits)
            yield None if index is None else self._sums[run, index]

    def _piece_index(self, run: Run, y: arb) -> int | None:
        """The preimages of y lie between the run's first and its last, or the pole."""
        function, side = self._function, run.inverse.tail.side
        digits = {run.first, (run.last or run.first + 1) - 1}
        points = run.inverse(array(1 / arb(digit) for digit in digits), np.full(len(digits), y))[0]
        index, *others = (locate(function.edges, point) for point in points)
        if index is None or others not in ([], [index]):
            return None
        inner = function.breaks[index if side > 0 else index + 1]
        reaches_pole = inner is self._pole or side * (self._pole.ball - inner.ball) >= 0
        return index if run.last is not None or reaches_pole else None
