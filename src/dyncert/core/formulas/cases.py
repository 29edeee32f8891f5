"""Take a formula apart at cases with straight conditions, and see a remainder as a lift."""

from __future__ import annotations

from dyncert.core.errors import InputError
from dyncert.core.formulas.calculus import UNDEFINED, compose, derivative, nodes, replace
from dyncert.core.formulas.expression import ONE, ZERO, Expression, X
from dyncert.core.formulas.points import ordered, sign, simplest
from dyncert.core.limits import checkpoint

#: More cases than this are left in one formula.
_MAX_CASES = 200

Part = tuple[Expression, Expression, Expression]


def by_cases(formula: Expression, left: Expression, right: Expression) -> list[Part]:
    """Intervals that tile [left, right], each with a formula equal to this one inside it."""
    parts: list[Part] = []
    pending = [(left, right, formula)]
    while pending:
        checkpoint()
        part = pending.pop()
        if sides := _sides(*part):
            pending += reversed(sides)
        elif parts and parts[-1][2] == part[2]:
            parts[-1] = (parts[-1][0], *part[1:])
        else:
            parts.append(part)
    for start, stop, rest in parts:
        if rest == UNDEFINED:
            raise InputError(f"There is a gap: no case covers ({start!s}, {stop!s}).")
        if UNDEFINED in nodes(rest):
            raise InputError(
                f"The cases could not be seen to cover ({start!s}, {stop!s}). "
                'Check for a gap, or end with a case "otherwise".'
            )
    return parts


def _sides(left: Expression, right: Expression, formula: Expression) -> list[Part]:
    """The interval cut where one condition changes; nothing if none is straight."""
    choices = [n for n in nodes(formula) if n.operation == "where" and not n.is_constant]
    for choice in reversed(choices if len(choices) <= _MAX_CASES else ()):
        test = choice.arguments[0]
        inner = [node for node in nodes(test) if node.operation == "abs" and not node.is_constant]
        for node in (*inner, choice):
            argument = node.arguments[0]
            above, below = (argument, -argument) if node in inner else node.arguments[1:]
            if (signs := _signs(argument, left, right)) is not None:
                return [
                    (a, b, replace(formula, {node: above if up else below})) for a, b, up in signs
                ]
    return []


def _signs(
    test: Expression, left: Expression, right: Expression
) -> list[tuple[Expression, Expression, bool]] | None:
    """Where a test of degree at most 1 is positive."""
    for node in nodes(test):
        is_linear = node.is_constant or node.operation in ("x", "add", "negate", "multiply")
        if not (is_linear or (node.operation == "divide" and node.arguments[1].is_constant)):
            return None
    slope = derivative(test)
    direction = sign(slope) if slope.is_constant and UNDEFINED not in nodes(test) else None
    if direction is None:
        return None
    if direction == 0:
        return [(left, right, ordered(compose(test, ZERO), ZERO) > 0)]
    cut = simplest(-compose(test, ZERO) / slope)
    if ordered(cut, left) <= 0 or ordered(cut, right) >= 0:
        return [(left, right, (ordered(cut, left) <= 0) == (direction > 0))]
    return [(left, cut, direction < 0), (cut, right, direction > 0)]


def as_lift(formula: Expression) -> tuple[Expression, Expression, Expression] | None:
    """(u + a, a, L) for mod(u, L) + a, which is u + a taken into [a, a + L)."""
    shift = ZERO
    if formula.operation == "add" and formula.arguments[1].is_constant:
        formula, shift = formula.arguments
    elif formula.operation == "add" and formula.arguments[0].is_constant:
        shift, formula = formula.arguments
    if formula.operation != "add" or X not in nodes(formula):
        return None
    lift, taken = formula.arguments[0], -formula.arguments[1]
    modulus = taken.arguments[0] if taken.operation == "multiply" else ONE
    if modulus.is_constant and sign(modulus) == 1 and formula == lift % modulus:
        return lift + shift, shift, modulus
    return None
