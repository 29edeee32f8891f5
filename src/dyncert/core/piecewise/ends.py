"""The ends of a piece at which its formula is not analytic (docs/proofs/singular.md).

Searches: `nearest_float` gives exponents for the searches, and words messages.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache

import attrs
from flint import acb, ctx

from dyncert.core.formulas.calculus import compose, nodes
from dyncert.core.formulas.evaluation import enclose, enclose_holomorphic, value
from dyncert.core.formulas.expression import ZERO, Expression
from dyncert.core.formulas.points import preimage, simplest
from dyncert.core.formulas.ranges import float_bounds
from dyncert.core.formulas.search import nearest_float
from dyncert.core.piecewise.expansions import MAX_REACH, Expansion, expansion

_LEAST_REACH = Fraction(1, 2**40)


@attrs.frozen
class End:
    """An end of the interval from `point` to `far`, which lies on the given side (1 is the right).

    `power` and `roughness` are for searches only.
    """

    formula: Expression
    point: Expression
    side: int
    far: Expression

    def inside(self, reach: Fraction) -> Expression:
        return self.point + self.side * reach

    def reaches(self) -> Iterator[Fraction]:
        """Ever smaller powers of two, each at most a third of the interval's length."""
        length = Fraction(float_bounds(self.side * (self.far - self.point))[0])
        reach = MAX_REACH
        while reach >= _LEAST_REACH:
            if 3 * reach <= length:
                yield reach
            reach /= 2 if reach > 2**-10 else 16

    def beside(
        self, formula: Expression, accept: Callable[[Expansion], object] = bool
    ) -> tuple[Fraction, Expansion] | None:
        """The first of the reaches on which a formula has an acceptable expansion."""
        for reach in self.reaches():
            found = expansion(formula, self.point, self.side, reach)
            if found is not None and accept(found):
                return reach, found
        return None

    @property
    def germ(self) -> Expansion | None:
        """The formula's expansion on a very short reach, which is the likeliest to have one."""
        return expansion(self.formula, self.point, self.side, _LEAST_REACH**2)

    @property
    def power(self) -> float:
        """f − f(point) is about t^power. It is 0 for a logarithm."""
        germ = self.germ
        terms = [] if germ is None else germ.shifted(germ.limit or ZERO).terms
        return nearest_float(terms[0].power) if terms else float(germ is not None)

    @property
    def roughness(self) -> float:
        """The exponent of the first term that is not analytic, or a lower guess at it."""
        germ = self.germ
        if germ is None:
            return 0.0
        for order, _ in germ.exact:
            power = nearest_float(order.power)
            if order.logs or power < 0 or not power.is_integer():
                return power
        return math.inf if germ.rest is None else nearest_float(germ.rest.power)


@lru_cache(maxsize=16384)
def is_entire(formula: Expression) -> bool:
    """Whether the formula has no node that could be singular."""
    for node in nodes(formula):
        if node.is_constant or node.operation in ("x", "add", "negate", "multiply"):
            continue
        last = node.arguments[-1]
        is_natural = last.rational is not None and last.value.denominator == 1 and last.value > 0
        if not (
            node.operation in ("sin", "cos", "exp")
            or (node.operation == "divide" and last.is_constant)
            or (node.operation == "power" and is_natural)
        ):
            return False
    return True


@lru_cache(maxsize=65536)
def is_analytic(formula: Expression, point: Expression) -> bool:
    """Whether the formula is proved holomorphic near the point."""
    if is_entire(formula):
        return True
    if has_floor(formula):
        return False
    with ctx.workprec(192):
        return enclose_holomorphic(formula, acb(value(point))).is_finite()


def has_floor(formula: Expression) -> bool:
    return any(node.operation == "floor" and not node.is_constant for node in nodes(formula))


def singular_ends(formula: Expression, left: Expression, right: Expression) -> tuple[End, ...]:
    """The ends of [left, right] at which a smooth formula is not proved holomorphic."""
    ends = ((left, 1, right), (right, -1, left))
    return tuple(End(formula, *end) for end in ends if not is_analytic(formula, end[0]))


def is_defined(formula: Expression, point: Expression) -> bool:
    """Whether every node of a smooth formula has a value at the point, and so is continuous."""
    if is_entire(formula):
        return True
    with ctx.workprec(192):
        return not has_floor(formula) and enclose(formula, value(point)).is_finite()


def limit(formula: Expression, point: Expression, side: int) -> Expression | None:
    """The one-sided limit of a smooth formula, if it is known to be finite."""
    if is_defined(formula, point):
        return simplest(compose(formula, point))
    germ = End(formula, point, side, point).germ
    return None if germ is None else germ.limit


def crossing(
    formula: Expression, left: Expression, right: Expression, slope: Fraction, level: Expression
) -> Expression | None:
    """As `preimage`, for a formula that need not be defined at the ends. None if undecided."""
    bracket = [left, right]
    for end in singular_ends(formula, left, right):
        if not is_defined(formula, end.point):
            # The formula is below the level beside the end at which it is least.
            wanted = -end.side if slope > 0 else end.side
            found = end.beside(formula - level, lambda each: each.leading.sign)
            if found is None:
                return None
            if found[1].leading.sign != wanted:
                return end.point
            bracket[end.side < 0] = end.inside(found[0])
    return preimage(formula, bracket[0], bracket[1], slope, level)


def is_unbounded(end: End) -> bool:
    """Whether the end's formula is not proved bounded there."""
    if is_defined(end.formula, end.point):
        return False
    return end.germ is None or not end.germ.range().is_finite()
