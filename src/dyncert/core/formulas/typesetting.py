"""Formulas in math mode."""

from __future__ import annotations

from fractions import Fraction

from dyncert.core.arithmetic.decimals import scientific
from dyncert.core.formulas.calculus import all_nodes, compose, replace
from dyncert.core.formulas.expression import ZERO, Expression, X, symbol
from dyncert.core.formulas.latex_text import escaped
from dyncert.core.formulas.printing import comparison
from dyncert.core.formulas.roots import definition

#: A term of a sum cannot be broken across lines. This many characters, as typed, fit on one.
_LONGEST_TERM = 70
#: What a theorem must say of a formula that it gives as typed.
_NOTATION = {
    "root": "root(F, A, B) is the number x in [A, B] with F = 0",
    "preimage": "preimage(F, A, B) is the number x in [A, B] that minimises |F|",
    "where": "where(c, u, v) is u if c holds, and v otherwise",
    "indicator": "indicator(a, b) is 1 for a < x < b, and 0 otherwise",
}
_SUM, _PRODUCT, _FRACTION, _POWER, _ATOM = range(5)


def typeset(formula: Expression) -> str | None:
    """The formula, or None if one of its terms is too long for a line."""
    if str(formula).endswith("…"):
        return None
    terms = _terms(formula)
    if any(len(str(term)) > _LONGEST_TERM for term in terms):
        return None
    return _sum(terms, "\n" if len(terms) > 6 else " ")


def _terms(formula: Expression) -> list[Expression]:
    terms, pending = [], [formula]
    while pending:
        node = pending.pop()
        if node.operation == "add":
            pending += reversed(node.arguments)
        else:
            terms.append(node)
    return terms


def _sum(terms: list[Expression], space: str = " ") -> str:
    first, *rest = (_within(term, _PRODUCT if len(terms) > 1 else _SUM, True) for term in terms)
    return space.join([first, *(f"- {t[1:]}" if t.startswith("-") else f"+ {t}" for t in rest)])


def _within(node: Expression, least: int, may_lead: bool = False) -> str:
    """Bracketed if it binds less tightly than `least`, or has a sign that may not lead."""
    words, level = _node(node)
    is_bare = level >= least and (may_lead or not words.startswith("-"))
    return words if is_bare else _bracketed(words)


def _bracketed(words: str, left: str = "(", right: str = ")") -> str:
    is_tall = "\\frac" in words or left == "|"
    return f"\\left{left}{words}\\right{right}" if is_tall else f"{left}{words}{right}"


def _node(node: Expression) -> tuple[str, int]:
    """The node, and how tightly its outermost operation binds."""
    first, last = (node.arguments[0], node.arguments[-1]) if node.arguments else (node, node)
    match node.operation:
        case "number":
            top, slash, bottom = str(node).removeprefix("-").partition("/")
            words = f"\\frac{{{top}}}{{{bottom}}}" if slash else top
            return "-" * (node.value < 0) + words, _FRACTION if slash else _ATOM
        case "x":
            return "x", _ATOM
        case "pi":
            return "\\pi", _ATOM
        case "preimage" | "root":
            return _root(node), _ATOM
        case "parameter":
            return node.name if len(node.name) == 1 and node.name.isascii() else _word(node), _ATOM
        case "floor":
            return f"\\left\\lfloor {_node(first)[0]}\\right\\rfloor ", _ATOM
        case "where":
            return _cases(node), _SUM
        case "atan" | "asin":
            return f"\\arc{node.operation[1:]}{_bracketed(_node(first)[0])}", _POWER
        case "nonnegative":
            return _node(first)
        case "add":
            return _sum(_terms(node)), _SUM
        case "negate":
            return f"-{_within(first, _PRODUCT)}", _PRODUCT
        case "multiply" if str(node).startswith("indicator(") and first.operation == "step":
            return _indicator(first, last)
        case "multiply":
            left, right = _within(first, _PRODUCT, may_lead=True), _within(last, _PRODUCT)
            # Side by side, 2 and ½ would read as a mixed number.
            glue = " \\cdot " if right[0].isdigit() or right.startswith("\\frac") else " "
            return left + glue + right, _PRODUCT
        case "divide":
            return f"\\frac{{{_node(first)[0]}}}{{{_node(last)[0]}}}", _FRACTION
        case "power" if last.rational == Fraction(1, 2):
            return f"\\sqrt{{{_node(first)[0]}}}", _POWER
        case "power":
            exponent = _node(last)[0] if last.rational is None else str(last)
            return f"{_within(first, _ATOM)}^{{{exponent}}}", _POWER
        case "abs":
            return _bracketed(_node(first)[0], "|", "|"), _ATOM
        case "step":
            return f"\\mathbf{{1}}_{{\\{{{_node(first)[0]} > 0\\}}}}", _POWER
        case function:
            return f"\\{function}{_bracketed(_node(first)[0])}", _POWER


def _word(node: Expression) -> str:
    return f"\\text{{{escaped(node.name)}}}"


def _root(node: Expression) -> str:
    """In words, so that a theorem needs no convention to define it."""
    formula, *ends = definition(node)
    taken = {part.name for part in all_nodes(node)}
    letter = next(letter for letter in "tsuvw" if letter not in taken)
    equation = _node(replace(formula, {X: symbol(letter, ZERO)}))[0]
    span = "[{}, {}]".format(*(_node(end)[0] for end in ends))
    if node.operation == "root":
        return f"(\\text{{the }} {letter} \\in {span} \\text{{ with }} {equation} = 0)"
    return f"(\\text{{the }} {letter} \\in {span} \\text{{ that minimises }} |{equation}|)"


def _cases(node: Expression) -> str:
    rows: list[str] = []
    while node.operation == "where":
        test, positive, node = node.arguments
        left, relation, right = comparison(test)
        condition = f"{_node(left)[0]} {relation} {_node(right)[0]}"
        rows.append(f"{_node(positive)[0]} & \\text{{{'else ' * bool(rows)}if }} {condition}")
    rows.append(f"{_node(node)[0]} & \\text{{otherwise}}")
    return "\\begin{cases} " + " \\\\ ".join(rows) + " \\end{cases}"


def _indicator(rising: Expression, falling: Expression) -> tuple[str, int]:
    """step(x − a)·step(b − x), which is 1 on (a, b)."""
    left, right = -compose(rising.arguments[0], ZERO), compose(falling.arguments[0], ZERO)
    ends = (str(end) if end.rational is not None else _node(end)[0] for end in (left, right))
    return "\\mathbf{{1}}_{{({},\\,{})}}(x)".format(*ends), _POWER


def inline(formula: Expression) -> str:
    """For use between dollar signs. A formula that cannot be typeset is given as it is typed."""
    if (words := typeset(formula)) is not None:
        return words
    typed = str(formula)
    glosses = [meaning for name, meaning in _NOTATION.items() if f"{name}(" in typed]
    typed += f" [here {'; '.join(glosses)}]" if glosses else ""
    return f"{{}}$\\textup{{{escaped(typed)}}}${{}}"


def upper_bound(bound: Fraction) -> str:
    """A bound ≥ 0 in four digits, rounded up."""
    mantissa, _, exponent = scientific(bound).partition("e")
    return mantissa + (f"\\cdot 10^{{{exponent}}}" if exponent else "")
