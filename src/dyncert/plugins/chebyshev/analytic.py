"""Formulas and inverse branches on complex discs and at nodes.

See "Holomorphic bounds" in docs/proofs/chebyshev.md.

Searches: `approximate_preimages` and `trial_rings` give trial points and radii, which are checked.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import product

import attrs
import numpy as np
from flint import acb, arb

from dyncert.core.arithmetic.balls import INFINITY, ball, largest, magnitude, plus_minus
from dyncert.core.arithmetic.interpolation import Balls
from dyncert.core.formulas.arrays import as_balls, enclose_each
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose, enclose_holomorphic, value
from dyncert.core.formulas.expression import Expression
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.plugins.chebyshev.search.guesses import approximate_preimages, trial_rings
from dyncert.plugins.chebyshev.segments import Segment

#: A disc is covered by one square and, if that is too crude, by 4 × 4.
_GRIDS = (1, 4)


def squares(center: arb, radius: arb, grid: int) -> Iterator[acb]:
    """grid × grid squares that cover the closed disc about any point of the real ball `center`."""
    spread = plus_minus(radius / grid)
    offsets = [radius * step / grid + spread for step in range(1 - grid, grid, 2)]
    return (acb(center + across, up) for across, up in product(offsets, offsets))


def majorant(formula: Expression, center: arb, radius: arb) -> arb:
    """A bound ≥ |formula| on the disc. If it is finite, the formula is holomorphic there."""
    for grid in _GRIDS:
        bound = arb(0)
        for square in squares(center, radius, grid):
            image = enclose_holomorphic(formula, square)
            if not image.is_finite():
                break
            bound = largest([bound, image.abs_upper()])
        else:
            return bound
    return INFINITY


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
        """Contains w at the points of the branch in the ball, which may reach an end."""
        if self.weight is not None:
            return enclose(self.weight, x)
        return common(1 / enclose(self.stretch, x), arb(0).union(1 / self._least_stretch))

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
        #: Contains v(centre).
        self.origin: arb = inverse(np.array([segment.center]))[0]
        self._stretch = enclose(inverse.stretch, self.origin)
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
            trials = (self._through(rings, radius) for rings in trial_rings(radius / self._stretch))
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
