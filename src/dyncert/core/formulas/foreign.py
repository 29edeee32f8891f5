"""Formulas from Python: functions that branch, numpy's functions, and SymPy's expressions.

Neither numpy's floats nor SymPy's simplifications take part: each operation is rebuilt exactly.

Searches: `require_agreement` can only refuse.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from functools import reduce
from typing import Any

import numpy as np

from dyncert.core.errors import InputError
from dyncert.core.formulas.calculus import UNDEFINED, nodes
from dyncert.core.formulas.expression import ONE, PATH, ZERO, Expression, Number, X, exact, pi
from dyncert.core.formulas.names import folded, matched
from dyncert.core.formulas.parser import parse
from dyncert.core.formulas.tracing_search import require_agreement
from dyncert.core.formulas.vocabulary import CONSTANTS, EVERY_FUNCTION, choice

MAX_PATHS = 128

#: The parameters of the class whose `branches` or `pieces` is running.
SCOPE: ContextVar[Mapping[str, Expression] | None] = ContextVar("parameters", default=None)


def converted(given: Any) -> Expression:
    """A string or a SymPy expression, which may use the parameters in scope."""
    parameters = SCOPE.get() or {}
    if isinstance(given, str):
        return parse(given, parameters)
    if isinstance(given, np.bool_ | np.ndarray) and given.ndim == 0:
        return exact(given.item())
    if not is_sympy(given):
        raise InputError(f"Expected an exact number or a formula, not {type(given).__name__}.")
    formula = from_sympy(given, parameters)
    if UNDEFINED in nodes(formula):
        raise InputError("End the Piecewise with a case whose condition is True.")
    return formula


def traced(function: Callable[[Expression], Number]) -> Expression:
    """What a function of x computes. It runs once for each way through its comparisons."""
    paths = 0

    def explore(answers: list[bool], expected: list[Expression]) -> Expression:
        nonlocal paths
        if (paths := paths + 1) > MAX_PATHS:
            raise _too_many_paths()
        asked: list[Expression] = []
        outer = PATH.set((answers, asked))
        try:
            formula = exact(function(X))
        except TypeError as error:
            raise InputError(f"The function cannot be followed on an exact x: {error}") from error
        finally:
            PATH.reset(outer)
        if asked[: len(answers)] != expected:
            raise InputError("The function must make the same comparisons each time it is called.")
        # Each question beyond the given answers was answered no.
        for depth in reversed(range(len(answers), len(asked))):
            before = [*answers, *[False] * (depth - len(answers))]
            formula = choice(asked[depth], explore([*before, True], asked[: depth + 1]), formula)
        return formula

    found = explore([], [])
    if not str(getattr(function, "__module__", "")).startswith("dyncert."):
        require_agreement(function, found)
    return found


def _too_many_paths() -> InputError:
    return InputError(
        f"The function has too many cases: the limit is {MAX_PATHS}. "
        "Write % 1 in place of a loop, or give a list of dyncert.Branch objects."
    )


def answer(condition: Expression) -> bool:
    """The truth of a condition on x, along the path that is being traced."""
    path = PATH.get()
    if path is None or not is_condition(condition):
        raise InputError(
            f"A formula cannot branch on {condition!s}. Compare with < or >, in a function of x "
            "or in numpy.where, or give one Branch or Piece for each case."
        )
    answers, asked = path
    asked.append(condition)
    if len(asked) > MAX_PATHS:
        raise _too_many_paths()
    return len(asked) <= len(answers) and answers[len(asked) - 1]


def is_condition(formula: Expression) -> bool:
    """Whether the formula is seen to take only the values 0 and 1."""
    if formula.operation == "where":
        return all(map(is_condition, formula.arguments[1:]))
    if formula.operation == "multiply":
        return all(map(is_condition, formula.arguments))
    return formula.rational in (0, 1)


def logical(name: str, *operands: Number) -> Expression:
    conditions = [exact(operand) for operand in operands]
    if not all(map(is_condition, conditions)):
        raise InputError("&, | and ~ join comparisons, each in brackets: (x > 1/4) & (x < 1/2).")
    if name == "not":
        return choice(conditions[0], ZERO, ONE)
    return reduce(
        lambda p, q: choice(p, q, ZERO) if name == "and" else choice(p, ONE, q), conditions
    )


def equal(left: Expression, right: Expression) -> Expression | bool:
    if left.is_constant and right.is_constant:
        return bool(left >= right and left <= right)
    return logical("and", left >= right, left <= right)


def _table(rows: Mapping[str, Callable[..., Any]]) -> dict[str, Callable[..., Any]]:
    return {name: meaning for names, meaning in rows.items() for name in names.split()}


def _plain(name: str) -> Callable[..., Expression]:
    return EVERY_FUNCTION[name][1]


#: numpy's names, then SymPy's.
_MEANINGS = _table({
    **{name: meaning for name, (count, meaning) in EVERY_FUNCTION.items() if count == 1},
    **{f"arc{name}": _plain(f"a{name}") for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "add Add": lambda *terms: _balanced(operator.add, terms), "subtract": operator.sub,
    "multiply Mul": lambda *factors: _balanced(operator.mul, factors), "divide": operator.truediv,
    "power float_power": operator.pow, "negative": operator.neg, "positive": operator.pos,
    "Pow": lambda base, order: 1 / base if order.rational == -1 else base**order,
    "square": lambda u: u**2, "reciprocal": lambda u: 1 / u, "absolute fabs Abs": abs,
    "remainder Mod": operator.mod, "floor_divide": operator.floordiv, "ceiling": _plain("ceil"),
    "fmod": lambda u, v: _plain("sign")(u) * (abs(u) % abs(v)),
    "trunc": lambda u: _plain("sign")(u) * _plain("floor")(abs(u)),
    "minimum fmin Min": lambda *sides: reduce(_plain("min"), sides),
    "maximum fmax Max": lambda *sides: reduce(_plain("max"), sides),
    "clip": lambda u, low, high: _plain("min")(_plain("max")(u, low), high),
    "hypot": lambda u, v: _plain("sqrt")(u**2 + v**2),
    "heaviside Heaviside": lambda u, at: _plain("where")(u, ONE, _plain("where")(-u, ZERO, at)),
    "less StrictLessThan": operator.lt, "less_equal LessThan": operator.le,
    "greater StrictGreaterThan": operator.gt, "greater_equal GreaterThan": operator.ge,
    "equal Equality": equal, "not_equal Unequality": lambda u, v: logical("not", equal(u, v)),
    "logical_and bitwise_and And": lambda *sides: logical("and", *sides),
    "logical_or bitwise_or Or": lambda *sides: logical("or", *sides),
    "logical_not invert Not": lambda side: logical("not", side), "ITE": choice,
    "Pi": lambda: pi, "Exp1": lambda: CONSTANTS["e"],
    "GoldenRatio": lambda: parse("(1 + sqrt(5))/2"),
    "BooleanTrue": lambda: ONE, "BooleanFalse": lambda: ZERO,
})  # fmt: skip


def _balanced(join: Callable[..., Expression], parts: tuple[Expression, ...]) -> Expression:
    if len(parts) <= 4:
        return reduce(join, parts)
    return join(
        _balanced(join, parts[: len(parts) // 2]), _balanced(join, parts[len(parts) // 2 :])
    )


def _applied(name: str, *operands: Any) -> Expression:
    if name not in _MEANINGS:
        raise InputError(f"The function {name} is not one that dyncert can enclose.")
    return exact(_MEANINGS[name](*map(exact, operands)))


def ufunc(
    function: np.ufunc, method: str, operands: tuple[Any, ...], options: Mapping[str, Any]
) -> Any:
    if method != "__call__" or options:
        return NotImplemented
    if not any(isinstance(operand, np.ndarray) and operand.ndim for operand in operands):
        return _applied(function.__name__, *operands)
    arrays = [np.array(operand, dtype=object) for operand in operands]
    return np.frompyfunc(lambda *each: _applied(function.__name__, *each), len(arrays), 1)(*arrays)


def array_function(function: Any, arguments: tuple[Any, ...], options: Mapping[str, Any]) -> Any:
    """numpy.where and its kin. Any other function runs as it does on objects."""
    match function.__name__, arguments:
        case "where", (condition, chosen, otherwise):
            cases, default = [(condition, chosen)], otherwise
        case "piecewise", (x, conditions, choices, *rest):
            conditions = conditions if isinstance(conditions, list | tuple) else [conditions]
            values = [each(x, *rest, **options) if callable(each) else each for each in choices]
            # Here the last condition that holds is the one that counts.
            cases = list(zip(conditions, values, strict=False))[::-1]
            default = values[-1] if len(values) > len(conditions) else 0
        case "select", (conditions, choices, *rest):
            cases = list(zip(conditions, choices, strict=True))
            default = rest[0] if rest else options.get("default", 0)
        case "clip", (_, _, _):
            return _applied("clip", *arguments)
        case _:
            return function.__wrapped__(*arguments, **options)
    for condition, chosen in reversed(cases):
        default = choice(logical("and", condition), exact(chosen), exact(default))
    return default


def is_sympy(given: object) -> bool:
    return any(
        cls.__name__ == "Basic" and cls.__module__.startswith("sympy.")
        for cls in type(given).__mro__
    )


def sympy_names(given: Any, known: Mapping[str, Any]) -> tuple[str | None, tuple[str, ...]]:
    """The variable and the parameters. The variable is x, or else the one symbol with no value."""
    names = sorted(str(symbol.name) for symbol in given.free_symbols)
    if type(given).__name__ == "Lambda" and len(given.variables) == 1:
        return given.variables[0].name, tuple(names)
    unknown = [name for name in names if name not in matched(names, known)]
    variable = next(
        (name for name in names if folded(name) == "x"), unknown[0] if len(unknown) == 1 else None
    )
    return variable, tuple(name for name in names if name != variable)


def from_sympy(given: Any, parameters: Mapping[str, Expression]) -> Expression:
    """The expression, which is `UNDEFINED` where no case of a Piecewise applies."""
    variable, names = sympy_names(given, parameters)
    values = {name: parameters[found] for name, found in matched(names, parameters).items()}
    seen: dict[Any, Expression] = {}

    def visit(node: Any) -> Expression:
        if node not in seen:
            seen[node] = meaning(node)
        return seen[node]

    def meaning(node: Any) -> Expression:
        if node.is_Symbol:
            if node.name != variable and node.name not in values:
                raise InputError(
                    f"The symbol {node.name} needs a value: --param {node.name}=VALUE."
                )
            return values.get(node.name, X)
        if node.is_Rational or node.is_Float:
            return exact(node.p) / node.q if node.is_Rational else _float(node)
        if not type(node).__module__ or not type(node).__module__.startswith("sympy."):
            raise InputError(f"The function {type(node).__name__} is not one of SymPy's own.")
        if type(node).__name__ != "Piecewise":
            return _applied(type(node).__name__, *map(visit, node.args))
        formula = UNDEFINED
        for chosen, condition in reversed(node.args):
            formula = choice(visit(condition), visit(chosen), formula)
        return formula

    try:
        return visit(given.expr if type(given).__name__ == "Lambda" else given)
    except RecursionError:
        raise InputError("The expression is too deeply nested.") from None


def _float(node: Any) -> Expression:
    if node._prec != 53:
        raise InputError(f"The Float {node} has been rounded. Write it as a sympy.Rational.")
    return exact(float(node))
