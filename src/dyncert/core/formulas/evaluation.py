"""Evaluate one formula on real balls, complex balls, power series or floats.

A failure is a ball that is not finite, never an exception.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, TypeVar

from flint import acb, acb_series, arb, arb_series, ctx

from dyncert.core.arithmetic.balls import ball, integer_power
from dyncert.core.arithmetic.float_mode import wrong_mode
from dyncert.core.formulas.calculus import derivative, nodes
from dyncert.core.formulas.expression import ELEMENTARY, Expression

Operations = Mapping[str, Callable[..., Any]]
_Series = TypeVar("_Series", arb_series, acb_series)
_NAN = arb("nan")
_FAILED = acb(_NAN, _NAN)

RING: Operations = {
    "add": operator.add,
    "negate": operator.neg,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "integer_power": integer_power,
    "nonnegative": lambda argument: argument,
    **{name: operator.methodcaller(name) for name in ELEMENTARY},
}


@lru_cache(maxsize=16384)
def _program(formula: Expression) -> tuple[tuple[str, Any, tuple[int, ...]], ...]:
    """Straight-line code: (operation, exact operand, positions of the computed operands)."""
    position = {node: index for index, node in enumerate(nodes(formula))}
    steps: list[tuple[str, Any, tuple[int, ...]]] = []
    for node in position:
        if node.is_constant:
            steps.append(("constant", node, ()))
            continue
        operands = tuple(position[argument] for argument in node.arguments)
        order = _integer_exponent(node)
        if order is not None:
            steps.append(("integer_power", order, operands[:1]))
        else:
            steps.append((node.operation, None, operands))
    return tuple(steps)


def _integer_exponent(node: Expression) -> int | None:
    order = node.arguments[1].rational if node.operation == "power" else None
    return order.numerator if order is not None and order.denominator == 1 else None


def evaluate(formula: Expression, x: Any, operations: Operations) -> Any:
    """The formula at x in the arithmetic given by `operations`, which includes "constant"."""
    values: list[Any] = []
    for operation, operand, positions in _program(formula):
        if operation == "x":
            values.append(x)
        elif operation == "constant":
            values.append(operations["constant"](operand))
        elif operation == "integer_power":
            values.append(operations[operation](values[positions[0]], operand))
        else:
            values.append(operations[operation](*[values[index] for index in positions]))
    return values[-1]


def value(point: Expression) -> arb:
    """A ball, at the current precision, containing an exact constant."""
    return _value(point, ctx.prec)


@lru_cache(maxsize=65536)
def _value(point: Expression, precision: int) -> arb:
    wrong_mode()
    if point.operation == "number":
        return ball(point.value)
    if point.operation == "pi":
        return arb.pi()
    if point.operation in ("preimage", "root"):
        formula, left, right, level = point.arguments
        return inverse(formula, value(left), value(right), ball(point.value), value(level))
    arguments = [value(argument) for argument in point.arguments]
    if point.operation == "parameter":
        return arguments[0] + arb(0, (1 + arguments[0].abs_upper()) * arb(2) ** -precision)
    order = _integer_exponent(point)
    result: arb = (
        _REAL[point.operation](*arguments) if order is None else integer_power(arguments[0], order)
    )
    return result


def real_power(base: arb, exponent: arb) -> arb:
    """base^exponent for a base in [0, ∞); NaN if the ball reaches below 0."""
    if base > 0:
        return base.sqrt() if exponent == 0.5 else base**exponent
    if not (base >= 0 and exponent > 0):
        return _NAN
    return arb(0) if base == 0 else arb(0).union(base.upper() ** exponent).nonnegative_part()


def _step(argument: arb) -> arb:
    return arb(1) if argument > 0 else arb(0) if argument <= 0 else arb(0).union(arb(1))


def _where(test: arb, positive: arb, otherwise: arb) -> arb:
    if not test.is_finite():
        return _NAN
    if test > 0 or test <= 0:
        return positive if test > 0 else otherwise
    return positive.union(otherwise) if positive.is_finite() and otherwise.is_finite() else _NAN


def _strict(function: Callable[..., Any]) -> Callable[..., Any]:
    """Keep a failure a failure: Arb's sine of an infinite ball, for one, is finite."""

    def apply(argument: Any) -> Any:
        return function(argument) if argument.is_finite() else argument * _NAN

    return apply


_REAL: Operations = {
    **RING,
    **{name: _strict(RING[name]) for name in ("sin", "cos", "exp", "atan", "asin")},
    "constant": value,
    "power": real_power,
    "abs": _strict(lambda argument: abs(argument).nonnegative_part()),
    "step": _strict(_step),
    "floor": _strict(arb.floor),
    "where": _where,
    "nonnegative": _strict(arb.nonnegative_part),
}


