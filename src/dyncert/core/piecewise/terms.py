"""Terms c·tᵃ·Lᵏ on 0 < t ≤ δ ≤ 1/4, where L = −log t > 1 (docs/proofs/singular.md)."""

from __future__ import annotations

from fractions import Fraction

import attrs
from flint import arb

from dyncert.core.arithmetic.balls import INFINITY, ball, magnitude
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import ZERO, Expression
from dyncert.core.formulas.points import compare, sign, simplest


class NoExpansionError(Exception):
    """The formula has no expansion on this reach, or none was found."""


@attrs.frozen(cache_hash=True)
class Order:
    """The function t^power·L^logs."""

    power: Expression = attrs.field(converter=simplest)
    logs: Fraction = Fraction(0)

    def __mul__(self, other: Order) -> Order:
        return Order(self.power + other.power, self.logs + other.logs)

    def __truediv__(self, other: Order) -> Order:
        return Order(self.power - other.power, self.logs - other.logs)

    def __pow__(self, exponent: Expression) -> Order:
        if self.logs and exponent.rational is None:
            raise NoExpansionError
        return Order(self.power * exponent, self.logs * exponent.value)

    def against(self, other: Order) -> int:
        """1, 0 or −1 as self/other tends to ∞, is 1 or tends to 0."""
        mine, theirs = self.power.rational, other.power.rational
        if mine is not None and theirs is not None:
            order: int | None = (theirs > mine) - (theirs < mine)
        else:
            order = compare(other.power, self.power)
        if order is None:
            raise NoExpansionError
        return order or (self.logs > other.logs) - (self.logs < other.logs)

    def at(self, t: arb) -> arb:
        return t ** value(self.power) * (-t.log()) ** ball(self.logs)

    def sup(self, reach: arb) -> arb:
        """A bound on (0, reach]. As a function of L, e^(−aL)·Lᵏ falls once L ≥ k/a."""
        if self.against(UNIT) > 0:
            return INFINITY
        power, logs = value(self.power), ball(self.logs)
        if self.logs <= 0 or -reach.log() * power > logs:
            return magnitude(self.at(reach))
        return magnitude((logs / power / arb.const_e()) ** logs)

    def integral(self, reach: arb) -> arb:
        """A bound on the integral over (0, reach], which is Γ(k + 1, bL)/b^(k+1) for b = a + 1."""
        if sign(self.power + 1) != 1:
            return INFINITY
        rate = value(self.power + 1)
        if self.logs <= 0:
            return magnitude(reach * self.at(reach) / rate)
        degree = ball(self.logs + 1)
        return magnitude((-rate * reach.log()).gamma_upper(degree) / rate**degree)


UNIT = Order(ZERO)


@attrs.frozen(eq=False)
class Term:
    """A function whose quotient by t^power·L^logs stays in the ball `coefficient`."""

    order: Order
    coefficient: arb

    @property
    def power(self) -> Expression:
        return self.order.power

    @property
    def logs(self) -> Fraction:
        return self.order.logs

    @property
    def sign(self) -> int | None:
        """±1 if the function has that sign throughout, and is never zero."""
        return 1 if self.coefficient > 0 else -1 if self.coefficient < 0 else None

    def __mul__(self, other: Term) -> Term:
        return Term(self.order * other.order, self.coefficient * other.coefficient)

    def over(self, order: Order, reach: arb) -> arb:
        """A ball containing the quotient of the function by `order` on (0, reach]."""
        if self.order.against(order) == 0:
            return self.coefficient
        return (self.coefficient * (self.order / order).sup(reach)).union(arb(0))

    def sup(self, reach: arb | Fraction) -> arb:
        """A bound ≥ sup |f| on (0, reach]."""
        return magnitude(self.coefficient * self.order.sup(ball(reach)))

    def integral(self, reach: arb | Fraction) -> arb:
        """A bound ≥ ∫|f| over (0, reach]."""
        return magnitude(self.coefficient * self.order.integral(ball(reach)))
