"""Formulas and inverse branches as series on (0, x*] (docs/proofs/induced.md)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction

import attrs
from flint import acb, arb, arb_poly, arb_series, ctx

from dyncert.core.arithmetic.balls import INFINITY, fraction, magnitude, plus_minus
from dyncert.core.formulas.calculus import compose, nodes
from dyncert.core.formulas.evaluation import enclose, enclose_holomorphic, expand, value
from dyncert.core.formulas.expression import ELEMENTARY, ZERO, Expression, X
from dyncert.core.formulas.points import sign, simplest
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.systems.induced.series import Series
from dyncert.core.systems.induced.tower import preimage


@attrs.frozen(eq=False)
class Taylor:
    """|f(x₀ + y) − Σ coefficients[k]·yᵏ| ≤ error·|y|ⁿ on some span, n = len(coefficients)."""

    coefficients: Sequence[arb]
    error: arb

    @staticmethod
    def lagrange(at_point: Sequence[arb], on_span: Sequence[arb], radius: arb) -> Taylor:
        """From Taylor coefficients at x₀ and over the span, at the order best for |y| ≤ radius."""
        errors = [magnitude(term * radius**order) for order, term in enumerate(on_span)]
        enough = magnitude(on_span[0]) / 10 ** len(on_span)
        order = min(range(1, len(errors)), key=lambda order: errors[order].max(enough).mid())
        return Taylor(at_point[:order], magnitude(on_span[order]))

    def scaled(self, reach: arb, terms: int) -> Series:
        """f(x₀ + reach·ζ)."""
        scaled = [term * reach**order for order, term in enumerate(self.coefficients)]
        error = magnitude(self.error * reach ** len(scaled))
        return Series({Fraction(0): arb_poly(scaled)}, terms, error)


@contextmanager
def _series_length(length: int) -> Iterator[None]:
    before, ctx.cap = ctx.cap, length
    try:
        yield
    finally:
        ctx.cap = before


def _coefficients(formula: Expression, x: arb, length: int) -> list[arb] | None:
    """Balls containing f⁽ᵏ⁾/k! at every point of x; None unless f is proved analytic there."""
    if not enclose_holomorphic(formula, acb(x)).is_finite():
        return None
    with _series_length(length):
        try:
            series = expand(formula, arb_series([x, 1], prec=length))
        except (ValueError, ZeroDivisionError):
            return None
        return [series[order] for order in range(length)] if series.prec >= length else None


def _taylor(formula: Expression, point: arb, span: arb, radius: arb, terms: int) -> Taylor | None:
    at_point, on_span = (_coefficients(formula, x, terms + 2) for x in (point, span))
    return Taylor.lagrange(at_point, on_span, radius) if at_point and on_span else None


def _composed(outer: Expression, inner: Series) -> Series | None:
    """outer∘inner, by Taylor's theorem about the leading coefficient."""
    center = inner.leading.mid()
    offset = inner + Series.constant(-center, inner.terms)
    radius = offset.norm
    taylor = _taylor(outer, center, center + plus_minus(radius), radius, inner.terms)
    if taylor is None:
        return None
    error = taylor.error * radius ** len(taylor.coefficients)
    return offset.substituted(taylor.coefficients).widened(error)


def formula_series(formula: Expression, reach: arb, gamma: Expression, terms: int) -> Series:
    """A formula that is continuous on [0, reach]. A part with no series is known by its range."""
    span = arb(0).union(reach).nonnegative_part()
    whole = _taylor(formula, arb(0), span, reach, terms)
    if whole is not None:
        return whole.scaled(reach, terms).of_position()
    found: dict[Expression, Series] = {}
    for node in nodes(formula):
        checkpoint()
        series = _operation(node, [found.get(part) for part in node.arguments], reach, terms)
        if series is None and node.operation == "power":
            series = _root(node.arguments[0], node.arguments[1], reach, gamma, terms)
        if series is None or not series.remainder.is_finite():
            series = Series.constant(enclose(node, span), terms)
        found[node] = series
    return found[formula]


