"""Formulas as text. `parse(text(e))` has the value of e, if e has no symbol.

Searches: `nearest_float` only words a message.
"""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from dyncert.core.formulas.expression import ZERO, Expression, X
from dyncert.core.formulas.roots import definition
from dyncert.core.formulas.search import nearest_float

#: A formula that shares its parts can be exponentially long when written out. Longer text is cut
#: and ends in "…", which the parser refuses.
MAX_TEXT = 200_000

_SUM, _QUOTIENT, _PRODUCT, _POWER, _ATOM = range(5)


class _Text(NamedTuple):
    words: str
    #: How tightly the outermost operation binds.
    level: int

    def within(self, level: int) -> str:
        """Bracketed if it binds less tightly than `level` or begins with a sign."""
        bare = self.level >= level and not self.words.startswith("-")
        return self.words if bare else f"({self.words})"

    def leading(self) -> str:
        return self.words if self.level > _SUM else f"({self.words})"


def text(formula: Expression, approximate: bool = False) -> str:
    """The formula as a user would type it.

    With `approximate`, for messages, a point with no closed form is shown as ≈ a decimal.
    """
    return _written(formula, approximate).words


def operand(formula: Expression) -> str:
    """The formula, in brackets unless it keeps its meaning beside any operator."""
    return _written(formula, approximate=False).within(_ATOM)


def _written(formula: Expression, approximate: bool) -> _Text:
    done: dict[Expression, _Text] = {}
    pending = [formula]
    while pending:
        node = pending[-1]
        arguments = _shown(node, approximate)
        missing = [argument for argument in arguments if argument not in done]
        if missing:
            pending += missing
            continue
        written = _node(pending.pop(), [done[argument] for argument in arguments], approximate)
        if len(written.words) > MAX_TEXT:
            return _Text(written.words[:200] + "…", _SUM)
        done[node] = written
    return done[formula]


def _shown(node: Expression, approximate: bool) -> tuple[Expression, ...]:
    """The formulas that are written inside a node."""
    if node.operation in ("preimage", "root"):
        return () if approximate else definition(node)
    if node.operation in ("where", "step"):
        left, _, right = comparison(node.arguments[0])
        return left, right, *node.arguments[1:]
    return node.arguments


def comparison(test: Expression) -> tuple[Expression, str, Expression]:
    """test > 0 as people write it, with a constant on the right."""
    left, right = test, ZERO
    if test.operation == "negate":
        left, right = ZERO, -test
    elif test.operation == "add":
        first, second = test.arguments
        if second.is_constant or second.operation == "negate":
            left, right = first, -second
    return (right, "<", left) if left.is_constant and not right.is_constant else (left, ">", right)


def _node(node: Expression, parts: list[_Text], approximate: bool) -> _Text:
    match node.operation:
        case "number":
            return _rational(node.value)
        case "x" | "pi":
            return _Text(node.operation, _ATOM)
        case "parameter":
            return _Text(node.name, _ATOM)
        case "where" | "step":
            left, right, *sides = (part.words for part in parts)
            test = f"{left} {comparison(node.arguments[0])[1]} {right}"
            return _Text(f"where({test}, {', '.join(sides or '10')})", _ATOM)
        case "preimage" | "root" if approximate:
            return _Text(f"≈{nearest_float(node):.12g}", _POWER)
        case "nonnegative":
            return parts[0]
        case "add":
            second = parts[1].words
            tail = f"- {second[1:]}" if second.startswith("-") else f"+ {second}"
            return _Text(f"{parts[0].words} {tail}", _SUM)
        case "negate":
            return _Text(f"-{parts[0].within(_QUOTIENT)}", _QUOTIENT)
        case "multiply" if (ends := _indicator_ends(node)) is not None:
            left, right = (text(end, approximate) for end in ends)
            return _Text(f"indicator({left}, {right})", _ATOM)
        case "multiply":
            return _Text(f"{parts[0].leading()}*{parts[1].within(_PRODUCT)}", _PRODUCT)
        case "divide":
            return _Text(f"{parts[0].leading()}/{parts[1].within(_POWER)}", _QUOTIENT)
        case "power" if node.arguments[1].rational == Fraction(1, 2):
            return _Text(f"sqrt({parts[0].words})", _ATOM)
        case "power":
            return _Text(f"{parts[0].within(_ATOM)}^{parts[1].within(_ATOM)}", _POWER)
        case function:
            return _Text(f"{function}({', '.join(part.words for part in parts)})", _ATOM)


def _indicator_ends(node: Expression) -> tuple[Expression, Expression] | None:
    """(a, b), if the node is step(x − a)·step(b − x)."""
    if any(factor.operation != "step" for factor in node.arguments):
        return None
    rising, falling = (factor.arguments[0] for factor in node.arguments)
    left = -rising.arguments[1] if rising.operation == "add" else ZERO
    right = falling.arguments[0] if falling.operation == "add" else ZERO
    matches = (rising, falling) == (X - left, right - X)
    return (left, right) if matches and left.is_constant and right.is_constant else None


def _digits(whole: int) -> str:
    # str(int) refuses more than 4300 digits.
    return f"{Decimal(whole):f}"


def _rational(value: Fraction) -> _Text:
    numerator = _digits(value.numerator)
    if value.denominator == 1:
        return _Text(numerator, _ATOM)
    denominator = _digits(value.denominator)
    quotient = f"{numerator}/{denominator}"
    # Dyadic numbers read better as fractions; 0.3 and 3.0001 as they were typed.
    places = len(denominator) + 2
    scaled = value * 10**places
    if value.denominator % 5 == 0 and scaled.denominator == 1:
        digits = _digits(abs(scaled.numerator)).rjust(places + 1, "0")
        decimal = f"{'-' * (value < 0)}{digits[:-places]}.{digits[-places:].rstrip('0')}"
        if len(decimal) <= len(quotient):
            return _Text(decimal, _ATOM)
    return _Text(quotient, _QUOTIENT)
