"""Bounds for inverse branches on a thin ellipse E around [0, 1], from discs that cover it.

E is the image of 0 ≤ φ ≤ π, |s| ≤ η under t = (1 − cos(φ + is))/2. So its ρ is exp η.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache, partial

import attrs
from flint import acb, arb, ctx

from dyncert.core.arithmetic.balls import ball, largest, magnitude
from dyncert.core.formulas.evaluation import enclose_holomorphic
from dyncert.core.formulas.expression import Expression
from dyncert.core.limits import checkpoint
from dyncert.core.systems.critical.finite.charts import Chart
from dyncert.core.systems.critical.finite.discs import DiscBounds, on_disc
from dyncert.core.systems.critical.finite.skeleton import InverseBranch

WIDTHS = tuple(Fraction(1, 6) * Fraction(5, 6) ** step for step in range(24))
#: How far in φ/π the disc at an end may be asked to reach.
_CAPS = tuple(Fraction(3, 8) * Fraction(11, 12) ** step for step in range(54))


@attrs.frozen(eq=False)
class Cover:
    """For each branch, discs that cover the ellipse of this width η."""

    width: Fraction
    discs: dict[InverseBranch, list[DiscBounds]]
    #: For each branch a bound on |2w − 1| there, once that is known.
    excursions: Mapping[InverseBranch, arb] = attrs.field(factory=dict)

    @staticmethod
    def of(
        charts: Sequence[Chart],
        formulas: dict[InverseBranch, list[Expression]],
        widest: Fraction = WIDTHS[0],
    ) -> Cover | InverseBranch:
        """A wide cover on which each branch's formulas are holomorphic; or a branch with none."""
        discs = {}
        with ctx.workprec(96):
            for branch, own in formulas.items():
                proved = partial(_disc, branch, charts, own)
                for width in (each for each in WIDTHS if each <= widest):
                    if covering := _covering(proved, width):
                        discs[branch], widest = covering, width
                        break
                else:
                    return branch
        return Cover(widest, discs)

    @property
    def rho(self) -> arb:
        return ball(self.width).exp()

    def logarithm(self, branch: InverseBranch, which: int) -> tuple[arb, arb]:
        """Bounds on |exp ℓ| and on |ℓ|, for one of the three logarithms ℓ of `DiscBounds`."""
        logs = [disc.logs[which] for disc in self.discs[branch]]
        return largest(log.real.upper().exp() for log in logs), _largest(logs)

    def majorant(self, branch: InverseBranch, formula: Expression) -> arb:
        """A bound on |formula∘v∘Φ|. If it is finite, that is holomorphic on E."""
        with ctx.workprec(96):
            return _largest(enclose_holomorphic(formula, d.preimage) for d in self.discs[branch])


def _disc(
    branch: InverseBranch,
    charts: Sequence[Chart],
    formulas: Sequence[Expression],
    center: arb,
    radius: arb,
) -> DiscBounds | None:
    found = on_disc(branch, charts, center, radius)
    images = (enclose_holomorphic(formula, found.preimage) for formula in formulas if found)
    return found if all(image.is_finite() for image in images) else None


def _largest(balls: Iterable[acb]) -> arb:
    return largest(abs(each) if each.is_finite() else arb("nan") for each in balls)


@lru_cache(maxsize=4096)
def sector(first: Fraction, last: Fraction, width: Fraction) -> tuple[arb, arb]:
    """A disc around the part of E with first ≤ φ/π ≤ last, centred at an end that it holds.

    |t − c| is convex, and the part lies in the rectangle of its extreme real and imaginary parts.
    """
    angles = [arb.pi() * ball(share) for share in (first, last)]
    stretch = arb(1).union(ball(width).cosh())
    right, left = ((1 - angle.cos() * stretch) / 2 for angle in reversed(angles))
    middle = (left + right).mid() / 2
    center = arb(0) if first == 0 else arb(1) if last == 1 else middle.mid()
    height = arb(1) if first < Fraction(1, 2) < last else largest(angle.sin() for angle in angles)
    across, up = largest([left - center, right - center]), height * ball(width).sinh() / 2
    return center, magnitude((across * across + up * up).sqrt())


def _covering(
    proved: Callable[[arb, arb], DiscBounds | None], width: Fraction
) -> list[DiscBounds] | None:
    """The largest disc that passes at each end, then bisection of what lies between."""
    discs, edges = [], []
    for end in (0, 1):
        for cap in _CAPS:
            edge = abs(end - cap)
            if found := proved(*sector(min(edge, end), max(edge, end), width)):
                discs.append(found)
                edges.append(edge)
                break
        else:
            return None
    pending = [(edges[0], edges[1])]
    while pending:
        checkpoint()
        first, last = pending.pop()
        middle = (first + last) / 2
        if last - first < 2 * width and (found := proved(*sector(first, last, width))):
            discs.append(found)
        elif last - first < width / 6:
            return None
        else:
            pending += [(first, middle), (middle, last)]
    return discs
