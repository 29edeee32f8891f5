"""Exact formulas in one variable.

A branch is written once and traced into an `Expression`; every enclosure, derivative and inverse
is computed from that tree. An expression without the variable is an exact real number, and all
points (branch ends, kinks, their images) are kept in that form.

Each rewriting below is an identity wherever its left side is defined.
"""

from __future__ import annotations

import math
import numbers
import sys
from collections.abc import Callable
from contextvars import ContextVar
from decimal import Decimal
from fractions import Fraction
from functools import cache, wraps
from importlib import import_module
from threading import RLock
from typing import Any, NoReturn, TypeAlias, TypeVar, cast
from weakref import WeakValueDictionary

import attrs

from dyncert.core.errors import InputError

MAX_NUMBER_BITS = 100_000
MAX_EXPONENT = 10_000
#: A float of at most this many digits was typed, not computed.
SHORT_DECIMAL = 12

#: The smooth functions of one argument. Each is a method of Arb's balls and a ufunc of numpy.
ELEMENTARY = ("sin", "cos", "exp", "log", "atan", "asin")

Number: TypeAlias = "Expression | int | float | Fraction | Decimal | str"

_Operator = TypeVar("_Operator", bound=Callable[..., Any])

_NODES: WeakValueDictionary[tuple[Any, ...], Expression] = WeakValueDictionary()
_INTERNING = RLock()

#: While a function of x is traced: the answers to give to its questions, and those asked so far.
PATH: ContextVar[tuple[list[bool], list[Expression]] | None] = ContextVar("path", default=None)


@cache
def _later(module: str) -> Any:
    """A module of this package that builds on this one, and gives an operator its meaning."""
    return import_module(f"dyncert.core.formulas.{module}")


def _is_asked_by_user(other: object) -> bool:
    """Whether == or != was written outside dyncert, whose own code runs inside a user's too."""
    module = sys._getframe(2).f_globals.get("__name__", "")
    return isinstance(other, Expression | numbers.Number) and not module.startswith("dyncert.")


def _yielding(operator: _Operator) -> _Operator:
    """Leave π·enclosure to the enclosure, and x·array to numpy."""

    @wraps(operator)
    def apply(self: Expression, other: Any) -> Any:
        is_foreign = type(other) is not Expression and hasattr(other, "__array_ufunc__")
        return NotImplemented if is_foreign else operator(self, other)

    return cast("_Operator", apply)


