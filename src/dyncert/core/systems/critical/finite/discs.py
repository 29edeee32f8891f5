"""An inverse branch on a complex disc, in the charts (docs/proofs/finite-orbits.md, "Discs").

At an end of a piece its formula is 0/0, so each factor is kept as a power times an exponential.

Searches: `trial_preimage` gives a trial point, beside which a change of sign is then proved.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb, arb_poly, ctx

from dyncert.core.arithmetic.balls import ball, integer_power, magnitude, plus_minus, total
from dyncert.core.formulas.evaluation import enclose, enclose_holomorphic, value
from dyncert.core.formulas.local_inverse import square
from dyncert.core.systems.critical.finite.charts import Chart
from dyncert.core.systems.critical.finite.search import trial_preimage
from dyncert.core.systems.critical.finite.skeleton import Anchor, InverseBranch
from dyncert.core.systems.critical.laps import differentiated


class _TooWideError(Exception):
    """A factor was not proved to keep clear of 0 on the disc."""


class _Factor(NamedTuple):
    """z^order·exp(ℓ(z)), where ℓ is holomorphic on the disc, real on the axis, and lies in `log`.

    z is the distance, continued, to the end of the piece at which the disc is centred.
    """

    order: Fraction
    log: acb

    @staticmethod
    def of(positive: acb | arb | int, order: int = 0) -> _Factor:
        values = acb(positive)
        if not (values.is_finite() and values.real > 0):
            raise _TooWideError
        return _Factor(Fraction(order), values.log())

    @staticmethod
    def near(polynomial: arb_poly) -> _Factor:
        """c·(1 + u) on the unit disc, where |u| ≤ s < 1. Then |arg(1 + u)| ≤ asin s."""
        level, *others = polynomial.coeffs()
        share = magnitude(total(abs(other) for other in others) / level)
        if not (level > 0 and share < 1):
            raise _TooWideError
        size = (1 - share).log().union((1 + share).log())
        return _Factor(Fraction(0), acb(level.log() + size, plus_minus(share.asin())))

    def times(self, *others: _Factor) -> _Factor:
        factors = (self, *others)
        return _Factor(
            sum((f.order for f in factors), Fraction()), sum((f.log for f in factors), acb())
        )

    def raised(self, power: Fraction | int) -> _Factor:
        return _Factor(self.order * power, self.log * ball(power))

    def size(self, radius: arb) -> arb:
        assert self.order == abs(self.order.numerator)
        return magnitude(integer_power(radius, self.order.numerator) * self.log.real.upper().exp())

    def values(self, radius: arb) -> acb:
        return square(self.size(radius)) if self.order else self.log.exp()


class DiscBounds(NamedTuple):
    #: Holds v(Φ(t)), in the coordinate of I.
    preimage: acb
    #: Hold the logarithms of w, 1 − w and g = |w′|, each divided by its powers of t and 1 − t.
    logs: tuple[acb, acb, acb]


def orders(branch: InverseBranch, exponent: int) -> list[tuple[int, int]]:
    """The orders to which w, 1 − w and g vanish at t = 0 and at t = 1."""
    first, last = (
        (int(at.end == 0), int(at.end == 1), exponent // at.order - 1 if at.end is None else 0)
        for at in branch.anchors
    )
    return list(zip(first, last, strict=True))


def on_disc(
    branch: InverseBranch, charts: Sequence[Chart], center: arb, radius: arb
) -> DiscBounds | None:
    """Bounds on the disc about an exact t in [0, 1], where w = Φ⁻¹∘v∘Φ is then holomorphic."""
    try:
        return _on_disc(branch, charts[branch.source], charts[branch.target], center, radius)
    except _TooWideError:
        return None


def _on_disc(
    branch: InverseBranch, source: Chart, target: Chart, center: arb, radius: arb
) -> DiscBounds:
    degree, t = source.exponent, arb_poly([center, radius])
    end = 0 if center == 0 else 1 if center == 1 else None
    sides = [_Factor.of(1, 1) if end == k else _Factor.near(u) for k, u in enumerate((t, 1 - t))]
    below = _Factor.near(source.denominator(t)).raised(-1)
    both = _Factor.near(t * (1 - t)) if end is None else sides[0].times(sides[1])
    rise = _Factor.of(source.length * degree).times(both.raised(degree - 1), below, below)
    if end is None:
        # Only the size of y − y₀ is used.
        anchor, moved = Anchor(), _Factor.of(radius * rise.size(radius))
    else:
        anchor = branch.anchors[end]
        moved = _Factor.of(source.length).times(sides[end].raised(degree), below)
    origin = _preimage(branch, source(center)) if anchor.point is None else value(anchor.point)
    shift, leading = _solved(branch, origin, anchor.order, moved, radius)
    reach = shift.size(radius)
    stretch = leading.times(_Factor.of(anchor.order), shift.raised(anchor.order - 1))

    gaps = (origin - value(target.left), value(target.right) - origin)
    roots = [
        (shift if anchor.end == k else _Factor.near(arb_poly([gap, reach]))).raised(
            Fraction(1, degree)
        )
        for k, gap in enumerate(gaps)
    ]
    share = _Factor.of(roots[0].values(radius) + roots[1].values(radius)).raised(-1)
    # Φ′(w) = d·(αβ)ᵈ⁻¹·(α + β)²/length, for the two roots α and β.
    slope = rise.times(
        stretch.raised(-1),
        _Factor.of(target.length / degree),
        *(root.raised(1 - degree) for root in roots),
        share.raised(2),
    )
    factors = roots[0].times(share), roots[1].times(share), slope
    first, second, third = (
        factor.times(*(side.raised(-power) for side, power in zip(sides, powers, strict=True)))
        for factor, powers in zip(factors, orders(branch, degree), strict=True)
    )
    assert first.order == second.order == third.order == 0
    return DiscBounds(origin + square(reach), (first.log, second.log, third.log))


def _solved(
    branch: InverseBranch, origin: arb, order: int, moved: _Factor, radius: arb
) -> tuple[_Factor, _Factor]:
    """ξ and G with ξᵏ·G(ξ) = |y − y₀|, where ξ = |x − origin| and G is a mean of |T⁽ᵏ⁾|/k!.

    If |y − y₀| < ρᵏ·inf |G| on |ξ| ≤ ρ, then ξ·G^(1/k) takes each root's value exactly once there.
    """
    formula = differentiated(branch.lap.formula, order) / math.factorial(order)
    formula = formula if enclose(formula, origin) > 0 else -formula
    shift = moved.times(_Factor.of(enclose(formula, origin)).raised(-1)).raised(Fraction(1, order))
    for _ in range(4):
        reach = magnitude(shift.size(radius) * 1.1)
        near = origin + square(reach)
        if not enclose_holomorphic(branch.lap.formula, near).is_finite():
            break
        leading = _Factor.of(enclose_holomorphic(formula, near))
        shift = moved.times(leading.raised(-1)).raised(Fraction(1, order))
        if shift.size(radius) < reach:
            return shift, leading
    raise _TooWideError


def _preimage(branch: InverseBranch, y: arb) -> arb:
    left, right = map(value, branch.bracket)
    trial = arb(trial_preimage(branch, float(y)))
    for power in (44, 32, 20):
        step = arb(2) ** -min(power, ctx.prec - 8)
        low, high = (enclose(branch.lap.formula, trial + side * step) - y for side in (-1, 1))
        if left < trial - step and trial + step < right and (low < 0 < high or high < 0 < low):
            return trial + plus_minus(step)
    raise _TooWideError
