"""Observables, composed with the inverse branches."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from dyncert.core.formulas.expression import Expression
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.systems.critical.finite.charts import Chart
from dyncert.core.systems.critical.finite.cuts import Cut
from dyncert.core.systems.critical.finite.functions import Factor, Function, summed
from dyncert.core.systems.critical.finite.skeleton import InverseBranch
from dyncert.core.systems.critical.finite.transfer import Pullback, step


class Observables:
    """For `log_slope` it takes −log g, which differs from log|T′| by a coboundary."""

    def __init__(self, charts: Sequence[Chart], log_slope: PiecewiseFunction, precision: int):
        self._charts, self._log_slope, self._precision = charts, log_slope, precision
        self._cuts: dict[Expression, Cut] = {}

    def parts(
        self, observable: PiecewiseFunction, branch: InverseBranch
    ) -> Iterator[tuple[Expression, Factor, int]]:
        """ψ∘v is the sum of multiple·factor·formula∘v over these."""
        for piece in observable.pieces if observable is not self._log_slope else ():
            before, until = (self._step(end, branch) for end in (piece.left, piece.right))
            for factor in until | before:
                if multiple := until.get(factor, 0) - before.get(factor, 0):
                    yield piece.formula, factor, multiple

    def _step(self, point: Expression, branch: InverseBranch) -> dict[Factor, int]:
        if point not in self._cuts:
            self._cuts[point] = Cut(point, self._precision)
        return step(branch, self._charts, self._cuts[point])

    def pulled(self, observable: PiecewiseFunction, pullback: Pullback) -> Function:
        if observable is self._log_slope:
            return {factor: part * -1 for factor, part in pullback.logarithm(2).items()}
        parts = self.parts(observable, pullback.branch)
        return summed((factor, pullback.formula(formula) * k) for formula, factor, k in parts)
