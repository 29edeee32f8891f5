"""The inverse of a formula on a complex disc (docs/proofs/resonances.md, "Local inverses")."""

from __future__ import annotations

import attrs
from flint import acb, arb, ctx

from dyncert.core.arithmetic.balls import magnitude, plus_minus
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose_holomorphic
from dyncert.core.formulas.expression import Expression


def square(radius: arb) -> acb:
    """A complex ball that holds the disc |z| ≤ radius."""
    return acb(plus_minus(radius), plus_minus(radius))


@attrs.frozen(eq=False)
class LocalInverse:
    """f is holomorphic on |x − center| ≤ radius, where |f(x) − f(x′)| ≥ slope·|x − x′|."""

    formula: Expression
    center: acb
    radius: arb
    slope: arb
    #: Contains f(center).
    image: acb

    @staticmethod
    def of(formula: Expression, center: acb, radius: arb) -> LocalInverse | None:
        """On the disc f′ is within radius·sup |f″| of f′(center), and so is its mean on a chord."""
        center, radius = center.mid(), magnitude(radius)
        disc, first = center + square(radius), derivative(formula)
        bend = abs(enclose_holomorphic(derivative(first), disc))
        slope = abs(enclose_holomorphic(first, center)) - radius * magnitude(bend)
        if not (slope > 0 and enclose_holomorphic(formula, disc).is_finite()):
            return None
        image = enclose_holomorphic(formula, center)
        return LocalInverse(formula, center, radius, slope.lower(), image)

    def reach(self, y: acb, spread: arb | int = 0) -> arb:
        """If this is below the radius, the inverse is holomorphic within `spread` of y, and is
        that near the centre there.
        """
        return magnitude((abs(y - self.image) + spread) / self.slope)

    def holds(self, x: acb, spread: arb | int = 0) -> bool:
        return abs(x - self.center) + spread < self.radius

    def __call__(self, y: acb, steps: int = 0) -> acb:
        """A ball around the inverse on y: it is within |f(x) − y|/slope of any x of the disc."""
        if not self.reach(y) < self.radius:
            return acb(arb("nan"), arb("nan"))
        x, level = self.center, y.mid()
        image = enclose_holomorphic(self.formula, x)
        for _ in range(steps or ctx.prec.bit_length()):
            better = (x - (image - level) / enclose_holomorphic(derivative(self.formula), x)).mid()
            if image.overlaps(level) or better == x or not self.holds(better):
                break
            x, image = better, enclose_holomorphic(self.formula, better)
        return x + square(abs(image - y) / self.slope)
