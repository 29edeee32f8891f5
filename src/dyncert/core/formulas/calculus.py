"""Walk, compose and differentiate exact formulas. Each result is an identity."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache

from dyncert.core.errors import InputError
from dyncert.core.formulas.expression import (
    ONE,
    ZERO,
    Expression,
    X,
    add,
    cos,
    divide,
    floor,
    log,
    multiply,
    negate,
    power,
    sin,
    sqrt,
    where,
)

_BUILDERS: dict[str, Callable[..., Expression]] = {
    "add": add,
    "negate": negate,
    "multiply": multiply,
    "divide": divide,
    "power": power,
    "abs": abs,
    "floor": floor,
    "where": where,
}
#: A constant with no value.
UNDEFINED = Expression("divide", (ONE, ZERO))


@lru_cache(maxsize=16384)
def nodes(formula: Expression) -> tuple[Expression, ...]:
    """The distinct nodes, each after its arguments. Constant subformulas are leaves."""
    return _walk(formula, lambda node: node.is_constant)


def all_nodes(formula: Expression) -> tuple[Expression, ...]:
    """The distinct nodes, each after its arguments, those inside constants included."""
    return _walk(formula, lambda node: False)


def _walk(formula: Expression, is_leaf: Callable[[Expression], bool]) -> tuple[Expression, ...]:
    seen: dict[Expression, None] = {}

    def visit(node: Expression) -> Iterator[Expression]:
        return iter(() if is_leaf(node) else node.arguments)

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
    # A side of `where` may have no value, so a failure counts only if it reaches the top.
    failures: dict[Expression, InputError] = {}
    for node in nodes(formula):
        if node in replacements:
            new[node] = replacements[node]
        elif node.is_constant or not node.arguments:
            new[node] = node
        else:
            try:
                new[node] = _rebuilt(node, tuple(new[argument] for argument in node.arguments))
            except InputError as error:
                new[node], failures[node] = UNDEFINED, error
            for argument in node.arguments if failures else ():
                is_needed = node.operation != "where" or argument == node.arguments[0]
                if argument in failures and (is_needed or new[node] == UNDEFINED):
                    new[node], failures[node] = UNDEFINED, failures[argument]
    if formula in failures:
        raise failures[formula]
    return new[formula]


def _rebuilt(node: Expression, arguments: tuple[Expression, ...]) -> Expression:
    builder = _BUILDERS.get(node.operation)
    return builder(*arguments) if builder else Expression(node.operation, arguments, node.value)


def at_value(formula: Expression) -> Expression:
    """The formula with each symbol replaced by its value."""
    new: dict[Expression, Expression] = {}
    for node in all_nodes(formula):
        arguments = tuple(new[argument] for argument in node.arguments)
        if node.operation == "parameter":
            new[node] = arguments[0]
        else:
            new[node] = node if arguments == node.arguments else _rebuilt(node, arguments)
    return new[formula]


def compose(formula: Expression, inner: Expression) -> Expression:
    """formula ∘ inner. With a constant `inner`, the exact value at that point."""
    if inner.operation == "root":
        equation, _, _, level = inner.arguments
        return replace(formula, {X: inner, equation: level})
    return formula if inner == X else replace(formula, {X: inner})


@lru_cache(maxsize=16384)
def derivative(formula: Expression) -> Expression:
    """The derivative of a formula that has no abs, step, floor or where of x."""
    slopes: dict[Expression, Expression] = {}
    for node in nodes(formula):
        if node.is_constant or node == X:
            slopes[node] = ZERO if node.is_constant else ONE
        else:
            slopes[node] = _chain_rule(node, slopes[node.arguments[0]], slopes[node.arguments[-1]])
    return slopes[formula]


@lru_cache(maxsize=16384)
def partial(formula: Expression, symbol: Expression) -> Expression:
    """The derivative in a symbol, at fixed x. A root moves as the implicit function theorem says.

    ValueError if the symbol is under a step, floor, where or preimage. Under abs, the result is
    undefined where the argument vanishes.
    """
    slopes: dict[Expression, Expression] = {symbol: ONE}
    for node in all_nodes(formula):
        if node == symbol or not any(argument in slopes for argument in node.arguments):
            continue
        first, last = node.arguments[0], node.arguments[-1]
        slope, last_slope = slopes.get(first, ZERO), slopes.get(last, ZERO)
        if node.operation == "root":
            slopes[node] = compose((last_slope - slope) / derivative(first), node)
        elif node.operation == "abs":
            slopes[node] = first / node * slope
        elif node.operation == "power" and first.rational == 0:
            slopes[node] = ZERO
        elif node.operation == "power":
            slopes[node] = _chain_rule(node, slope, ZERO) + node * log(first) * last_slope
        else:
            slopes[node] = _chain_rule(node, slope, last_slope)
    return slopes.get(formula, ZERO)


def _chain_rule(node: Expression, slope: Expression, last_slope: Expression) -> Expression:
    """The node's derivative from those of its first and last arguments. Exponents are fixed."""
    first, last = node.arguments[0], node.arguments[-1]
    match node.operation:
        case "add":
            return slope + last_slope
        case "negate":
            return -slope
        case "multiply":
            return slope * last + first * last_slope
        case "divide":
            return (slope - node * last_slope) / last
        case "power":
            return last * first ** (last - 1) * slope
        case "sin":
            return cos(first) * slope
        case "cos":
            return -(sin(first) * slope)
        case "exp":
            return node * slope
        case "log":
            return slope / first
        case "atan":
            return slope / (1 + first**2)
        case "asin":
            return slope / sqrt(1 - first**2)
        case "nonnegative":
            return slope
    raise ValueError(f"{node!s} must be cut into smooth pieces first")
