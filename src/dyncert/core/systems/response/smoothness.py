"""Whether the constants of a formula are analytic in a parameter (docs/proofs/response.md)."""

from __future__ import annotations

from flint import acb

from dyncert.core.formulas.calculus import all_nodes
from dyncert.core.formulas.evaluation import enclose_holomorphic, value
from dyncert.core.formulas.expression import ONE, Expression
from dyncert.core.formulas.points import compare, sign


def is_smooth(formula: Expression, symbol: Expression) -> bool:
    """Whether its constants, which have finite enclosures, are analytic in the symbol."""
    moving = {symbol}
    for node in all_nodes(formula):
        if not any(argument in moving for argument in node.arguments):
            continue
        moving.add(node)
        if node.operation in ("step", "floor", "where", "preimage"):
            return False
        first = node.arguments[0]
        order = node.arguments[-1].rational
        is_root = node.operation == "power" and (order is None or order.denominator > 1)
        if (is_root or node.operation == "abs") and first.is_constant and not sign(first):
            return False
        if node.operation == "abs" and not first.is_constant:
            return False
        if (
            node.operation == "root"
            and not enclose_holomorphic(first, acb(value(node))).is_finite()
        ):
            return False
        if node.operation == "asin" and first.is_constant and compare(first * first, ONE) != -1:
            return False
    return True
