"""The part of P(weight·p) that comes from one run of a tail.

See docs/proofs/chebyshev-tails.md.

Searches: a `DiscSearch` offers a `Fit`, on which the summand is bounded here.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from flint import acb, arb

from dyncert.core.arithmetic.balls import INFINITY, magnitude, plus_minus, total
from dyncert.core.arithmetic.interpolation import (
    Balls,
    coefficients,
    ellipse_within,
    remainder,
)
from dyncert.core.formulas.expression import ZERO
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.tail_terms import TailTerm
from dyncert.plugins.chebyshev.analytic import modulus, on_disc
from dyncert.plugins.chebyshev.polynomials import Polynomial
from dyncert.plugins.chebyshev.runs import Run
from dyncert.plugins.chebyshev.search.guesses import DiscSearch
from dyncert.plugins.chebyshev.segments import Segment

#: The terms of a weight on a tail; None stands for the weight 1.
Terms = Sequence[TailTerm] | None
_UNIT = Segment(arb(0.5), arb(0.5))


def samples(run: Run, terms: Terms, count: int, y: Balls) -> tuple[Balls, Balls]:
    """Points and weights, a row for each node, whose sums Σ weights·p(points) follow the rule."""
    checkpoint()
    nodes = run.nodes(count)
    s = np.repeat(nodes, len(y))
    points, ratios, jacobians = run.inverse(s, np.tile(y, len(nodes)))
    shares: Any
    if terms is None:
        shares = np.repeat(run.weights(count, ZERO, 0), len(y))
    else:
        shares = sum(
            np.repeat(run.weights(count, term.power, term.logs), len(y)) * term.factor(s, ratios)
            for term in terms
        )
    return points.reshape(len(nodes), -1), (jacobians * shares).reshape(len(nodes), -1)


def bound(run: Run, terms: Terms, size: Callable[[acb], arb], s: acb, y: acb) -> arb:
    """Σ mass·|J·factor|·size(v) over the terms. If it is finite, each J·factor is holomorphic."""
    point, ratio, jacobian = run.inverse(s, y)
    if not (point.is_finite() and ratio.is_finite() and jacobian.is_finite()):
        return INFINITY
    if terms is None:
        weight = run.mass(ZERO, 0)
    else:
        weight = total(
            run.mass(term.power, term.logs) * modulus(term.factor(s, ratio)) for term in terms
        )
    return magnitude(weight * jacobian.abs_upper() * size(point))


@attrs.frozen(slots=False, eq=False)
class RunSum:
    """y ↦ Σ_n |v′|·weight(v)·p(v), with a rule that errs by about 2^(−bits)."""

    run: Run
    terms: Terms
    piece: Polynomial
    bits: float

    def _bound(self, s: acb, y: acb) -> arb:
        return bound(self.run, self.terms, self.piece.on_ball, s, y)

    def majorant(self, center: arb, radius: arb) -> arb:
        """A bound on the disc. If it is finite, the sum is holomorphic there."""
        s = acb(self.run.segment.ball)
        return on_disc(lambda y: self._bound(s, y), center, radius)

    @cached_property
    def rule(self) -> tuple[int, arb]:
        """A number of nodes, and a bound on the rule's error for every y in I."""
        run, y = self.run, acb(_UNIT.ball)
        if run.length <= 4:
            return 4, arb(0)

        def majorant(radius: arb) -> arb:
            return on_disc(lambda s: self._bound(s, y), run.segment.center, radius)

        half, degree = run.segment.half, self.piece.powers.degree()
        fit = DiscSearch(self.bits, ellipse_within).fit(majorant, half, degree + 16)
        if fit is None:
            return 1, INFINITY
        count = fit.count + -fit.count % 4
        if run.length <= count:
            return count, arb(0)
        return count, remainder(majorant(fit.radius), ellipse_within(fit.radius / half), count)

    def at(self, y: Balls) -> Balls:
        """Its values at balls that hold points of I."""
        count, error = self.rule
        points, weights = samples(self.run, self.terms, count, y)
        terms = self.piece.at(points.ravel()).reshape(points.shape) * weights
        values: Balls = terms.sum(axis=0) + plus_minus(error)
        return values

    def integral(self) -> arb:
        """Its integral over I, which is that of weight·p over the run, by Fejér's rule."""
        center, half = _UNIT.center, _UNIT.half
        fit = DiscSearch(self.bits, ellipse_within).fit(lambda r: self.majorant(center, r), half, 0)
        if fit is None:
            return plus_minus(self.majorant(center, half))
        series = coefficients(self.at(_UNIT.nodes(fit.count)))
        rho = ellipse_within(fit.radius / half)
        error = remainder(self.majorant(center, fit.radius), rho, fit.count)
        return total(series[k] / (1 - k * k) for k in range(0, fit.count, 2)) + plus_minus(error)
