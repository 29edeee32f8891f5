"""A normal form for exact constants, so that common identities can be proved.

A constant becomes a quotient of sums of monomials, with rational coefficients, in atoms: π, roots
of primes, exponentials, logarithms of primes, and anything else as an opaque symbol. Each rule is
an identity wherever the constant is defined, so a form that is rational proves the constant equal
to that rational. The converse fails, and is never used.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import attrs
from flint import arb, ctx, fmpz

from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import MAX_NUMBER_BITS, Expression, pi, sin, sqrt, tan
from dyncert.core.limits import checkpoint

Atom: TypeAlias = tuple[Any, ...]
Monomial: TypeAlias = frozenset[tuple[Atom, Fraction]]
Sum: TypeAlias = frozenset[tuple[Monomial, Fraction]]
Form: TypeAlias = tuple[Sum, Sum]

_MAX_PRODUCTS = 2000
_MAX_DIVIDED_TERMS = 32
_MAX_FACTORED_BITS = 100
_POSITIVE = ("pi", "prime", "exp")
_UNIT: Monomial = frozenset()
_ONE: Sum = frozenset({(_UNIT, Fraction(1))})


class _TooLargeError(Exception):
    pass


@attrs.frozen
class _Source:
    """One constant that an opaque atom stands for. It takes no part in comparing atoms."""

    point: Expression = attrs.field(eq=False)


def rational_value(point: Expression) -> Fraction | None:
    """The rational that a well-defined constant is proved to equal, if any."""
    try:
        ratio = _ratio(*_form(point, ctx.prec))
        return None if ratio is None else _bounded(ratio)
    except (_TooLargeError, RecursionError, ZeroDivisionError):
        return None


def rational_ratio(first: Expression, second: Expression) -> Fraction | None:
    """A rational q for which first = q·second is proved, if any. Both are well defined."""
    try:
        (top, bottom), (other_top, other_bottom) = _form(first, ctx.prec), _form(second, ctx.prec)
        divisor = _multiply(other_top, bottom)
        return _ratio(_multiply(top, other_bottom), divisor) if divisor else None
    except (_TooLargeError, RecursionError, ZeroDivisionError):
        return None


def _ratio(top: Sum, bottom: Sum) -> Fraction | None:
    if not top:
        return Fraction(0)
    monomial, coefficient = next(iter(bottom))
    ratio = dict(top).get(monomial, 0) / coefficient
    return ratio if top == frozenset((term, ratio * factor) for term, factor in bottom) else None


def _bounded(number: Fraction) -> Fraction:
    if number.numerator.bit_length() + number.denominator.bit_length() > MAX_NUMBER_BITS:
        raise _TooLargeError
    return number


def _term(coefficient: Fraction | int, *factors: tuple[Atom, Fraction]) -> Sum:
    """coefficient·Π atom^order, with whole powers of primes moved into the coefficient."""
    coefficient = Fraction(coefficient)
    orders: dict[Atom, Fraction] = {}
    for atom, order in factors:
        orders[atom] = orders.get(atom, 0) + order
    for atom, order in orders.items():
        if atom[0] == "prime":
            if abs(order) * atom[1].bit_length() > MAX_NUMBER_BITS:
                raise _TooLargeError
            coefficient *= Fraction(atom[1]) ** math.floor(order)
            orders[atom] = order % 1
    _bounded(coefficient)
    monomial = frozenset(item for item in orders.items() if item[1])
    return frozenset({(monomial, coefficient)} if coefficient else ())


@lru_cache(maxsize=65536)
def _shared(*atom: Any) -> Atom:
    """Equal atoms are one object, so that comparing two never walks them."""
    return atom


def _atom(*atom: Any) -> Sum:
    return _term(1, (_shared(*atom), Fraction(1)))


def _add(*sums: Sum) -> Sum:
    terms: dict[Monomial, Fraction] = {}
    for summand in sums:
        for monomial, coefficient in summand:
            terms[monomial] = _bounded(terms.get(monomial, 0) + coefficient)
    return frozenset(term for term in terms.items() if term[1])


def _multiply(first: Sum, second: Sum) -> Sum:
    checkpoint()
    if _ONE in (first, second):
        return second if first == _ONE else first
    if len(first) * len(second) > _MAX_PRODUCTS:
        raise _TooLargeError
    return _add(*(_term(a * b, *left, *right) for left, a in first for right, b in second))


def _quotient(top: Sum, bottom: Sum) -> Form:
    if not bottom:
        raise ZeroDivisionError
    if len(bottom) > 1:
        ratio = _ratio(top, bottom)
        try:
            whole = _divided(top, bottom) if ratio is None else _term(ratio)
        except _TooLargeError:
            whole = None
        return (top, bottom) if whole is None else (whole, _ONE)
    return _multiply(top, _inverse(*next(iter(bottom)))), _ONE


def _inverse(monomial: Monomial, coefficient: Fraction) -> Sum:
    return _term(1 / coefficient, *((atom, -order) for atom, order in monomial))


def _divided(top: Sum, bottom: Sum) -> Sum | None:
    """A sum q with top = q·bottom, by long division. It divides by no symbol that may be zero."""
    # Roots of primes multiply into other monomials, so the outcome would depend on their order.
    has_roots = any(atom[0] == "prime" for monomial, _ in bottom for atom, _ in monomial)
    if has_roots or max(len(top), len(bottom)) > _MAX_DIVIDED_TERMS:
        return None
    atoms = list({atom for monomial, _ in top | bottom for atom, _ in monomial})

    def leading(terms: Sum) -> tuple[Monomial, Fraction]:
        return max(terms, key=lambda term: [dict(term[0]).get(atom, 0) for atom in atoms])

    inverse, rest, quotient = _inverse(*leading(bottom)), top, _term(0)
    for _ in top:
        step = _multiply(frozenset({leading(rest)}), inverse)
        if any(atom[0] == "opaque" and order < 0 for term, _ in step for atom, order in term):
            return None
        quotient = _add(quotient, step)
        rest = _add(rest, _multiply(_multiply(_term(-1), step), bottom))
        if not rest:
            return quotient
    return None


def _product(first: Form, second: Form) -> Form:
    return _quotient(_multiply(first[0], second[0]), _multiply(first[1], second[1]))


@lru_cache(maxsize=16384)
def _form(point: Expression, precision: int) -> Form:
    """The precision is in the key because it decides the sign under an absolute value."""
    if point.operation == "number":
        return _term(point.value), _ONE
    if point.operation == "pi":
        return _atom("pi"), _ONE
    if point.operation in ("preimage", "root", "parameter"):
        return _atom("opaque", point), _ONE
    if point.operation == "where":
        test, positive, otherwise = point.arguments
        if value(test) > 0:
            return _form(positive, precision)
        if value(test) <= 0 or (value(test).is_finite() and not _form(test, precision)[0]):
            return _form(otherwise, precision)
        return _atom("opaque", point), _ONE
    forms = [_form(argument, precision) for argument in point.arguments]
    (top, bottom), (last_top, last_bottom) = forms[0], forms[-1]
    known: Form | None = None
    match point.operation:
        case "add" if bottom == last_bottom:
            known = _quotient(_add(top, last_top), bottom)
        case "add":
            crossed = _add(_multiply(top, last_bottom), _multiply(last_top, bottom))
            known = _quotient(crossed, _multiply(bottom, last_bottom))
        case "negate":
            known = _multiply(_term(-1), top), bottom
        case "multiply":
            known = _product(*forms)
        case "divide":
            known = _product(forms[0], (last_bottom, last_top))
        case "power":
            known = _power(*forms)
        case "exp":
            known = _exp(forms[0])
        case "log":
            known = _log(forms[0])
        case "sin" | "cos":
            known = _cosine(forms[0], Fraction(1, 2) if point.operation == "sin" else Fraction(0))
            known = known or _of_inverse(point.operation, forms[0])
        case "asin" | "atan":
            known = _angle(point, forms[0])
        case "floor" if (ratio := _ratio(top, bottom)) is not None:
            known = _term(math.floor(ratio)), _ONE
        case "floor" if (whole := value(point).unique_fmpz()) is not None:
            known = _term(int(whole)), _ONE
        case "abs" if value(point.arguments[0]) < 0:
            known = _multiply(_term(-1), top), bottom
        case "abs" if not top or value(point.arguments[0]) > 0:
            known = forms[0]
        case "nonnegative":
            known = forms[0]
    return known or (_atom("opaque", point.operation, *forms, _Source(point)), _ONE)


def _power(base: Form, exponent: Form) -> Form | None:
    order = _ratio(*exponent)
    if order is not None and order.denominator == 1:
        return _whole_power(base, order.numerator)
    if not base[0]:
        return base
    logarithm = _log(base)
    return logarithm and _exp(_product(exponent, logarithm))


def _whole_power(base: Form, order: int) -> Form:
    result, square = (_ONE, _ONE), base if order > 0 else _quotient(base[1], base[0])
    for position, bit in enumerate(reversed(f"{abs(order):b}")):
        square = _product(square, square) if position else square
        result = _product(result, square) if bit == "1" else result
    return result


def _log(argument: Form) -> Form | None:
    """The logarithm of a product of positive atoms, as a sum."""
    if argument[1] != _ONE or len(argument[0]) != 1:
        return None
    ((monomial, coefficient),) = argument[0]
    size = max(coefficient.numerator, coefficient.denominator).bit_length()
    if coefficient < 0 or size > _MAX_FACTORED_BITS:
        return None
    if any(atom[0] not in _POSITIVE for atom, _ in monomial):
        return None
    factors = list(monomial)
    for integer, side in ((coefficient.numerator, 1), (coefficient.denominator, -1)):
        factors += [(("prime", int(p)), Fraction(side * k)) for p, k in fmpz(integer).factor()]
    terms = (
        _term(order, *atom[1]) if atom[0] == "exp" else _term(order, (("log", atom), Fraction(1)))
        for atom, order in factors
    )
    return _add(*terms), _ONE


def _exp(argument: Form) -> Form | None:
    """The exponential of a sum, as a product."""
    if argument[1] != _ONE:
        return None
    factors, others = [], (_ONE, _ONE)
    for monomial, coefficient in argument[0]:
        atom, order = next(iter(monomial), (("one",), 1))
        is_single = len(monomial) == 1 and order == 1
        if is_single and atom[:2] == ("opaque", "log") and coefficient.denominator == 1:
            others = _product(others, _whole_power(atom[2], coefficient.numerator))
        else:
            is_logarithm = is_single and atom[0] == "log"
            factors.append((atom[1] if is_logarithm else _shared("exp", monomial), coefficient))
    return _product((_term(1, *factors), _ONE), others)


_COSINES = {
    Fraction(0): sqrt(1),
    Fraction(1, 12): (sqrt(6) + sqrt(2)) / 4,
    Fraction(1, 6): sqrt(3) / 2,
    Fraction(1, 5): (sqrt(5) + 1) / 4,
    Fraction(1, 4): sqrt(2) / 2,
    Fraction(1, 3): sqrt(1) / 2,
    Fraction(2, 5): (sqrt(5) - 1) / 4,
    Fraction(5, 12): (sqrt(6) - sqrt(2)) / 4,
    Fraction(1, 2): sqrt(0),
}


def _cosine(angle: Form, lag: Fraction) -> Form | None:
    """cos(angle − lag·π), for an angle that is a rational multiple of π."""
    multiple = _ratio(angle[0], _multiply(angle[1], _atom("pi")))
    if multiple is None:
        return None
    multiple = (multiple - lag) % 2
    multiple = min(multiple, 2 - multiple)
    side, multiple = (-1, 1 - multiple) if 2 * multiple > 1 else (1, multiple)
    known = _COSINES.get(multiple)
    cosine = _atom("cosine", multiple) if known is None else _form(known, ctx.prec)[0]
    return _multiply(_term(side), cosine), _ONE


def _sources(form: Form, *operations: str) -> list[Expression]:
    """Constants with one of these outermost operations, that atoms of the form stand for."""
    atoms = {atom for monomial, _ in form[0] | form[1] for atom, _ in monomial}
    found = [atom[-1].point for atom in atoms if isinstance(atom[-1], _Source)]
    return [point for point in found if point.operation in operations]


def _of_inverse(function: str, angle: Form) -> Form | None:
    """The sine or cosine of asin(u) or atan(u)."""
    for inverse in _sources(angle, "asin", "atan"):
        if _form(inverse, ctx.prec) == angle:
            (u,) = inverse.arguments
            if inverse.operation == "asin":
                return _form(u if function == "sin" else sqrt(1 - u * u), ctx.prec)
            return _form((u if function == "sin" else sqrt(1)) / sqrt(1 + u * u), ctx.prec)
    return None


def _angle(point: Expression, argument: Form) -> Form | None:
    """asin(u) or atan(u), if one of a few angles in [−π/2, π/2] has u as its sine or tangent."""
    forward = sin if point.operation == "asin" else tan
    angles = [inner.arguments[0] for inner in _sources(argument, "sin")]
    if (sixtieths := (60 * value(point) / arb.pi()).unique_fmpz()) is not None:
        angles.append(int(sixtieths) * pi / 60)
    images = [(angle, forward(angle)) for angle in angles]
    if point.operation == "asin":
        if (end := _ratio(*argument)) is not None and abs(end) == 1:
            return _form(end * pi / 2, ctx.prec)
        images += [(pi / 2 - abs(cos.arguments[0]), cos) for cos in _sources(argument, "cos")]
    for angle, image in images:
        for side in (1, -1) if 2 * abs(value(angle)) < arb.pi() else ():
            if not _form(side * image - point.arguments[0], ctx.prec)[0]:
                return _form(side * angle, ctx.prec)
    return None
