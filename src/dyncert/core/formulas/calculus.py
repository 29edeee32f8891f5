"""Walk, compose and differentiate exact formulas. Each result is an identity."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache

from dyncert.core.formulas.expression import (
    ONE,
    ZERO,
    Expression,
    X,
    add,
    cos,
    divide,
    multiply,
    negate,
    power,
    sin,
)

_BUILDERS: dict[str, Callable[..., Expression]] = {
    "add": add,
    "negate": negate,
    "multiply": multiply,
    "divide": divide,
    "power": power,
    "abs": abs,
}


@lru_cache(maxsize=16384)
def nodes(formula: Expression) -> tuple[Expression, ...]:
    """The distinct nodes, each after its arguments. Constant subformulas are leaves."""
    seen: dict[Expression, None] = {}

    def visit(node: Expression) -> Iterator[Expression]:
        return iter(() if node.is_constant else node.arguments)

    stack = [(formula, visit(formula))]
    while stack:
        node, arguments = stack[-1]
        argument = next(arguments, None)
        if argument is None:
            seen[node] = None
            stack.pop()
        elif argument not in seen:
            stack.append((argument, visit(argument)))
    return tuple(seen)


def replace(formula: Expression, replacements: dict[Expression, Expression]) -> Expression:
    """The formula with the given nodes replaced."""
    new: dict[Expression, Expression] = {}
    for node in nodes(formula):
        if node in replacements:
            new[node] = replacements[node]
        elif node.is_constant or not node.arguments:
            new[node] = node
        else:
            arguments = tuple(new[argument] for argument in node.arguments)
            builder = _BUILDERS.get(node.operation)
            new[node] = builder(*arguments) if builder else Expression(node.operation, arguments)
    return new[formula]


def compose(formula: Expression, inner: Expression) -> Expression:
    """formula ∘ inner. With a constant `inner`, the exact value at that point."""
    if inner.operation == "root":
        equation, _, _, level = inner.arguments
        return replace(formula, {X: inner, equation: level})
    return formula if inner == X else replace(formula, {X: inner})


@lru_cache(maxsize=16384)
def derivative(formula: Expression) -> Expression:
    """The derivative of a formula that has no abs or step of x."""
    slopes: dict[Expression, Expression] = {}
    for node in nodes(formula):
        if node.is_constant or node == X:
            slopes[node] = ZERO if node.is_constant else ONE
            continue
        first, last = node.arguments[0], node.arguments[-1]
        slope, last_slope = slopes[first], slopes[last]
        match node.operation:
            case "add":
                slopes[node] = slope + last_slope
            case "negate":
                slopes[node] = -slope
            case "multiply":
                slopes[node] = slope * last + first * last_slope
            case "divide":
                slopes[node] = (slope - node * last_slope) / last
            case "power":
                slopes[node] = last * first ** (last - 1) * slope
            case "sin":
                slopes[node] = cos(first) * slope
            case "cos":
                slopes[node] = -(sin(first) * slope)
            case "exp":
                slopes[node] = node * slope
            case "log":
                slopes[node] = slope / first
            case "nonnegative":
                slopes[node] = slope
            case _:
                raise ValueError(f"{node} must be cut into smooth pieces first")
    return slopes[formula]
