"""Decide whether an algebraic constant is rational (docs/proofs/critical.md, "Exact numbers").

A constant becomes a polynomial in one generator, reduced by that generator's minimal polynomial.
It is rational just when this is a constant. Balls only pick the factor that a number annuls.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from flint import arb_poly, ctx, fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from dyncert.core.formulas.calculus import all_nodes, nodes
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import ONE, Expression, X
from dyncert.core.formulas.normal_form import rational_value
from dyncert.core.limits import checkpoint

_MAX_DEGREE = 256
_MAX_BITS = 200_000
_PRECISIONS = (256, 2048, 16384)
#: The unknown, and the generator that is to be eliminated.
_RING = fmpq_mpoly_ctx.get(("z", "t"), "lex")
_Z, _T = _RING.gens()
_IDENTITY = fmpq_poly([0, 1])
_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {"add": operator.add, "multiply": operator.mul}


class _UnknownError(Exception):
    """The constant is not seen to be algebraic, or is too large."""


class _Number(NamedTuple):
    """polynomial(generator), where the irreducible `minimal` annuls the generator."""

    polynomial: fmpq_poly
    generator: Expression = ONE
    minimal: fmpq_poly = _IDENTITY - 1

    @property
    def is_rational(self) -> bool:
        return self.polynomial.degree() < 1

    def sibling(self, polynomial: fmpq_poly) -> _Number:
        """Another polynomial in the same generator."""
        reduced = polynomial % self.minimal
        if reduced.numer().height_bits() + reduced.denom().bit_length() > _MAX_BITS:
            raise _UnknownError
        return _Number(reduced, self.generator, self.minimal)

    def inverse(self) -> _Number:
        if self.polynomial.is_zero():
            raise _UnknownError
        divisor, factor, _ = self.polynomial.xgcd(self.minimal)
        return self.sibling(factor / divisor[0])


def algebraic_rational(point: Expression) -> Fraction | None:
    """The rational that a well-defined constant is proved to equal, if any."""
    try:
        # In this order each call finds its arguments in the cache, however deep the constant is.
        for node in all_nodes(point):
            if node.is_constant:
                _known(node)
        found = _known(point)
    except RecursionError:
        return None
    if found is None or not found.is_rational:
        return None
    return Fraction(int(found.polynomial[0].p), int(found.polynomial[0].q))


@lru_cache(maxsize=16384)
def _known(point: Expression) -> _Number | None:
    checkpoint()
    try:
        return _computed(point)
    except _UnknownError:
        rational = rational_value(point) if point.operation not in _ARITHMETIC else None
        return None if rational is None else _rational(rational)


def _number(point: Expression) -> _Number:
    found = _known(point)
    if found is None:
        raise _UnknownError
    return found


def _rational(given: Fraction) -> _Number:
    return _Number(fmpq_poly([fmpq(given.numerator, given.denominator)]))


def _computed(point: Expression) -> _Number:
    if point.rational is not None:
        return _rational(point.value)
    if point.operation == "root":
        return _root(point)
    if point.operation not in (*_ARITHMETIC, "negate", "divide", "power", "nonnegative"):
        raise _UnknownError
    first, last = _number(point.arguments[0]), _number(point.arguments[-1])
    match point.operation:
        case "negate":
            return first.sibling(-first.polynomial)
        case "nonnegative":
            return first
        case "divide":
            return _combined(point, "multiply", first, last.inverse())
        case "power":
            return _power(point, first, last)
    return _combined(point, point.operation, first, last)


def _combined(point: Expression, operation: str, first: _Number, last: _Number) -> _Number:
    """The sum or product, which is `point`. Of numbers in two fields it is a new generator."""
    if first.is_rational or last.is_rational or first.generator == last.generator:
        field = last if first.is_rational else first
        return field.sibling(_ARITHMETIC[operation](first.polynomial, last.polynomial))
    if first.minimal.degree() * last.minimal.degree() > _MAX_DEGREE:
        raise _UnknownError
    # With q(last) = 0, the point annuls q(z − first) or q(z/first).
    equation = _norm(_Z - _lifted(last.polynomial), last)
    known = _lifted(first.inverse().polynomial if operation == "multiply" else first.polynomial)
    argument = _Z * known if operation == "multiply" else _Z - known
    return _annulling(point, _norm(_at(equation, argument), first))


def _power(point: Expression, base: _Number, exponent: _Number) -> _Number:
    """A power p/q annuls z^q − base^p."""
    order = exponent.polynomial[0]
    if not exponent.is_rational or order.q * base.minimal.degree() > _MAX_DEGREE:
        raise _UnknownError
    factor = base if order >= 0 else base.inverse()
    raised = base.sibling(fmpq_poly([1]))
    for bit in f"{abs(int(order.p)):b}":
        raised = raised.sibling(raised.polynomial**2 * factor.polynomial ** int(bit))
    if order.q == 1:
        return raised
    return _annulling(point, _norm(_Z ** int(order.q) - _lifted(raised.polynomial), raised))


def _root(point: Expression) -> _Number:
    """A solution of a polynomial equation whose coefficients lie in one field."""
    formula, _, _, level = point.arguments
    equation, field = formula - level, _rational(Fraction(1))
    found: dict[Expression, fmpq_mpoly] = {}
    for node in nodes(equation):
        if node.is_constant:
            known = _number(node)
            field = known if field.is_rational else field
            if not (known.is_rational or known.generator == field.generator):
                raise _UnknownError
            found[node] = _lifted(known.polynomial)
        else:
            found[node] = _Z if node == X else _polynomial(node, found)
    if found[equation].degrees()[0] * field.minimal.degree() > _MAX_DEGREE:
        raise _UnknownError
    return _annulling(point, _norm(found[equation], field))


def _polynomial(node: Expression, found: dict[Expression, fmpq_mpoly]) -> fmpq_mpoly:
    first, last = found[node.arguments[0]], node.arguments[-1]
    if node.operation in _ARITHMETIC:
        result: fmpq_mpoly = _ARITHMETIC[node.operation](first, found[last])
    elif node.operation == "negate":
        result = -first
    elif node.operation == "divide" and last.is_constant:
        result = first * _lifted(_number(last).inverse().polynomial)
    elif node.operation == "power" and last.rational in range(_MAX_DEGREE + 1):
        if first.total_degree() * last.value.numerator > 2 * _MAX_DEGREE:
            raise _UnknownError
        result = first**last.value.numerator
    else:
        raise _UnknownError
    if result.total_degree() > 2 * _MAX_DEGREE:
        raise _UnknownError
    return result


def _at(polynomial: fmpq_poly, argument: fmpq_mpoly) -> fmpq_mpoly:
    result = _Z * 0
    for coefficient in reversed(polynomial.coeffs()):
        result = result * argument + coefficient
    return result


def _lifted(polynomial: fmpq_poly) -> fmpq_mpoly:
    return _at(polynomial, _T)


def _norm(equation: fmpq_mpoly, field: _Number) -> fmpq_poly:
    """A rational polynomial that each solution z of equation(z, generator) = 0 annuls."""
    minimal = _lifted(field.minimal)
    reduced = equation % minimal
    eliminated = reduced.resultant(minimal, "t") if reduced.degrees()[1] > 0 else reduced
    terms = {int(powers[0]): coefficient for powers, coefficient in eliminated.terms()}
    return fmpq_poly([terms.get(order, 0) for order in range(max(terms, default=0) + 1)])


def _annulling(point: Expression, equation: fmpq_poly) -> _Number:
    """The point as a generator. It annuls the equation, so the one factor that may vanish does."""
    factors = [factor for factor, _ in equation.factor()[1]]
    for precision in _PRECISIONS:
        with ctx.workprec(precision):
            images = [(factor, arb_poly(factor)(value(point))) for factor in factors]
        factors = [factor for factor, image in images if not (image > 0 or image < 0)]
        if len(factors) == 1:
            return _Number(_IDENTITY % factors[0], point, factors[0])
    raise _UnknownError