@attrs.frozen(init=False, repr=False, eq=False)
class Expression:
    """A node of a formula.

    `operation` is one of: number, x, pi, add, negate, multiply, divide, power (constant
    exponent), those of `ELEMENTARY`, abs, floor, step (1 for a positive argument, else 0), where
    (see `where`), nonnegative (the identity, on an argument proved ≥ 0), preimage and root (see
    `points.preimage`), and parameter (see `symbol`).
    """

    operation: str
    arguments: tuple[Expression, ...]
    value: Fraction
    name: str
    is_constant: bool

    def __new__(
        cls,
        operation: str,
        arguments: tuple[Expression, ...] = (),
        value: Fraction = Fraction(0),
        name: str = "",
    ) -> Expression:
        # Equal trees are one object, so that comparing two never walks them.
        key = operation, name, value.numerator, value.denominator, *map(id, arguments)
        with _INTERNING:
            node = _NODES.get(key)
            if node is None:
                node = _NODES[key] = object.__new__(cls)
                is_constant = operation in ("preimage", "root") or (
                    operation != "x" and all(argument.is_constant for argument in arguments)
                )
                object.__setattr__(node, "operation", operation)
                object.__setattr__(node, "arguments", arguments)
                object.__setattr__(node, "value", value)
                object.__setattr__(node, "name", name)
                object.__setattr__(node, "is_constant", is_constant)
        return node

    @property
    def rational(self) -> Fraction | None:
        """The value, if this node is a rational literal."""
        return self.value if self.operation == "number" else None

    __hash__ = object.__hash__

    def __eq__(self, other: Any) -> Any:
        """Against a formula, whether both are written alike; against a number, equality.

        In a user's function of x it is always equality of values, as it would be on floats.
        """
        if PATH.get() is not None and _is_asked_by_user(other):
            return _later("foreign").equal(self, exact(other))
        if type(other) is Expression or not isinstance(other, numbers.Number):
            return self is other
        return self._order(other) == 0  # type: ignore[arg-type]

    def __ne__(self, other: Any) -> Any:
        if PATH.get() is not None and _is_asked_by_user(other):
            same = _later("foreign").equal(self, exact(other))
            return not same if isinstance(same, bool) else ~same
        return not self == other

    def __reduce__(self) -> tuple[Any, ...]:
        return Expression, (self.operation, self.arguments, self.value, self.name)

    def __str__(self) -> str:
        return str(_later("printing").text(self))

    def __format__(self, layout: str) -> str:
        """With the brackets that it needs inside another formula, as in f"x^{p}"."""
        return format(_later("printing").operand(self), layout)

    def __repr__(self) -> str:
        return repr(str(self))

    @_yielding
    def __add__(self, other: Number) -> Expression:
        return add(self, exact(other))

    def __radd__(self, other: Number) -> Expression:
        return add(exact(other), self)

    @_yielding
    def __sub__(self, other: Number) -> Expression:
        return add(self, negate(exact(other)))

    def __rsub__(self, other: Number) -> Expression:
        return add(exact(other), negate(self))

    @_yielding
    def __mul__(self, other: Number) -> Expression:
        return multiply(self, exact(other))

    def __rmul__(self, other: Number) -> Expression:  # type: ignore[misc]
        return multiply(exact(other), self)

    @_yielding
    def __truediv__(self, other: Number) -> Expression:
        return divide(self, exact(other))

    def __rtruediv__(self, other: Number) -> Expression:
        return divide(exact(other), self)

    @_yielding
    def __pow__(self, other: Number) -> Expression:
        return power(self, exact(other))

    def __rpow__(self, other: Number) -> Expression:
        return power(exact(other), self)

    def __neg__(self) -> Expression:
        return negate(self)

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        if self.rational is not None:
            return number(abs(self.value))
        base, order = _as_power(self)
        if order.denominator == 1 and order > 1:
            # A multiple zero is easier to locate in the base.
            return abs(base) ** order if order % 2 else self
        return Expression("abs", (self,))

    # numpy calls these for an array of formulas.
    def sin(self) -> Expression:
        return sin(self)

    def cos(self) -> Expression:
        return cos(self)

    def tan(self) -> Expression:
        return tan(self)

    def exp(self) -> Expression:
        return exp(self)

    def log(self) -> Expression:
        return log(self)

    def sqrt(self) -> Expression:
        return sqrt(self)

    def __float__(self) -> NoReturn:
        raise InputError(
            f"{self!s} was turned into a float, which would lose the proof. Use dyncert.sin, "
            "dyncert.sqrt, dyncert.pi and the like in place of float() and the math module."
        )

    def to_arb(self) -> Any:
        """A ball, at FLINT's current precision, that holds this number."""
        return _later("evaluation").value(constant(self))

    def __array_ufunc__(self, function: Any, method: str, *operands: Any, **options: Any) -> Any:
        return _later("foreign").ufunc(function, method, operands, options)

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        return _later("foreign").array_function(function, arguments, options)

    def __index__(self) -> int:
        """A whole number may count, as in range(self.b)."""
        whole = _later("points").simplest(self).rational if self.is_constant else None
        if whole is None or whole.denominator != 1:
            raise InputError(f"Expected a whole number, not {self!s}.")
        return int(whole.numerator)

    def __bool__(self) -> bool:
        return self != 0 if self.is_constant else bool(_later("foreign").answer(self))

    def __floor__(self) -> Expression:
        return exact(_later("vocabulary").floor(self))

    def __ceil__(self) -> Expression:
        return -(-self).__floor__()

    def __floordiv__(self, other: Number) -> Expression:
        return (self / other).__floor__()

    def __rfloordiv__(self, other: Number) -> Expression:
        return exact(other) // self

    def __mod__(self, other: Number) -> Expression:
        return exact(_later("vocabulary").remainder(self, exact(other)))

    def __rmod__(self, other: Number) -> Expression:
        return exact(other) % self

    def __and__(self, other: Number) -> Expression:
        return exact(_later("foreign").logical("and", self, other))

    def __or__(self, other: Number) -> Expression:
        return exact(_later("foreign").logical("or", self, other))

    def __xor__(self, other: Number) -> Expression:
        return (self | other) & ~(self & other)

    def __invert__(self) -> Expression:
        return exact(_later("foreign").logical("not", self))

    __rand__, __ror__ = __and__, __or__

    def _order(self, other: Number) -> int:
        if not (self.is_constant and exact(other).is_constant):
            raise InputError(
                f"A formula cannot branch on an equality ({self!s} against {other!s}). "
                "Compare with < or >, or give one Branch or Piece for each case."
            )
        return int(_later("points").ordered(self, exact(other)))

    def _exceeds(self, other: Expression, yes: bool) -> Any:
        """Of two numbers, `yes` if this is the greater. With x, a formula with values 1 and 0."""
        if self.is_constant and other.is_constant:
            return (self._order(other) > 0) == yes
        return where(self - other, number(yes), number(not yes))

    def __lt__(self, other: Number) -> Any:
        return exact(other)._exceeds(self, True)

    def __le__(self, other: Number) -> Any:
        return self._exceeds(exact(other), False)

    def __gt__(self, other: Number) -> Any:
        return self._exceeds(exact(other), True)

    def __ge__(self, other: Number) -> Any:
        return exact(other)._exceeds(self, False)


