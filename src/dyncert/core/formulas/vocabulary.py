"""What the names in a formula mean, and the checks that keep each value real and of bounded size.

A constant is checked where it is made, since 0·(1/0) would later simplify to 0.

Searches: `nearest_float` only decides a refusal.
"""

from __future__ import annotations

from collections.abc import Callable

from flint import arb, ctx

from dyncert.core.errors import InputError
from dyncert.core.formulas import expression, roots
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import MAX_EXPONENT, MAX_NUMBER_BITS, ONE, ZERO, Expression, X
from dyncert.core.formulas.points import require_real, whole_part
from dyncert.core.formulas.search import nearest_float


def _real(result: Expression) -> Expression:
    if result.is_constant and result.rational is None:
        require_real(result)
        with ctx.workprec(128):
            size, limit = abs(value(result)), arb(2) ** MAX_NUMBER_BITS
            if size > limit or 0 < size < 1 / limit:
                raise InputError(
                    f"A number is too large or too small: the limit is {MAX_NUMBER_BITS} bits."
                )
    return result


def divisor(denominator: Expression) -> Expression:
    """The argument, unless it is a constant that may be zero."""
    if denominator.is_constant:
        _real(ONE / denominator)
    return denominator


def power(base: Expression, exponent: Expression) -> Expression:
    if base == CONSTANTS["e"]:
        return _exp(exponent)
    if not exponent.is_constant:
        return _exp(exponent * _log(base))
    if exponent.rational is None and abs(nearest_float(exponent)) > MAX_EXPONENT:
        raise InputError(f"An exponent is too large: the limit is {MAX_EXPONENT}.")
    return _real(base**exponent)


def _exp(argument: Expression) -> Expression:
    return _real(expression.exp(argument))


def _log(argument: Expression) -> Expression:
    return _real(expression.log(argument))


def _sqrt(argument: Expression) -> Expression:
    return _real(expression.sqrt(argument))


def _asin(argument: Expression) -> Expression:
    return _real(expression.asin(argument))


def _cbrt(argument: Expression) -> Expression:
    return where(argument, argument ** (ONE / 3), -((-argument) ** (ONE / 3)))


def floor(argument: Expression) -> Expression:
    if not argument.is_constant:
        return expression.floor(argument)

    return expression.number(whole_part(argument))


def remainder(argument: Expression, modulus: Expression) -> Expression:
    return argument - modulus * floor(argument / divisor(modulus))


def where(test: Expression, positive: Expression, otherwise: Expression) -> Expression:
    if test.is_constant:
        return _real(positive if test > 0 else otherwise)
    return expression.where(test, positive, otherwise)


def choice(condition: Expression, chosen: Expression, otherwise: Expression) -> Expression:
    """`chosen` where a condition, whose values are 1 and 0, holds."""
    if condition.operation == "where" and condition.arguments[1:] in ((ONE, ZERO), (ZERO, ONE)):
        test, positive, _ = condition.arguments
        return where(test, *(chosen, otherwise)[:: 1 if positive == ONE else -1])
    return where(condition, chosen, otherwise)


CONSTANTS = {"x": X, "pi": expression.pi, "e": expression.exp(ONE)}

#: For each function, the number of its arguments and its meaning.
FUNCTIONS: dict[str, tuple[int, Callable[..., Expression]]] = {
    "sin": (1, expression.sin),
    "cos": (1, expression.cos),
    "tan": (1, lambda u: _real(expression.tan(u))),
    "sinh": (1, lambda u: (_exp(u) - _exp(-u)) / 2),
    "cosh": (1, lambda u: (_exp(u) + _exp(-u)) / 2),
    "tanh": (1, lambda u: 1 - 2 / (_exp(2 * u) + 1)),
    "exp": (1, _exp),
    "log": (1, _log),
    "ln": (1, _log),
    "sqrt": (1, _sqrt),
    "abs": (1, abs),
    "min": (2, lambda u, v: (u + v - abs(u - v)) / 2),
    "max": (2, lambda u, v: (u + v + abs(u - v)) / 2),
    "indicator": (2, expression.indicator),
}

RESERVED = frozenset({*CONSTANTS, *FUNCTIONS, "mod", "modulo"})

#: Functions whose names are not reserved: a parameter of the same name comes first.
UNRESERVED: dict[str, tuple[int, Callable[..., Expression]]] = {
    "asin": (1, _asin),
    "acos": (1, lambda u: expression.pi / 2 - _asin(u)),
    "atan": (1, expression.atan),
    "asinh": (1, lambda u: _log(u + _sqrt(u**2 + 1))),
    "acosh": (1, lambda u: _log(u + _sqrt(u - 1) * _sqrt(u + 1))),
    "atanh": (1, lambda u: (_log(1 + u) - _log(1 - u)) / 2),
    "cot": (1, lambda u: expression.cos(u) / divisor(expression.sin(u))),
    "sec": (1, lambda u: 1 / divisor(expression.cos(u))),
    "csc": (1, lambda u: 1 / divisor(expression.sin(u))),
    "sinpi": (1, lambda u: expression.sin(expression.pi * u)),
    "cospi": (1, lambda u: expression.cos(expression.pi * u)),
    "tanpi": (1, lambda u: _real(expression.tan(expression.pi * u))),
    "log2": (1, lambda u: _log(u) / expression.log(2)),
    "log10": (1, lambda u: _log(u) / expression.log(10)),
    "log1p": (1, lambda u: _log(1 + u)),
    "expm1": (1, lambda u: _exp(u) - 1),
    "exp2": (1, lambda u: power(2 * ONE, u)),
    "cbrt": (1, _cbrt),
    "floor": (1, floor),
    "ceil": (1, lambda u: -floor(-u)),
    "frac": (1, lambda u: u - floor(u)),
    "sign": (1, lambda u: where(u, ONE, where(-u, -ONE, ZERO))),
    "where": (3, where),
    "root": (3, roots.root),
    "preimage": (3, roots.nearest),
}

EVERY_FUNCTION = {**FUNCTIONS, **UNRESERVED, "mod": (2, remainder)}
