"""The points at which an observable breaks, and their orbits."""

from __future__ import annotations

from flint import arb, ctx

from dyncert.core.errors import HypothesisError
from dyncert.core.formulas.calculus import compose, derivative
from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.points import ordered
from dyncert.core.systems.critical.laps import Lap

_MAX_EXACT_STEPS = 40


class Cut:
    """One real number of I, in a ball of its own precision. Its formula is built only if needed."""

    def __init__(self, seed: Expression, precision: int, path: tuple[Lap, ...] = ()) -> None:
        self._seed, self._precision, self._path = seed, precision, path
        self._images: dict[Lap, Cut] = {}
        with ctx.workprec(precision):
            self.x: arb = value(seed)

    def image(self, lap: Lap) -> Cut:
        """T of the point, which lies inside the lap."""
        if lap not in self._images:
            image = self._images[lap] = Cut(self._seed, self._precision, (*self._path, lap))
            with ctx.workprec(self._precision):
                middle, slope = self.x.mid(), enclose(derivative(lap.formula), self.x)
                image.x = enclose(lap.formula, middle) + slope * (self.x - middle)
        return self._images[lap]

    def side(self, point: Expression) -> int:
        """The sign of this number less an exact one, or a refusal."""
        with ctx.workprec(self._precision):
            if self.x < value(point) or self.x > value(point):
                return 1 if self.x > value(point) else -1
        if len(self._path) > _MAX_EXACT_STEPS:
            raise HypothesisError(
                "points are ordered",
                f"after {len(self._path)} steps, the orbit of a break of the observable cannot be "
                "told from a critical orbit",
                "Move the break a little, which is a different problem.",
            )
        exact = self._seed
        for lap in self._path:
            exact = compose(lap.formula, exact)
        return ordered(exact, point)