def number(value: int | Fraction) -> Expression:
    value = Fraction(value)
    if max(value.numerator.bit_length(), value.denominator.bit_length()) > MAX_NUMBER_BITS:
        raise InputError(f"A number is too large: the limit is {MAX_NUMBER_BITS} bits.")
    return Expression("number", value=value)


X = Expression("x")
pi = Expression("pi")
ZERO = number(0)
ONE = number(1)


def exact(value: Number) -> Expression:
    """Read a number or formula exactly.

    A float means the decimal that it prints as, if that is short or is its exact value: 0.1 and
    0.5 are read, and 1/3 is refused.
    """
    if isinstance(value, Expression):
        return value
    if isinstance(value, float):
        shown = repr(float(value))
        if not math.isfinite(value):
            raise InputError(f"{shown} is not a finite number.")
        digits = shown.partition("e")[0].replace(".", "").strip("-0")
        if len(digits) > SHORT_DECIMAL and Fraction(shown) != Fraction(value):
            raise InputError(_later("advice_search").about_float(float(value)))
        return number(Fraction(shown))
    if isinstance(value, Decimal):
        return exact(str(value))
    if isinstance(value, numbers.Rational):
        return number(Fraction(int(value.numerator), int(value.denominator)))
    return exact(_later("foreign").converted(value))


def constant(value: Number) -> Expression:
    """Read a number exactly; a formula in x is refused."""
    result = exact(value)
    if not result.is_constant:
        raise InputError(f"Expected a number, but {result!s} depends on x.")
    return result


def trace(formula: Callable[[Expression], Number] | Number) -> Expression:
    """The expression that a Python function of x computes."""
    is_function = callable(formula) and not _later("foreign").is_sympy(formula)
    return exact(_later("foreign").traced(formula) if is_function else cast("Any", formula))


def add(first: Expression, second: Expression) -> Expression:
    if first.rational is not None and second.rational is not None:
        return number(first.value + second.value)
    if first.rational == 0:
        return second
    return first if second.rational == 0 else Expression("add", (first, second))


def negate(argument: Expression) -> Expression:
    if argument.rational is not None:
        return number(-argument.value)
    if argument.operation == "negate":
        return argument.arguments[0]
    return Expression("negate", (argument,))


def multiply(first: Expression, second: Expression) -> Expression:
    if first.rational is not None and second.rational is not None:
        return number(first.value * second.value)
    if first.rational == 0 or second.rational == 0:
        return ZERO
    if first.rational == 1:
        return second
    if second.rational == 1:
        return first
    # Merged so that x²·√x is seen to be C² at 0.
    (base, left), (other_base, right) = _as_power(first), _as_power(second)
    if base == other_base and min(left, right) > 0 and (left + right).denominator > 1:
        return power(base, number(left + right))
    return Expression("multiply", (first, second))


