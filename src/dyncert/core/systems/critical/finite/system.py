"""A map whose critical orbits are finite, as a kind of system (docs/proofs/finite-orbits.md).

Searches: a `Collocation` gives candidates, whose residuals are then bounded. `sizes_search` sets
only degrees, numbers of nodes and precisions. `nearest_float` words messages.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property

import attrs
from flint import arb, ctx

from dyncert.core.arithmetic.cosines import fast_count
from dyncert.core.arithmetic.decimals import decimal, decimal_above, scientific
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.search import nearest_float
from dyncert.core.formulas.typesetting import upper_bound
from dyncert.core.interfaces.discretizations import Attempt, Cost, Refinement
from dyncert.core.limits import checkpoint
from dyncert.core.problem.hypotheses import Hypotheses, Words
from dyncert.core.problem.statement import Statement
from dyncert.core.quantities import QUANTITIES, enclose
from dyncert.core.quantities.question import Question
from dyncert.core.systems.critical.base import CriticalSystem
from dyncert.core.systems.critical.finite import sizes_search
from dyncert.core.systems.critical.finite.candidate_search import Collocation
from dyncert.core.systems.critical.finite.ellipse import Cover
from dyncert.core.systems.critical.finite.estimates import ChartedStatistics
from dyncert.core.systems.critical.finite.functions import Grid
from dyncert.core.systems.critical.finite.observables import Observables
from dyncert.core.systems.critical.finite.resolvent import (
    Expansion,
    best_expansion,
    cells_for,
    covering,
    resolvent,
)
from dyncert.core.systems.critical.finite.skeleton import InverseBranch, Skeleton
from dyncert.core.systems.critical.finite.tables import Tables
from dyncert.core.systems.critical.finite.transfer import Pullback
from dyncert.core.systems.critical.orbits import Orbits
from dyncert.core.systems.own_method import refuse_plugins
from dyncert.core.systems.system import Estimates, Methods, Solver
from dyncert.core.systems.transfer import UNIQUE_MEASURE

_BOXES = (128, 512, 4096)


class FiniteOrbitSystem(CriticalSystem):
    noun = "maps with finite critical orbits"
    tools = frozenset({"mean", "variance", "density", "correlation", "entropy"})

    def __init__(self, orbits: Orbits, statement: Statement, skeleton: Skeleton, advice: str):
        super().__init__(orbits, statement)
        self.skeleton, self._advice = skeleton, advice

    def pullbacks(self, cover: Cover, count: int) -> list[Pullback]:
        grid = Grid(count, cover.rho)
        return [Pullback(branch, self.skeleton.charts, cover, grid) for branch in cover.discs]

    def _place(self, branch: InverseBranch) -> str:
        left, right = (self.domain.place(nearest_float(end)) for end in branch.bracket)
        return f"between {left} and {right}"

    @cached_property
    def _survey(self) -> tuple[list[Pullback], Cover]:
        """Every branch to a few digits, and from these a thinner cover that knows where w lies."""
        checkpoint("continuing the inverse branches")
        cover = Cover.of(self.skeleton.charts, {branch: [] for branch in self.skeleton.branches})
        if isinstance(cover, InverseBranch):
            detail = f"it is not analytic, or varies too fast, {self._place(cover)}"
            raise HypothesisError("T is analytic on each closed lap", detail, self._advice)
        with ctx.workprec(self._rough_precision):
            pullbacks = self.pullbacks(cover, fast_count(56 / float(cover.width)))
            thinner = Cover(cover.width * Fraction(4, 5), cover.discs)
            excursions = {p.branch: 1 + 2 * p.position.departure(thinner.rho) for p in pullbacks}
        return pullbacks, attrs.evolve(thinner, excursions=excursions)

    @property
    def _rough_precision(self) -> int:
        return 128 + 32 * self.skeleton.charts[0].exponent

    @cached_property
    def decay(self) -> tuple[Expansion, arb]:
        """Lasota–Yorke's inequality, and the bound R on the resolvent, which proves ergodicity."""
        skeleton, pieces = self.skeleton, len(self.skeleton.charts)
        if not skeleton.recurrent:
            raise HypothesisError(
                "T has one attractor",
                "two disjoint unions of intervals are each mapped into themselves",
                "The averages depend on the start. Choose one part by a smaller --domain that T "
                "maps into itself, which is a different problem.",
                disproved=True,
            )
        pullbacks = self._survey[0]
        checkpoint("certifying decay")
        with ctx.workprec(self._rough_precision):
            for boxes in _BOXES:
                tables = Tables.of(pullbacks, boxes)
                proved = best_expansion(tables, pieces)
                cells = proved and cells_for(proved, pieces)
                reached = cells and covering(tables, pieces, min(skeleton.recurrent), cells)
                if proved and reached and (bound := resolvent(proved, reached)).is_finite():
                    return proved, bound
        raise HypothesisError(
            "T expands once its critical values are smoothed out",
            "the critical orbits are finite, but a cycle may attract, or repel too weakly",
            self._advice,
        )

    def solver(self, question: Question, methods: Methods) -> Solver:
        refuse_plugins(methods, question, "finite critical orbits")
        skeleton, log_slope = self.skeleton, self.log_slope()
        tools = {QUANTITIES[name].tool for name in question.quantities}
        pair = [each for each in (question.observable, question.second) if each is not None]
        if any(each is log_slope for each in pair):
            has_breaks = any(each is not log_slope and len(each.pieces) > 1 for each in pair)
            if "correlation" in tools or (has_breaks and "covariance" in question.quantities):
                raise InputError(
                    f"For {self.noun}, log-slope has a mean, a variance, and a covariance with an "
                    "observable of one piece. Nothing else is offered for it."
                )
        _ = self.decay
        observables = Observables(skeleton.charts, log_slope, 512)
        formulas = {
            branch: [part[0] for each in pair for part in observables.parts(each, branch)]
            for branch in skeleton.branches
            if branch.target in skeleton.recurrent
        }
        cover = self._survey[1]
        cover = attrs.evolve(cover, discs={branch: cover.discs[branch] for branch in formulas})
        is_bounded = (cover.majorant(b, f).is_finite() for b, own in formulas.items() for f in own)
        found = cover if all(is_bounded) else Cover.of(skeleton.charts, formulas, cover.width)
        if isinstance(found, InverseBranch):
            raise HypothesisError(
                "the observable's formulas are analytic",
                f"one of them is not, or varies too fast, {self._place(found)}",
                f"For {self.noun}, each formula must be analytic on the whole of each lap that it "
                "meets. Jumps and kinks are allowed, and so is the observable log-slope.",
            )
        return _Solver(self, question, attrs.evolve(found, excursions=cover.excursions))


