"""Formulas and inverse branches on complex discs and at nodes.

See "Holomorphic bounds" in docs/proofs/chebyshev.md.

Searches: `approximate_preimages` and `trial_rings` give trial points and radii, which are checked.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import product

import attrs
import numpy as np
from flint import acb, arb

from dyncert.core.arithmetic.balls import INFINITY, ball, fraction, largest, magnitude, plus_minus
from dyncert.core.arithmetic.interpolation import Balls
from dyncert.core.formulas.arrays import as_balls, enclose_each
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose, enclose_holomorphic, value
from dyncert.core.formulas.expression import Expression
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.expansions import MAX_REACH, expansion
from dyncert.plugins.chebyshev.search.guesses import approximate_preimages, trial_rings
from dyncert.plugins.chebyshev.segments import Segment

#: A disc is covered by one square and, if that is too crude, by 4 × 4.
_GRIDS = (1, 4)


def squares(center: arb, radius: arb, grid: int) -> Iterator[acb]:
    """grid × grid squares that cover the closed disc about any point of the real ball `center`."""
    spread = plus_minus(radius / grid)
    offsets = [radius * step / grid + spread for step in range(1 - grid, grid, 2)]
    return (acb(center + across, up) for across, up in product(offsets, offsets))


def on_disc(bound: Callable[[acb], arb], center: arb, radius: arb) -> arb:
    """The largest bound on some squares that cover the disc; infinite if one always fails."""
    for grid in _GRIDS:
        result = arb(0)
        for square in squares(center, radius, grid):
            result = largest([result, bound(square)])
            if not result.is_finite():
                break
        else:
            return result
    return INFINITY


def majorant(formula: Expression, center: arb, radius: arb) -> arb:
    """A bound ≥ |formula| on the disc. If it is finite, the formula is holomorphic there."""
    return on_disc(lambda square: modulus(enclose_holomorphic(formula, square)), center, radius)


def modulus(z: acb) -> arb:
    """An exact number ≥ |z|; infinity if the ball is not finite."""
    return z.abs_upper() if z.is_finite() else INFINITY


def common(first: arb, second: arb) -> arb:
    """The better of two enclosures of one set, either of which may have failed."""
    return first if first.is_finite() and not second.rad() < first.rad() else second


class InverseBranch:
    """The inverse v of a branch, and the weight w of its term w∘v·f∘v; None stands for 1/|T′|."""

    def __init__(self, branch: MonotoneBranch, weight: Expression | None = None) -> None:
        self.branch, self.weight = branch, weight
        self.left, self.right = value(branch.left), value(branch.right)
        self.low, self.high = value(branch.low), value(branch.high)
        slope = derivative(branch.formula)
        #: |T′|, as a smooth formula.
        self.stretch = slope if branch.increasing else -slope
        self._least_stretch = ball(branch.slope)
        #: T(0), T′ and w, if the last two are constant.
        self.affine: tuple[arb, arb, arb] | None = None
        if slope.is_constant and (weight is None or weight.is_constant):
            share = 1 / value(self.stretch) if weight is None else value(weight)
            self.affine = enclose(branch.formula, arb(0)), value(slope), share

    def __call__(self, levels: Balls) -> Balls:
        """v at balls inside the image: |v(y) − t| ≤ |T(t) − y|/inf|T′| for any t of the branch."""
        trials = as_balls(approximate_preimages(self.branch, levels))
        errors = (enclose_each(self.branch.formula, trials) - levels) / self._least_stretch
        found = np.empty(len(levels), dtype=object)
        for index, (trial, error) in enumerate(zip(trials, errors, strict=True)):
            if self.left <= trial <= self.right and error.is_finite():
                found[index] = trial + plus_minus(error)
            else:
                found[index] = self.branch.inverse(levels[index])
        return found

    def weights(self, x: Balls) -> Balls:
        """w at balls of the branch."""
        if self.weight is None:
            return 1 / enclose_each(self.stretch, x)
        return enclose_each(self.weight, x)

    def weight_on(self, x: arb) -> arb:
        """Contains w at the interior points of the branch that are in the ball."""
        if self.weight is not None:
            return enclose(self.weight, x)
        found = common(1 / enclose(self.stretch, x), arb(0).union(1 / self._least_stretch))
        for end in self.branch.singular_ends:
            reach = fraction(magnitude(x - value(end.point))) if x.is_finite() else 1
            if 0 < reach <= MAX_REACH:
                near = expansion(1 / self.stretch, end.point, end.side, Fraction(reach))
                found = found if near is None else common(near.range(), found)
        return found

    def surely_reaches(self, y: arb) -> bool:
        """Whether the image holds every point of the ball that is in I."""
        return (self.low == 0 or self.low <= y) and (self.high == 1 or y <= self.high)

    def least_stretch(self, center: arb, reach: arb) -> arb:
        """An m with Re(±T′) ≥ m on the disc, where T′ is then holomorphic; or else 0."""
        for grid in _GRIDS:
            least = INFINITY
            for square in squares(center, reach, grid):
                image = enclose_holomorphic(self.stretch, square)
                if not (image.is_finite() and image.real > 0):
                    break
                least = min(least, image.real.lower())
            else:
                return least
        return arb(0)


@attrs.frozen
class InverseBounds:
    """|v′| ≤ slope and |v − v(centre)| ≤ distance."""

    slope: arb
    distance: arb


class LocalInverse:
    """An inverse branch on a segment whose centre and nodes lie inside the branch's image."""

    def __init__(self, inverse: InverseBranch, segment: Segment) -> None:
        self._inverse, self._segment = inverse, segment
        #: For an affine branch, v(c + ℓt) as a segment in t, and the constant w.
        self.affine: tuple[Segment, arb] | None = None
        if inverse.affine is not None:
            intercept, slope, share = inverse.affine
            self.affine = Segment((segment.center - intercept) / slope, segment.half / slope), share
        #: Contains v(centre).
        self.origin: arb = (
            self.affine[0].center if self.affine else inverse(np.array([segment.center]))[0]
        )
        self._bounds: dict[arb, InverseBounds] = {}
        self._samples: tuple[Balls, Balls] | None = None

    def at_nodes(self, count: int) -> tuple[Balls, Balls]:
        """v and w∘v at the segment's nodes."""
        if self._samples is None or len(self._samples[0]) != count:
            preimages = self._inverse(self._segment.nodes(count))
            self._samples = preimages, self._inverse.weights(preimages)
        return self._samples

    def on_disc(self, radius: arb) -> InverseBounds:
        """Bounds on the disc about the centre. If they are finite, v is holomorphic there."""
        if radius not in self._bounds:
            least = radius / enclose(self._inverse.stretch, self.origin)
            trials = (self._through(rings, radius) for rings in trial_rings(least))
            self._bounds[radius] = next(filter(None, trials), InverseBounds(INFINITY, INFINITY))
        return self._bounds[radius]

    def weight_majorant(self, radius: arb) -> arb:
        """A bound ≥ |w∘v| on the disc. If it is finite, v and w∘v are holomorphic there."""
        within, weight = self.on_disc(radius), self._inverse.weight
        if weight is None or not within.slope.is_finite():
            return within.slope
        return majorant(weight, self.origin, within.distance)

    def _through(self, rings: Iterable[arb], radius: arb) -> InverseBounds | None:
        """If Re(±T′) ≥ m_j within R_j of v(centre), T covers the radius Σ m_j·(R_j − R_{j−1})."""
        inner, covered, least = arb(0), arb(0), INFINITY
        for outer in rings:
            least = min(least, self._inverse.least_stretch(self.origin, outer))
            if not (least > 0 and inner < outer):
                break
            distance = inner + (radius - covered) / least
            if distance < outer:
                return InverseBounds(magnitude(1 / least), magnitude(distance.max(inner)))
            inner, covered = outer, covered + least * (outer - inner)
        return None