def _as_power(node: Expression) -> tuple[Expression, Fraction]:
    if node.operation == "power" and node.arguments[1].rational is not None:
        return node.arguments[0], node.arguments[1].value
    return node, Fraction(1)


def divide(numerator: Expression, denominator: Expression) -> Expression:
    if denominator.rational == 0:
        raise InputError("Division by zero.")
    if numerator.rational is not None and denominator.rational is not None:
        return number(numerator.value / denominator.value)
    if denominator.rational == 1:
        return numerator
    return Expression("divide", (numerator, denominator))


def power(base: Expression, exponent: Expression) -> Expression:
    if not exponent.is_constant:
        return exp(exponent * log(base))
    order = exponent.rational
    if order is None:
        return Expression("power", (base, exponent))
    if abs(order) > MAX_EXPONENT:
        raise InputError(f"An exponent is too large: the limit is {MAX_EXPONENT}.")
    if order == 0 or base.rational == 1:
        return ONE
    if order == 1:
        return base
    if base.rational == 0:
        return ZERO if order > 0 else divide(ONE, ZERO)
    if base.rational is not None and order.denominator == 1:
        bits = max(base.value.numerator.bit_length(), base.value.denominator.bit_length())
        if (bits - 1) * abs(order) > MAX_NUMBER_BITS:
            raise InputError(f"A number is too large: the limit is {MAX_NUMBER_BITS} bits.")
        return number(base.value**order.numerator)
    inner, inner_order = _as_power(base)
    if order.denominator > 1 and inner_order % 2 == 0:
        return power(abs(inner), number(inner_order * order))
    return Expression("power", (base, exponent))


def sin(argument: Number) -> Expression:
    """The sine, in a formula."""
    return Expression("sin", (exact(argument),))


def cos(argument: Number) -> Expression:
    """The cosine, in a formula."""
    return Expression("cos", (exact(argument),))


def tan(argument: Number) -> Expression:
    """The tangent, in a formula."""
    return sin(argument) / cos(argument)


def exp(argument: Number) -> Expression:
    """The exponential, in a formula."""
    return Expression("exp", (exact(argument),))


def log(argument: Number) -> Expression:
    """The natural logarithm, in a formula."""
    return Expression("log", (exact(argument),))


def sqrt(argument: Number) -> Expression:
    """The square root, in a formula."""
    return power(exact(argument), number(Fraction(1, 2)))


def atan(argument: Number) -> Expression:
    """The inverse tangent, in a formula."""
    return Expression("atan", (exact(argument),))


def asin(argument: Number) -> Expression:
    """The inverse sine, in a formula."""
    return Expression("asin", (exact(argument),))


def asin_by_roots(argument: Expression) -> Expression:
    """asin on the closed interval [−1, 1], with its singularities at ±1 shown as square roots."""
    return 2 * atan(argument / (1 + sqrt(1 - argument) * sqrt(1 + argument)))


def floor(argument: Number) -> Expression:
    """The greatest integer that does not exceed the argument, in a formula."""
    inner = exact(argument)
    if inner.rational is not None:
        return number(math.floor(inner.value))
    return inner if inner.operation == "floor" else Expression("floor", (inner,))


def where(test: Expression, positive: Expression, otherwise: Expression) -> Expression:
    """`positive` where test > 0, else `otherwise`. Each need be defined on its own side only."""
    if test.rational is not None:
        return positive if test.value > 0 else otherwise
    return Expression("where", (test, positive, otherwise))


def symbol(name: str, value: Expression) -> Expression:
    """A constant that stands for every number near `value`.

    Its ball is wider than the value's at every precision, and the normal form does not look inside
    it. So what is proved of it holds for all numbers in some neighbourhood of the value.
    """
    return Expression("parameter", (value,), name=name)


def indicator(left: Number, right: Number) -> Expression:
    """The function of x that is 1 between `left` and `right`, and 0 elsewhere."""
    start, stop = constant(left), constant(right)
    if start > stop:
        raise InputError(f"indicator({start!s}, {stop!s}) has its ends in the wrong order.")
    return Expression("step", (X - start,)) * Expression("step", (stop - X,))
