"""Continue a full inverse branch over an ellipse (docs/proofs/resonances.md).

Searches: `continued` gives trial points, around which each local inverse is proved.
"""

from __future__ import annotations

from fractions import Fraction

import attrs
import numpy as np
from flint import acb, arb

from dyncert.core.arithmetic.balls import ball, largest, magnitude
from dyncert.core.arithmetic.interpolation import Balls, array
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose_holomorphic
from dyncert.core.formulas.local_inverse import LocalInverse
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.systems.spectral.ellipses import Ellipse
from dyncert.core.systems.spectral.search import continued

_DEPTH = 12
_MAX_TILES = 2000
_MOST_ARCS = 4096

#: A closed square, by its lower left corner and its side, in steps of the finest grid.
_Tile = tuple[int, int, int]


@attrs.frozen(eq=False)
class Continuation:
    """Squares cover the upper half of the ellipse. On each v is a local inverse, and they agree."""

    branch: MonotoneBranch
    ellipse: Ellipse
    #: The side of the finest square. The grid has a corner at the ellipse's centre.
    step: Fraction
    tiles: dict[_Tile, LocalInverse]

    @staticmethod
    def of(branch: MonotoneBranch, ellipse: Ellipse) -> Continuation | None:
        side = 1 << _DEPTH
        found = Continuation(branch, ellipse, ellipse.axes[0] / side * Fraction(33, 32), {})
        pending = [(-side, 0, side), (0, 0, side)]
        while pending := [tile for tile in pending if found._is_needed(tile)]:
            checkpoint()
            if pending[0][2] == 1 or len(found.tiles) + len(pending) > _MAX_TILES:
                return None
            middles = np.array([complex(found._disc(tile)[0]) for tile in pending])
            trials = zip(pending, continued(branch, middles).tolist(), strict=True)
            pending = [
                (left + across, bottom + up, side // 2)
                for (left, bottom, side), trial in trials
                if not found._add((left, bottom, side), acb(trial))
                for across in (0, side // 2)
                for up in (0, side // 2)
            ]
        anchor = found._local(half := acb(0.5))
        is_anchored = anchor(half).is_finite() and anchor.holds(acb(branch.inverse(half.real)))
        return found if is_anchored and found._agree() else None

    def _is_needed(self, tile: _Tile) -> bool:
        left, bottom, side = (self.step * steps for steps in tile)
        left += self.ellipse.center
        return self.ellipse.meets(left, left + side, bottom)

    def _disc(self, tile: _Tile) -> tuple[acb, arb]:
        """A centre and a radius, of a disc that holds the square inside it."""
        left, bottom, side = (self.step * steps for steps in tile)
        middle = acb(ball(self.ellipse.center + left + side / 2), ball(bottom + side / 2))
        return middle, ball(side * Fraction(71, 100))

    def _add(self, tile: _Tile, trial: acb) -> bool:
        """Keep a local inverse that reaches well beyond the square."""
        middle, radius = self._disc(tile)
        stretch = abs(enclose_holomorphic(derivative(self.branch.formula), trial))
        local = LocalInverse.of(self.branch.formula, trial, 2.25 * radius / stretch)
        if local is None or not local.reach(middle, radius) < local.radius * 0.85:
            return False
        self.tiles[tile] = local
        return True

    def _agree(self) -> bool:
        """At a point of two squares, one's value lies in the disc where the other is one to one."""
        inverses, corners = list(self.tiles.values()), np.array(list(self.tiles))
        low, high = corners[:, :2], corners[:, :2] + corners[:, 2:]
        for index, local in enumerate(inverses):
            checkpoint()
            touches = ((low[:index] <= high[index]) & (low[index] <= high[:index])).all(axis=1)
            images: dict[tuple[int, int], acb] = {}
            # The earlier square is not the smaller, so its disc has the more room.
            for other in np.flatnonzero(touches).tolist():
                across, up = np.maximum(low[index], low[other]).tolist()
                if (across, up) not in images:
                    y = acb(ball(self.ellipse.center + across * self.step), ball(up * self.step))
                    images[across, up] = local(y, 2)
                if not inverses[other].holds(images[across, up]):
                    return False
        return True

    def _local(self, y: acb) -> LocalInverse:
        """That of a square near y. Each one equals v wherever in the ellipse it reaches."""
        place = (complex(y.mid()) - float(self.ellipse.center)) / float(self.step)
        for power in range(_DEPTH + 1):
            corner = (int(part // 2**power) << power for part in (place.real, max(place.imag, 0)))
            if found := self.tiles.get((*corner, 1 << power)):  # type: ignore[arg-type]
                return found
        return self.tiles[min(self.tiles, key=lambda t: abs(complex(t[0], t[1]) - place))]

    def bounds(self, ellipse: Ellipse, arc: int, count: int) -> tuple[arb, arb]:
        """On one of so many arcs of an ellipse within this one: an r with v ∈ E_r, and sup |v′|."""
        y = ellipse.arc(arc, count)
        local = self._local(y)
        # The inverse is holomorphic on all of the arc's ball, which is convex.
        gain = 1 / enclose_holomorphic(derivative(self.branch.formula), local(y, 2))
        if count < _MOST_ARCS and not gain.rad() < abs(gain.mid()) / 8:
            halves = [self.bounds(ellipse, 2 * arc + half, 2 * count) for half in (0, 1)]
            return largest(level for level, _ in halves), largest(slope for _, slope in halves)
        return ellipse.level(local(y.mid(), 3) + gain * (y - y.mid())), magnitude(abs(gain))

    def samples(self, points: Balls) -> tuple[Balls, Balls]:
        """|v′| continued, and v, at real points of the ellipse, where both are real."""
        checkpoint()
        slope = derivative(self.branch.formula)
        preimages = [self._local(y)(y) for y in map(acb, points)]
        side = 1 if self.branch.increasing else -1
        weights = array((side / enclose_holomorphic(slope, x)).real for x in preimages)
        return weights, array(x.real for x in preimages)