def enclose(formula: Expression, x: arb) -> arb:
    """A ball containing formula(t) for every t in x at which the formula is defined."""
    result: arb = evaluate(formula, x, _REAL)
    return result


def _off_the_cut(argument: acb) -> bool:
    return argument.real > 0 or argument.imag > 0 or argument.imag < 0


def _off_the_rays(along: arb, across: arb) -> bool:
    """Whether a point misses the two rays |along| ≥ 1 of an axis."""
    return across > 0 or across < 0 or abs(along) < 1


def _finite_only(function: Callable[..., acb]) -> Callable[..., acb]:
    """Fail in both parts or in neither: Arb takes (NaN + i)^(−1/2), for one, to a finite ball."""

    def apply(argument: acb, *others: Any) -> acb:
        image = function(argument, *others) if argument.is_finite() else _FAILED
        return image if image.is_finite() else _FAILED

    return apply


_HOLOMORPHIC: Operations = {
    **RING,
    **{name: _finite_only(RING[name]) for name in ("sin", "cos", "exp", "integer_power")},
    "constant": lambda point: acb(value(point)),
    "divide": _finite_only(lambda top, bottom: top / bottom if bottom.is_finite() else _FAILED),
    "log": _finite_only(lambda z: z.log() if _off_the_cut(z) else _FAILED),
    "atan": _finite_only(lambda z: z.atan() if _off_the_rays(z.imag, z.real) else _FAILED),
    "asin": _finite_only(lambda z: z.asin() if _off_the_rays(z.real, z.imag) else _FAILED),
    "power": _finite_only(
        lambda z, order: z**order if _off_the_cut(z) and order.is_finite() else _FAILED
    ),
}


def enclose_holomorphic(formula: Expression, z: acb) -> acb:
    """A ball containing the smooth formula's principal values on z.

    If the result is finite, the formula is holomorphic on a neighbourhood of z: no denominator
    vanishes there, no argument of a logarithm or fractional power meets (−∞, 0], and none of
    atan or asin meets that function's two cuts.
    """
    result: acb = evaluate(formula, z, _HOLOMORPHIC)
    return result


def expand(formula: Expression, x: _Series) -> _Series:
    """The smooth formula composed with a series, to the length of that series (≤ ctx.cap).

    Meaningful only where `enclose_holomorphic` is finite on the constant term; elsewhere Arb may
    raise, or expand across a branch cut.
    """
    operations: Operations = {
        **RING,
        "constant": value,
        "power": lambda base, order: (base.log() * order).exp(),
        # Arb has no asin of a complex series. Off the cuts, 1 + √(1 − u²) has a real part above 1.
        "asin": lambda u: 2 * (u / (1 + (1 - u * u).sqrt())).atan(),
    }
    result: _Series = x * 0 + evaluate(formula, x, operations)
    return result


def inverse(formula: Expression, left: arb, right: arb, slope: arb, level: arb) -> arb:
    """Enclose the point of [left, right] at which the formula is nearest to `level`.

    Requires f′/slope ≥ 1 there. Then, for any trial point t of the interval, the wanted point is
    within |f(t) − level| / |slope| of t.
    """
    low, high = left.upper(), right.lower()
    if not low < high:
        return left.union(right)
    trial = _newton(formula, low, high, slope > 0, level.mid())
    error = (enclose(formula, trial) - level) / slope
    return trial + arb(0, error.abs_upper()) if error.is_finite() else left.union(right)


def _newton(formula: Expression, low: arb, high: arb, increasing: bool, level: arb) -> arb:
    """An exact point of [low, high] that nearly solves f = level: Newton within a bracket."""
    first, last = low, high
    trial = ((low + high) / 2).mid()
    for _ in range(ctx.prec + 64):
        defect = enclose(formula, trial) - level
        if not (defect > 0 or defect < 0):
            break
        low, high = (low, trial) if (defect > 0) == increasing else (trial, high)
        proposal = (trial - defect / enclose(derivative(formula), trial)).mid()
        if proposal == trial:
            break
        # The solution is often an end of the interval, which bisection would only creep up on.
        if proposal <= low == first < trial:
            proposal = first
        elif proposal >= high == last > trial:
            proposal = last
        elif not low < proposal < high:
            proposal = ((low + high) / 2).mid()
        if proposal == trial:
            break
        trial = proposal
    return trial if first <= trial <= last else first
