"""Where a complex disc about a point of Δ goes in the tower (docs/proofs/induced.md).

v is holomorphic from the right half-plane to itself, so it does not increase hyperbolic distances.
"""

from __future__ import annotations

import attrs
from flint import acb, arb

from dyncert.core.arithmetic.balls import INFINITY, magnitude
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose_holomorphic, value
from dyncert.core.formulas.expression import Expression
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.systems.induced.series import Series
from dyncert.core.systems.induced.tail import Tail
from dyncert.core.systems.induced.tower import preimage


@attrs.frozen(eq=False)
class Disc:
    """A closed complex disc with a real centre."""

    center: arb
    radius: arb

    @property
    def box(self) -> acb:
        spread = arb(0, magnitude(self.radius))
        return acb(self.center + spread, spread)

    @property
    def size(self) -> arb:
        """A bound ≥ |z| on the disc."""
        return magnitude(abs(self.center) + self.radius)

    def bound(self, formula: Expression) -> arb:
        """A bound on the formula, finite only if that is holomorphic on the disc."""
        return magnitude(abs(enclose_holomorphic(formula, self.box)))


@attrs.frozen(eq=False)
class DiscRung:
    """A `Rung` that is holomorphic over a disc: discs for its points, bounds for its slopes."""

    point: Disc
    slope: arb
    entries: tuple[tuple[Disc, arb], ...]


def disc_rungs(tail: Tail, disc: Disc) -> list[DiscRung] | None:
    """The levels 0, …, N above a disc in the coordinate t, centred in [0, 1]; None if too large.

    If the disc has the diameter [x/q, x·q], then vᵐ maps it into the disc with the diameter
    [vᵐ(x)/q, vᵐ(x)·q], and |(vᵐ)′(z)| ≤ Re vᵐ(z)/Re z ≤ q²·vᵐ(x)/x.
    """
    tower = tail.tower
    center, radius = tower.position(disc.center), tower.width * disc.radius
    if not radius < center:
        return None
    middle = ((center - radius) * (center + radius)).sqrt()
    ratio = (center + radius) / middle
    rungs = []
    for _, (point, _) in zip(range(tail.depth + 1), tower.neutral.descent(middle), strict=False):
        shrink = point / middle
        image = Disc(center * shrink, radius * shrink)
        slope = magnitude((ratio * ratio * shrink).min(arb(1)))
        entries = []
        for branch in tower.branches:
            least = _least_slope(branch, image)
            if least is None:
                return None
            t = tower.coordinate(preimage(branch, image.center)[0])
            entries.append((Disc(t, image.radius / (least * tower.width)), slope / least))
        rungs.append(DiscRung(image, slope, tuple(entries)))
    return rungs


def _least_slope(branch: MonotoneBranch, disc: Disc) -> arb | None:
    """m with Re ±S′ ≥ m within radius/m of w(centre), so that w extends to the disc, |w′| ≤ 1/m."""
    slope = derivative(branch.formula)
    if slope.is_constant:
        return abs(value(slope))
    center, steepness = preimage(branch, disc.center)
    for share in (0.9375, 0.75, 0.5):
        least = (steepness * share).mid()
        around = Disc(center, disc.radius / least)
        slopes = enclose_holomorphic(slope, around.box) * (1 if branch.increasing else -1)
        if slopes.is_finite() and slopes.real > least and around.bound(branch.formula) < INFINITY:
            return least
    return None


def tail_bound(tail: Tail, series: Series, rung: DiscRung) -> arb:
    """A bound on `Tail.explicit` over the disc, from the rung of level N."""
    low, high = rung.point.center - rung.point.radius, rung.point.center + rung.point.radius
    return rung.slope * series.majorant(low / tail.reach, high / tail.reach, tail.gamma)