def _operation(
    node: Expression, arguments: Sequence[Series | None], reach: arb, terms: int
) -> Series | None:
    if node.is_constant:
        return Series.constant(value(node), terms)
    if node == X:
        return Series({Fraction(1): arb_poly([reach])}, terms)
    first, last = arguments[0], arguments[-1]
    if first is None or last is None:
        return None
    match node.operation:
        case "nonnegative":
            return first
        case "add":
            return first + last
        case "negate":
            return -first
        case "multiply":
            return first * last
        case "divide":
            reciprocal = _composed(1 / X, last)
            return None if reciprocal is None else first * reciprocal
        case name if name == "power" or name in ELEMENTARY:
            return _composed(Expression(node.operation, (X, *node.arguments[1:])), first)
    return None


def _root(
    base: Expression, exponent: Expression, reach: arb, gamma: Expression, terms: int
) -> Series | None:
    """baseᵖ = ξᵖ·(base/ξ)ᵖ for an analytic base that vanishes at 0, and p ≥ 0."""
    # A piece may start above 0. Below it the base may be negative, and must not be clipped to 0.
    base = base.arguments[0] if base.operation == "nonnegative" else base
    taylor = _taylor(base, arb(0), arb(0).union(reach), reach, terms)
    if taylor is None or sign(compose(base, ZERO)) != 0:
        return None
    quotient = Taylor(taylor.coefficients[1:], taylor.error).scaled(reach, terms).of_position()
    factor = _composed(X**exponent, quotient * Series.constant(reach, terms))
    monomial = _monomial(exponent, gamma, terms)
    return None if factor is None or monomial is None else factor * monomial


def _monomial(exponent: Expression, gamma: Expression, terms: int) -> Series | None:
    """ξᵖ for p ≥ 0. For an irrational p, |ξᵖ − ξʲ| ≤ |p − j|/min(p, j) with j > 0 rational."""
    whole, rest = simplest(exponent).rational, simplest(exponent - gamma).rational
    if rest is not None and rest >= 0 and (whole is None or rest.denominator == 1):
        return Series({rest: arb_poly([0, 1])}, terms)
    if whole is not None and whole >= 0:
        return Series({whole: arb_poly([1])}, terms)
    order = value(exponent)
    if not order > 0:
        return None
    # The ball holds both p and its own midpoint j.
    return Series({fraction(order): arb_poly([1])}, terms, magnitude(order.rad() / order))


def inverse_series(branch: MonotoneBranch, reach: arb, terms: int) -> tuple[Series, Series]:
    """w(reach·ζ) and |w′|(reach·ζ), where w is the inverse of the branch."""
    start, end = preimage(branch, arb(0))[0], preimage(branch, reach)[0]
    at_point, on_span = (_reverted(branch.formula, y, terms + 3) for y in (start, start.union(end)))
    side = 1 if branch.increasing else -1
    slopes = [
        [side * order * term for order, term in enumerate(series)][1:]
        for series in (at_point, on_span)
    ]
    return (
        Taylor.lagrange(at_point, on_span, reach).scaled(reach, terms),
        Taylor.lagrange(slopes[0], slopes[1], reach).scaled(reach, terms),
    )


def _reverted(formula: Expression, y: arb, length: int) -> list[arb]:
    """Balls containing the Taylor coefficients of the inverse at f(y), for every point of y."""
    forward = _coefficients(formula, y, length)
    if forward is None or not (forward[1] > 0 or forward[1] < 0):
        return [plus_minus(INFINITY)] * length
    with _series_length(length):
        backward = arb_series([0, *forward[1:]], prec=length).reversion()
    # Another thread may lower ctx.cap, and the terms cut off would read as exact zeros.
    if backward.prec < length:
        return [plus_minus(INFINITY)] * length
    return [y, *(backward[order] for order in range(1, length))]
