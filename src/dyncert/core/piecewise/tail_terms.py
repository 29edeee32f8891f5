"""A formula on a tail, as a sum of terms sᵃ·(log n)ᵏ·(holomorphic factor).

Here n is the digit, s = 1/n and τ = n·|x − pole|. See "Weights on a tail" in docs/proofs/tails.md.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeAlias

import attrs
import numpy as np
from flint import acb, arb

from dyncert.core.arithmetic.balls import integer_power
from dyncert.core.errors import HypothesisError
from dyncert.core.formulas.calculus import compose, derivative, nodes
from dyncert.core.formulas.evaluation import (
    RING,
    Operations,
    enclose_holomorphic,
    evaluate,
    real_power,
    value,
)
from dyncert.core.formulas.expression import ELEMENTARY, ONE, ZERO, Expression, X, number
from dyncert.core.formulas.points import sign, simplest
from dyncert.core.piecewise.ends import is_analytic

Factor: TypeAlias = Callable[[Any, Any], Any]

_MAX_VANISHING = 12
_ELEMENTWISE: Operations = {
    **RING,
    **{name: np.frompyfunc(getattr(arb, name), 1, 1) for name in ELEMENTARY},
    "constant": value,
    "power": np.frompyfunc(real_power, 2, 1),
}


@attrs.frozen(eq=False)
class TailTerm:
    """s^power·(log n)^logs·factor(s, τ).

    On complex balls, a finite value of the factor proves it holomorphic there. It also takes real
    balls with s ≠ 0, and arrays of them.
    """

    power: Expression = attrs.field(converter=simplest)
    logs: int
    factor: Factor


Terms: TypeAlias = tuple[TailTerm, ...]


@lru_cache(maxsize=256)
def tail_terms(formula: Expression, pole: Expression, side: int, digit: Expression) -> Terms:
    """Terms that add up to the formula on every branch of the tail."""
    found: dict[Expression, Terms] = {}

    def terms(node: Expression) -> Terms:
        if node not in found:
            if node == digit:
                found[node] = (TailTerm(-ONE, 0, _constant(ONE)),)
            elif node.is_constant:
                found[node] = (TailTerm(ZERO, 0, _constant(node)),)
            elif is_analytic(node, pole):
                found[node] = (_analytic(node, pole, side),)
            else:
                found[node] = _applied(node, terms(node.arguments[0]), terms(node.arguments[-1]))
        return found[node]

    # Inner nodes first, so that a deep formula needs no deep recursion.
    for node in nodes(formula):
        if node == formula or not is_analytic(node, pole):
            terms(node)
    return found[formula]


def _constant(level: Expression) -> Factor:
    return lambda s, tau: s * 0 + value(level)


def _at(function: Expression, z: Any) -> Any:
    if isinstance(z, acb):
        return enclose_holomorphic(function, z)
    return z * 0 + value(function) if function.is_constant else evaluate(function, z, _ELEMENTWISE)


def _analytic(formula: Expression, pole: Expression, side: int) -> TailTerm:
    """With a zero of order m, f = tᵐ·Q(t), and Q is a mean of f⁽ᵐ⁾/m! between 0 and t."""
    local = compose(formula, pole + side * X)
    order, top = 0, local
    while order < _MAX_VANISHING and not top.is_constant and sign(compose(top, ZERO)) == 0:
        order, top = order + 1, derivative(top)
    if order == 0:
        return TailTerm(ZERO, 0, lambda s, tau: _at(local, s * tau))
    exact, top = _polynomial_quotient(top, order), top / math.factorial(order)

    def factor(s: Any, tau: Any) -> Any:
        t = s * tau
        if exact is not None:
            return _at(exact, t) * integer_power(tau, order)
        if isinstance(t, acb) and t.contains(0) and _at(local, t).is_finite():
            return _at(top, t) * integer_power(tau, order)
        return _at(local, t) / integer_power(s, order)

    return TailTerm(number(order), 0, factor)


def _polynomial_quotient(top: Expression, order: int) -> Expression | None:
    """Q by its Taylor series, if that ends. `top` is the derivative of f of this order."""
    quotient = ZERO
    for degree in range(_MAX_VANISHING):
        quotient += simplest(compose(top, ZERO) / math.factorial(order + degree)) * X**degree
        if top.is_constant:
            return quotient
        top = derivative(top)
    return None


def _applied(node: Expression, first: Terms, last: Terms) -> Terms:
    order = node.arguments[-1].rational
    match node.operation:
        case "add":
            return _collected([*first, *last])
        case "negate":
            return tuple(_under(-X, term, term.power, term.logs) for term in first)
        case "multiply":
            return _product(first, last)
        case "divide":
            divisor = _single(last)
            return _product(first, (_under(1 / X, divisor, -divisor.power),))
        case "nonnegative":
            return first
        case "power" if len(first) > 1 or first[0].logs:
            if order is None or order.denominator > 1 or not 0 < order <= 64:
                raise _no_form()
            result = first
            for _ in range(order.numerator - 1):
                result = _product(result, first)
            return result
        case "power":
            exponent = node.arguments[1]
            return (_under(X**exponent, first[0], first[0].power * exponent),)
        case "log":
            inner = _single(first)
            logarithm = _under(Expression("log", (X,)), inner, ZERO)
            rest = (TailTerm(ZERO, 1, _constant(-inner.power)),) if inner.power != ZERO else ()
            return logarithm, *rest
        case name if name in ELEMENTARY:
            inner = _single(_collected([*first, TailTerm(ZERO, 0, _constant(ZERO))]))
            if inner.power == ZERO:
                return (_under(Expression(name, (X,)), inner, ZERO),)
    raise _no_form()


def _under(function: Expression, term: TailTerm, power: Expression, logs: int = 0) -> TailTerm:
    return TailTerm(power, logs, lambda s, tau: _at(function, term.factor(s, tau)))


def _both(combine: Callable[[Any, Any], Any], first: Factor, second: Factor) -> Factor:
    return lambda s, tau: combine(first(s, tau), second(s, tau))


def _product(first: Terms, second: Terms) -> Terms:
    return _collected(
        [
            TailTerm(a.power + b.power, a.logs + b.logs, _both(operator.mul, a.factor, b.factor))
            for a in first
            for b in second
        ]
    )


def _collected(terms: list[TailTerm]) -> Terms:
    """Terms with equal logs, whose powers differ by a whole number, become one."""
    kept: list[TailTerm] = []
    for term in terms:
        for index, other in enumerate(kept):
            gap = simplest(term.power - other.power).rational
            if term.logs == other.logs and gap is not None and gap.denominator == 1:
                low, high = (other, term) if gap >= 0 else (term, other)
                raised = _both(operator.mul, high.factor, _monomial(abs(gap.numerator)))
                kept[index] = attrs.evolve(low, factor=_both(operator.add, low.factor, raised))
                break
        else:
            kept.append(term)
    return tuple(kept)


def _monomial(degree: int) -> Factor:
    return lambda s, tau: integer_power(s, degree)


def _single(terms: Terms) -> TailTerm:
    if len(terms) > 1 or terms[0].logs:
        raise _no_form()
    return terms[0]


def _no_form() -> HypothesisError:
    return HypothesisError(
        "the observable can be summed over the infinitely many branches",
        "at the pole it was not written by powers, logarithms and analytic functions",
        "Sums and products of x^a, log(x), the digit's powers and logarithm, and analytic "
        "functions can be.",
    )
