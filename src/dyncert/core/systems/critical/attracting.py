"""A map with a proved attracting cycle, as a kind of system (docs/proofs/critical.md)."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import ClassVar

import attrs
from flint import arb, ctx

from dyncert.core.arithmetic.balls import fraction, log2, magnitude, total
from dyncert.core.arithmetic.budget import Bound, Estimate
from dyncert.core.arithmetic.decimals import decimal, decimal_above
from dyncert.core.errors import HypothesisError
from dyncert.core.formulas.calculus import compose
from dyncert.core.formulas.evaluation import enclose as enclose_formula
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.latex_text import grouped
from dyncert.core.formulas.points import compare
from dyncert.core.interfaces.discretizations import Attempt, Cost, Refinement
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.problem.hypotheses import Hypotheses, Words
from dyncert.core.problem.statement import Statement
from dyncert.core.quantities import enclose
from dyncert.core.quantities.question import Question
from dyncert.core.quantities.statistics import Statistics
from dyncert.core.systems.critical.base import CriticalSystem
from dyncert.core.systems.critical.cycles import Cycle
from dyncert.core.systems.own_method import refuse_plugins
from dyncert.core.systems.system import Estimates, Methods, Solver

_REGULAR = "the observable is continuous at the cycle"


class AttractingSystem(CriticalSystem):
    noun = "maps with an attracting cycle, which have no density"
    tools = frozenset({"mean", "variance", "correlation", "entropy"})

    def __init__(self, cycle: Cycle, statement: Statement) -> None:
        super().__init__(cycle.orbits, statement)
        self.cycle = cycle

    def solver(self, question: Question, methods: Methods) -> Solver:
        refuse_plugins(methods, question, "an attracting cycle")
        return _Solver(self, question)


@attrs.frozen(eq=False)
class _Averages(Statistics):
    """Of the measure that is uniform on the cycle, whose points lie in the balls."""

    system: AttractingSystem
    points: list[arb]

    def mean(self, observable: PiecewiseFunction) -> Estimate | Bound:  # type: ignore[override]
        if observable is self.system.log_slope():
            return self._exponent()
        return Estimate(total(self._values(observable)) / len(self.points))

    def _exponent(self) -> Estimate | Bound:
        """log|Λ|/p for the multiplier Λ, which is followed more closely while it may be 0."""
        cycle = self.system.cycle
        for precision in (ctx.prec, ctx.prec + 512, ctx.prec + 4096):
            with ctx.workprec(precision):
                multiplier = abs(cycle.orbits.iterate(cycle.points()[0], cycle.period)[1])
                if multiplier > 0:
                    return Estimate(multiplier.log() / cycle.period)
            if multiplier == 0 or cycle.is_superstable:
                return Bound(-math.inf, -math.inf)
        upper = magnitude(multiplier).min(cycle.rate).upper().log() / cycle.period
        return Bound(-math.inf, Fraction(math.ceil(fraction(upper.upper()))))

    def variance(self, observable: PiecewiseFunction) -> Estimate:
        """0, since ψ is Hölder near the cycle, which attracts geometrically."""
        self._values(observable)
        return Estimate(arb(0))

    def covariance(self, first: PiecewiseFunction, second: PiecewiseFunction) -> Estimate:
        return self.variance(first) + self.variance(second)

    def correlations(
        self, first: PiecewiseFunction, second: PiecewiseFunction, lags: Collection[int]
    ) -> dict[int, Estimate]:
        early, late, period = self._values(first), self._values(second), len(self.points)
        found = {}
        for shift in {lag % period for lag in lags}:
            checkpoint()
            paired = total(a * b for a, b in zip(early, late[shift:] + late[:shift], strict=True))
            found[shift] = Estimate((paired - total(early) * total(late) / period) / period)
        return {lag: found[lag % period] for lag in lags}

    def _values(self, observable: PiecewiseFunction) -> list[arb]:
        return [self._value(observable, point) for point in self.points]

    def _value(self, observable: PiecewiseFunction, point: arb) -> arb:
        """The limit of ψ at a point, once it is proved finite and the same from both sides."""
        pieces = [
            piece
            for piece in observable.pieces
            if not (point < value(piece.left) or point > value(piece.right))
        ]
        result, *others = values = [enclose_formula(piece.formula, point) for piece in pieces]
        if not all(each.is_finite() for each in values) or any(
            compare(*(compose(piece.formula, before.right) for piece in (before, after))) != 0
            for before, after in pairwise(pieces)
        ):
            raise HypothesisError(
                _REGULAR,
                f"it may jump, or be unbounded, at the cycle's point "
                f"{self.system.domain.place(float(point))}",
                "Averages along nearby orbits then need not tend to its value there.",
            )
        for other in others:
            result = result.union(other)
        return result


class _Bits(Refinement):
    unit: ClassVar[str] = "bits"
    default_tolerance: ClassVar[Fraction] = Fraction(1, 10**10)

    def next_size(self, attempts: Sequence[Attempt], tolerance: Fraction) -> int:
        return 2 * attempts[-1].size if attempts else 128 + max(math.ceil(-log2(tolerance)), 0)


@attrs.define(slots=False, eq=False)
class _Solver(Solver):
    system: AttractingSystem
    question: Question
    discretization: str = "contraction"
    refinement: Refinement = attrs.field(factory=_Bits)

    def __attrs_post_init__(self) -> None:
        # Formulas are read only up to finitely many points, and here single points carry mass.
        self.notes = ("At each point of the cycle, the map and observables take their limits.",)
        if not self.system.cycle.attracts_almost_all:
            self.notes += (
                "The claims hold in the cycle's basin. It was not proved that almost every point "
                "lies there, and other points may have other averages.",
            )

    def cost(self, size: int) -> Cost:
        return Cost(work=size**1.6, memory=size * self.system.cycle.period)

    def estimate(self, size: int) -> Estimates:
        with ctx.workprec(max(size, 64)):
            found = enclose(_Averages(self.system, self.system.cycle.points()), self.question)
            return Estimates(found, None, None, {}, ctx.prec)

    def hypotheses(self, estimates: Estimates) -> Hypotheses:
        cycle = self.system.cycle
        low, high = map(decimal, cycle.bracket(self.system.domain))
        facts: dict[str, str | int] = {
            "period": cycle.period,
            "cycle_through": f"[{low}, {high}]",
            "attracts": "almost every point" if cycle.attracts_almost_all else "its basin",
        }
        return Hypotheses(proved="attracting cycle", facts=facts, words=_words(cycle, low, high))


def _words(cycle: Cycle, low: str, high: str) -> Words:
    period, is_global = cycle.period, cycle.attracts_almost_all
    power = f"T^{{{period}}}" if period > 1 else "T"
    summary = (
        f"attracting cycle of period {period}, with a point in [{low}, {high}]",
        "it attracts almost every point" if is_global else "only its basin is proved to tend to it",
    )
    setting = (
        "At a point where $T$ or an observable has a limit within $I$, let that be its value.",
        f"Then exactly one $x_0\\in I$ with ${grouped(low)} \\le x_0 \\le {grouped(high)}$ has "
        f"${power}(x_0) = x_0$.\nIts least period is $p = {period}$, and its multiplier "
        "$\\Lambda = (T^p)'(x_0)$ has $|\\Lambda| < 1$.",
        "Let $\\mu$ give the mass $1/p$ to each point of this cycle. Its basin $B$, the set of\n"
        "points whose orbits tend to it, "
        + ("has full Lebesgue measure in $I$." if is_global else "contains an interval."),
    )
    finite = "For every $x\\in B$ along whose orbit {} finite, the sums\n"
    sums = "$\\sum_{{k<n}}({0}(T^k x) - \\int{0}\\,d\\mu)$"
    claims = {
        "mean": "The average of $\\psi$ over the cycle, to which $n^{-1}\\sum_{k<n}\\psi(T^k x)$ "
        "tends for every\n$x\\in B$ along whose orbit $\\psi$ is finite, satisfies",
        "lyapunov": "The cycle's Lyapunov exponent $\\lambda = p^{-1}\\log|\\Lambda|$ satisfies",
        "variance": finite.format("$\\psi$ is") + sums.format("\\psi") + " are bounded in $n$.\n"
        "So, divided by $\\sqrt n$, they tend to a constant, whose variance $\\sigma^2$ satisfies",
        "covariance": finite.format("$\\psi$ and $\\varphi$ are")
        + " and\n".join(map(sums.format, ("\\psi", "\\varphi")))
        + " are bounded in $n$.\nSo, divided by $\\sqrt n$, they tend to constants, whose "
        "covariance $\\Sigma$ satisfies",
    }
    rate = grouped(decimal(decimal_above(cycle.rate)))
    argument = [
        f"On an interval around $x_0$, which it maps into itself, ${power}$ has slope at most "
        f"${rate}$ in modulus."
    ]
    if is_global:
        argument.append(
            "The map is continuous and has a negative Schwarzian derivative inside each lap.\n"
            "The ends of laps lie in $B$, but for ends of $I$ that land on repelling cycles. By\n"
            "the minimum and Koebe principles, $I\\setminus B$ is then a null set."
        )
    return Words(summary, setting, tuple(argument), claims)
