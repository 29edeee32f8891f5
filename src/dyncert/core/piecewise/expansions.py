"""A formula beside a point, as a sum of terms (docs/proofs/singular.md).

The leading coefficients are exact, so that only a proved zero cancels.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cmp_to_key, lru_cache
from typing import TypeAlias

import attrs
from flint import arb, ctx

from dyncert.core.arithmetic.balls import ball
from dyncert.core.errors import InputError
from dyncert.core.formulas.calculus import compose, derivative, nodes
from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.formulas.expression import ONE, ZERO, Expression, X, atan, log, number, pi
from dyncert.core.formulas.points import sign, simplest
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.terms import UNIT, NoExpansionError, Order, Term

MAX_REACH = Fraction(1, 4)
_KEPT = 5
_FLATNESS = 8
_LOG = Order(ZERO, Fraction(1))
_BY_SIZE = cmp_to_key(Order.against)

Exact: TypeAlias = tuple[Order, Expression]


@attrs.frozen(eq=False)
class Expansion:
    """On 0 < t ≤ reach the function is defined, and is the sum of the `exact` terms and `rest`.

    Each of these is of a smaller order than the one before.
    """

    exact: tuple[Exact, ...]
    rest: Term | None
    reach: arb

    @property
    def terms(self) -> list[Term]:
        known = [Term(order, value(coefficient)) for order, coefficient in self.exact]
        return known if self.rest is None else [*known, self.rest]

    @property
    def leading(self) -> Term:
        """The whole function as one term."""
        return _merged(self.terms, self.reach) or Term(UNIT, arb(0))

    @property
    def limit(self) -> Expression | None:
        """The limit as t → 0, if it is known to exist."""
        size = self.leading.order.against(UNIT)
        if size < 0 or not self.terms:
            return ZERO
        return simplest(self.exact[0][1]) if size == 0 and self.exact else None

    def range(self) -> arb:
        """A ball containing every value."""
        return self.leading.over(UNIT, self.reach)

    def of(self, exact: Iterable[Exact], *rests: Term) -> Expansion:
        """The sum of these terms, on the same reach."""
        sums: list[Exact] = []
        for order, coefficient in sorted(exact, key=lambda term: _BY_SIZE(term[0]), reverse=True):
            if sums and sums[-1][0].against(order) == 0:
                coefficient += sums.pop()[1]
            sums.append((order, coefficient))
        kept: list[Exact] = []
        rest = _merged(rests, self.reach)
        others = [] if rest is None else [rest]
        for order, coefficient in sums:
            if len(kept) == _KEPT or (rest is not None and order.against(rest.order) <= 0):
                others.append(Term(order, value(coefficient)))
            elif sign(coefficient) != 0:
                kept.append((order, coefficient))
        found = Expansion(tuple(kept), _merged(others, self.reach), self.reach)
        for term in found.terms:
            # An order that cannot be compared with 1 fails here, and not in the hands of a caller.
            term.order.against(UNIT)
            if not term.coefficient.is_finite():
                raise NoExpansionError
        return found

    def constant(self, level: Expression) -> Expansion:
        return self.of([(UNIT, level)])

    def shifted(self, level: Expression) -> Expansion:
        """f − level."""
        return self + self.constant(-level)

    def __add__(self, other: Expansion) -> Expansion:
        return self.of([*self.exact, *other.exact], *filter(None, (self.rest, other.rest)))

    def __mul__(self, other: Expansion) -> Expansion:
        rests = [self.rest * term for term in other.terms] if self.rest else []
        if other.rest:
            rests += [other.rest * term for term in self.terms[: len(self.exact)]]
        return self.of(((a * b, c * d) for a, c in self.exact for b, d in other.exact), *rests)

    def __pow__(self, exponent: Expression) -> Expansion:
        whole = exponent.rational is not None and exponent.value.denominator == 1
        if whole and exponent.value > 0:
            half, odd = divmod(exponent.value.numerator, 2)
            even = (self * self) ** number(half) if half else self.constant(ONE)
            return even * self if odd else even
        order, scale, unit = self._factored(whole)
        return self.of([(order**exponent, scale**exponent)]) * unit.under(X**exponent)

    def log(self) -> Expansion:
        """log(c·tᵃ·Lᵏ·u) = log c − aL + k·log L + log u, where 0 < log L < √L."""
        order, scale, unit = self._factored(False)
        slow = Term(Order(ZERO, Fraction(1, 2)), ball(order.logs).union(arb(0)))
        known = self.of([(UNIT, log(scale)), (_LOG, -order.power)], *[slow] * bool(order.logs))
        return known + unit.under(log(X))

    def _factored(self, may_be_negative: bool) -> tuple[Order, Expression, Expansion]:
        """An order, a constant and a function u > 0 of order 1, whose product is this one."""
        leading = self.leading
        if leading.sign is None or (leading.sign < 0 and not may_be_negative):
            raise NoExpansionError
        scale = self.exact[0][1] if self.exact else number(leading.sign)
        if sign(scale) != leading.sign:
            raise NoExpansionError
        return leading.order, scale, self * self.of([(UNIT / leading.order, 1 / scale)])

    def exp(self) -> Expansion:
        """exp(cL + u) = t⁻ᶜ·exp(u), and exp(−y) ≤ (k/(ey))ᵏ for y > 0."""
        leading = self.leading
        if leading.sign == -1 and sign(leading.power) == -1:
            top = (-_FLATNESS / (arb.const_e() * leading.coefficient.upper())) ** _FLATNESS
            return self.of([], Term(leading.order ** number(-_FLATNESS), top.union(arb(0))))
        if self.exact and self.exact[0][0].against(_LOG) == 0:
            others = attrs.evolve(self, exact=self.exact[1:])
            return self.of([(Order(-self.exact[0][1]), ONE)]) * others.exp()
        return self.under(Expression("exp", (X,)))

    def under(self, function: Expression) -> Expansion:
        """function ∘ self, by Taylor's theorem about the limit, with Lagrange's remainder."""
        limit, values = self.limit, self.range()
        if limit is None:
            return self.of([], Term(UNIT, enclose(function, values)))
        small = self.shifted(limit)
        found, power = self.constant(compose(function, limit)), small
        for degree in range(1, _KEPT):
            function = derivative(function)
            coefficient = simplest(compose(function, limit) / math.factorial(degree))
            found, power = found + power * self.constant(coefficient), power * small
        if not small.terms:
            return found
        top = enclose(derivative(function), values.union(value(limit))) / math.factorial(_KEPT)
        return found + self.of([], power.leading * Term(UNIT, top))


def _merged(terms: Iterable[Term], reach: arb) -> Term | None:
    """The sum, as one term of the largest order."""
    listed = list(terms)
    if len(listed) < 2:
        return listed[0] if listed else None
    order = max((term.order for term in listed), key=_BY_SIZE)
    return Term(order, sum((term.over(order, reach) for term in listed), arb(0)))


def expansion(
    formula: Expression, point: Expression, side: int, reach: Fraction
) -> Expansion | None:
    """formula(point + side·t) for all 0 < t ≤ reach ≤ 1/4; None if no expansion was found.

    A floor is read as its argument less some number between 0 and 1.
    """
    if not 0 < reach <= MAX_REACH:
        raise ValueError(f"An expansion cannot reach {reach}.")
    with ctx.workprec(128):
        for node in nodes(formula):
            if (found := _expanded(node, point, side, reach)) is None:
                break
    return found


@lru_cache(maxsize=16384)
def _expanded(node: Expression, point: Expression, side: int, reach: Fraction) -> Expansion | None:
    """Each node comes after its arguments, which are then in the cache."""
    checkpoint()
    zero = Expansion((), None, ball(reach).upper())
    try:
        if node.is_constant:
            return zero.constant(node)
        if node == X:
            return zero.of([(UNIT, point), (Order(ONE), number(side))])
        arguments = [_expanded(argument, point, side, reach) for argument in node.arguments]
        first, last = arguments[0], arguments[-1]
        if first is None or last is None:
            return None
        return _applied(node, first, last)
    except (NoExpansionError, InputError):
        return None


def _applied(node: Expression, first: Expansion, last: Expansion) -> Expansion:
    match node.operation:
        case "add":
            return first + last
        case "negate":
            return first * first.constant(-ONE)
        case "multiply":
            return first * last
        case "divide":
            return first * last**-ONE
        case "power":
            return first ** node.arguments[1]
        case "log":
            return first.log()
        case "exp":
            return first.exp()
        case "nonnegative":
            return first
        case "floor":
            return first + first.of([], Term(UNIT, arb(-0.5, 0.5)))
        case "sin" | "cos" if not first.range().is_finite():
            return first.of([], Term(UNIT, arb(0, 1)))
        case "atan" if not first.range().is_finite() and (side := first.leading.sign):
            return (first**-ONE).under(side * pi / 2 - atan(X))
        case "sin" | "cos" | "atan" | "asin":
            return first.under(Expression(node.operation, (X,)))
    raise NoExpansionError