@attrs.define(slots=False, eq=False)
class _Solver(Solver):
    system: FiniteOrbitSystem
    question: Question
    cover: Cover
    discretization: str = "charts"
    refinement: Refinement = attrs.field(factory=sizes_search.Coefficients)

    def _precision(self, size: int) -> int:
        return sizes_search.precision(size, self.system.skeleton.charts[0].exponent)

    @cached_property
    def _pilot(self) -> arb:
        with ctx.workprec(self._precision(sizes_search.PILOT)):
            search = Collocation(self.system.pullbacks(self.cover, sizes_search.PILOT))
            search.density()
            return search.floor

    def next_size(self, attempts: Sequence[Attempt], tolerance: Fraction) -> int:
        tools = {QUANTITIES[name].tool for name in self.question.quantities}
        lost = math.log2(float(self.system.decay[1]) * 8) * (2 if "variance" in tools else 1)
        return sizes_search.next_degree(attempts, tolerance, self._pilot, lost)

    def cost(self, size: int) -> Cost:
        return sizes_search.cost(self.cover, size, len(self.system.skeleton.recurrent))

    def estimate(self, size: int) -> Estimates:
        system = self.system
        with ctx.workprec(self._precision(size)):
            search = Collocation(system.pullbacks(self.cover, max(size, 4)))
            candidate = search.density()
            count = sizes_search.node_count(self.cover, size, search.floor)
            # An orbit loses about as many bits as the jump that it carries shrinks by.
            observables = Observables(system.skeleton.charts, system.log_slope(), 3 * ctx.prec)
            pullbacks = system.pullbacks(self.cover, count)
            tools = ChartedStatistics(pullbacks, observables, system.decay[1], search, candidate)
            found = enclose(tools, self.question)
            resolution = {"pieces": len(candidate), "nodes": count}
            return Estimates(found, tools.band(), None, resolution, ctx.prec)

    def hypotheses(self, estimates: Estimates) -> Hypotheses:
        skeleton, (expansion, bound) = self.system.skeleton, self.system.decay
        period, count = skeleton.period, len(skeleton.points)
        alpha, size = decimal(decimal_above(expansion.alpha)), decimal_above(bound)
        kind = "mixing" if period == 1 else "ergodic"
        places = _places(self.system, skeleton.points)
        summary = (
            f"finite critical orbits: the interval is cut at {places}",
            f"expansion in the smoothing charts: α ≤ {alpha}, resolvent ≤ {scientific(size)}",
            "mixing" if period == 1 else f"ergodic, and not mixing: T permutes {period} bands",
        )
        setting = (
            UNIQUE_MEASURE,
            "It is mixing." if period == 1 else "It is ergodic, and not mixing.",
        )
        degree = skeleton.charts[0].exponent
        argument = (
            f"In exact arithmetic, the critical values lie in a set of {count} points that $T$ "
            "maps into itself.\nOn each interval $[a,b]$ between two of them put\n"
            f"$x = a + (b-a)\\,t^{{{degree}}}/(t^{{{degree}}} + (1-t)^{{{degree}}})$.",
            "In $t$ the inverse branches are analytic, and the transfer operator $P$ satisfies a\n"
            f"Lasota--Yorke inequality with $\\alpha \\le {alpha}$. On functions of zero mean, in "
            f"the norm $\\sup|f| + Vf$,\nthe inverse of $I - P$ is at most ${upper_bound(size)}$.",
        )
        return Hypotheses(
            proved=kind, facts={"bands": period}, words=Words(summary, setting, argument)
        )


def _places(system: CriticalSystem, points: Iterable[Expression]) -> str:
    listed = [system.domain.place(nearest_float(point)).removeprefix("x = ") for point in points]
    return "about " + ", ".join(listed if len(listed) < 7 else [*listed[:5], "…", listed[-1]])
