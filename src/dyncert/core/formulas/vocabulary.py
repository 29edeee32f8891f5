"""What the names in a formula mean, and the checks that keep each value real and of bounded size.

A constant is checked where it is made, since 0·(1/0) would later simplify to 0.

Searches: `nearest_float` only decides a refusal.
"""

from __future__ import annotations

from collections.abc import Callable

from dyncert.core.errors import InputError
from dyncert.core.formulas import expression
from dyncert.core.formulas.expression import MAX_EXPONENT, MAX_NUMBER_BITS, ONE, Expression, X


def _real(result: Expression) -> Expression:
    if result.is_constant and result.rational is None:
        from flint import arb, ctx

        from dyncert.core.formulas.evaluation import value
        from dyncert.core.formulas.points import require_real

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
    if exponent.rational is None:
        from dyncert.core.formulas.search import nearest_float

        if abs(nearest_float(exponent)) > MAX_EXPONENT:
            raise InputError(f"An exponent is too large: the limit is {MAX_EXPONENT}.")
    return _real(base**exponent)


def _exp(argument: Expression) -> Expression:
    return _real(expression.exp(argument))


def _log(argument: Expression) -> Expression:
    return _real(expression.log(argument))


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
    "sqrt": (1, lambda u: _real(expression.sqrt(u))),
    "abs": (1, abs),
    "min": (2, lambda u, v: (u + v - abs(u - v)) / 2),
    "max": (2, lambda u, v: (u + v + abs(u - v)) / 2),
    "indicator": (2, expression.indicator),
}

RESERVED = frozenset({*CONSTANTS, *FUNCTIONS, "mod", "modulo"})
