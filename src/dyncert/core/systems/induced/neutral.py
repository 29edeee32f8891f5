"""The branch S(x) = x·(1 + z), z = a·x^γ, and its inverse v (docs/proofs/induced.md)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

import attrs
from flint import arb, ctx

from dyncert.core.arithmetic.balls import magnitude, plus_minus, total
from dyncert.core.formulas.calculus import nodes
from dyncert.core.formulas.evaluation import real_power, value
from dyncert.core.formulas.expression import ONE, ZERO, Expression, X, log
from dyncert.core.formulas.points import compare, sign, simplest

#: The terms (coefficient, exponent) of Σ coefficient·x^exponent.
Monomials = list[tuple[Expression, Expression]]
_MAX_MONOMIALS = 16


@attrs.frozen
class NeutralBranch:
    """S maps [0, end] onto [0, 1]. U = Σ P₁ⁿ, where P₁F = v′·F∘v."""

    coefficient: Expression
    gamma: Expression
    end: Expression

    @staticmethod
    def recognised(formula: Expression, end: Expression) -> NeutralBranch | None:
        """The branch, if the formula is proved to be x + a·x^(1+γ) with a > 0."""
        terms = _monomials(formula) or []
        others = [term for term in terms if not compare(term[0], ONE) == compare(term[1], ONE) == 0]
        if len(terms) != 2 or len(others) != 1 or sign(others[0][0]) != 1:
            return None
        return NeutralBranch(others[0][0], simplest(others[0][1] - 1), end)

    def log_slope(self) -> Expression:
        return log(1 + (1 + self.gamma) * self.coefficient * X**self.gamma)

    def excess(self, x: arb) -> arb:
        """z = S(x)/x − 1."""
        return value(self.coefficient) * real_power(x, value(self.gamma))

    def descent(self, x: arb) -> Iterator[tuple[arb, arb]]:
        """(vᵐ(x), (vᵐ)′(x)) for m = 0, 1, …, where x > 0."""
        gamma, excess, slope = value(self.gamma), self.excess(x), arb(1)
        while True:
            yield x, slope
            excess = _next_excess(excess, gamma)
            x, slope = x / (1 + excess), slope / (1 + (1 + gamma) * excess)

    def barrier(self, pole: int, excess: arb) -> arb:
        """κ with S′·W∘S − W ≥ κ·z·W wherever z ≤ excess, for W = z^−pole and 0 ≤ pole·γ < 1."""
        gamma = value(self.gamma)
        return (1 + gamma - pole * gamma) / (1 + excess) ** (pole * gamma)

    def summed_majorant(self, majorant: Sequence[arb]) -> list[arb]:
        """If |F| ≤ Σ majorant[k]·z^−k on (0, 1], the like bound on UF: U z^−k ≤ z^−k + z^−k−1/κ."""
        summed, excess = [*majorant, arb(0)], self.excess(value(self.end))
        for pole, coefficient in enumerate(majorant, 1):
            summed[pole] += coefficient / self.barrier(pole, excess)
        return summed

    def majorant_at(self, majorant: Sequence[arb], x: arb) -> arb:
        return total(term / self.excess(x) ** pole for pole, term in enumerate(majorant))

    def majorant_integral(self, majorant: Sequence[arb], x: arb) -> arb:
        """∫₀ˣ Σ majorant[k]·z^−k, where every k·γ < 1."""
        gamma = value(self.gamma)
        terms = [term / (1 - pole * gamma) for pole, term in enumerate(majorant)]
        return x * self.majorant_at(terms, x)

    def reach(self, steps: int) -> arb:
        """A bound ≥ v^steps(1), for steps ≥ 1: each step adds at least `gain` to 1/z."""
        gamma, excess = value(self.gamma), self.excess(value(self.end))
        gain = (1 - (1 + excess) ** -gamma) / excess
        return magnitude(value(self.end) / (1 + (steps - 1) * gain * excess) ** (1 / gamma))


def _next_excess(excess: arb, gamma: arb) -> arb:
    """z∘v from z: the root of f(y) = y·(1 + y)^γ = z. As f′ ≥ 1, |y − trial| ≤ |f(trial) − z|."""
    level, order = float(excess), float(gamma)
    guess = level / (1 + level) ** (order / (1 + order))
    for _ in range(6):
        guess -= (guess - level / (1 + guess) ** order) / (1 + order * guess / (1 + guess))
    trial, bits = arb(guess), 50
    while bits < ctx.prec:
        step = (trial - excess / (1 + trial) ** gamma) / (1 + gamma * trial / (1 + trial))
        trial, bits = (trial - step).mid(), 2 * bits
    return trial + plus_minus(trial * (1 + trial) ** gamma - excess) if trial >= 0 else arb("nan")


def _monomials(formula: Expression) -> Monomials | None:
    """The formula for x > 0, with like terms collected; None if it is not seen to be such a sum."""
    found: dict[Expression, Monomials] = {}
    for node in nodes(formula):
        terms = _combined(node, [found.get(argument, []) for argument in node.arguments])
        if terms is None or len(terms) > _MAX_MONOMIALS:
            return None
        found[node] = _collected(terms)
    return found[formula]


def _combined(node: Expression, arguments: Sequence[Monomials]) -> Monomials | None:
    if node.is_constant or node == X:
        return [(node, ZERO)] if node.is_constant else [(ONE, ONE)]
    first, last = arguments[0], arguments[-1]
    match node.operation:
        case "nonnegative":
            return first
        case "add":
            return first + last
        case "negate":
            return [(-coefficient, exponent) for coefficient, exponent in first]
        case "multiply":
            return [(a * b, p + q) for (a, p), (b, q) in product(first, last)]
        case "divide" if len(last) == 1:
            return [(a / b, p - q) for (a, p), (b, q) in product(first, last)]
        case "power" if len(first) == 1 and sign(first[0][0]) == 1:
            return [(first[0][0] ** node.arguments[1], first[0][1] * node.arguments[1])]
    return None


def _collected(terms: Monomials) -> Monomials:
    collected: Monomials = []
    for coefficient, exponent in terms:
        for index, (other, known) in enumerate(collected):
            if compare(exponent, known) == 0:
                collected[index] = (other + coefficient, known)
                break
        else:
            collected.append((coefficient, exponent))
    return [term for term in collected if sign(term[0]) != 0]
