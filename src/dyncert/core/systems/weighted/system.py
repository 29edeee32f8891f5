"""A map with its weighted operators, as a kind of system. It may have holes."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import cast

import attrs
from flint import ctx

from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.expression import ZERO, Expression, log, number
from dyncert.core.interfaces.discretizations import Cost, Discretization
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.problem.hypotheses import Hypotheses
from dyncert.core.problem.statement import Statement
from dyncert.core.quantities import enclose
from dyncert.core.quantities.question import Question
from dyncert.core.systems.system import Estimates, Methods, Solver, System
from dyncert.core.systems.weighted.analytic import require_analytic
from dyncert.core.systems.weighted.estimates import Weights
from dyncert.core.systems.weighted.expansion import Expansion
from dyncert.core.systems.weighted.interfaces import Potentials, WeightedDiscretization
from dyncert.core.systems.weighted.laps import cut, extended, laps, steep
from dyncert.core.systems.weighted.trimming import trimmed
from dyncert.core.systems.weighted.words import hypotheses

_GUARD_BITS = 64
_IN_A_HOLE = "The place may lie inside a hole, but that is another problem."


def _log_slope(branch: MonotoneBranch) -> Expression:
    slope = derivative(branch.formula)
    return log(slope if branch.increasing else -slope)


@attrs.frozen(slots=False, eq=False)
class WeightedSystem(System):
    statement: Statement

    noun = "maps with holes"
    tools = frozenset({"escape", "entropy", "pressure"})

    @cached_property
    def _monotone(self) -> tuple[MonotoneBranch, ...]:
        return laps(self.statement)

    @cached_property
    def laps(self) -> tuple[MonotoneBranch, ...]:
        """Those on which T is not constant."""
        return tuple(lap for lap in self._monotone if lap.start != lap.end)

    @cached_property
    def branches(self) -> tuple[MonotoneBranch, ...]:
        domain = self.statement.domain
        pieces = (Piece(lap.left, lap.right, lap.formula) for lap in self._monotone)
        require_analytic(pieces, domain, "map", f"Only the entropy allows that. {_IN_A_HOLE}")
        return steep(trimmed(self._monotone), domain)

    @property
    def is_trimmed(self) -> bool:
        pairs = zip(self.branches, self._monotone, strict=True)
        return any((kept.left, kept.right) != (lap.left, lap.right) for kept, lap in pairs)

    @cached_property
    def expansion(self) -> Expansion:
        return Expansion.of(self.branches, self.statement.domain)

    def log_slope(self) -> PiecewiseFunction:
        """It is 0 where points are lost at once."""
        if self.is_trimmed:
            raise HypothesisError(
                "log|T′| is bounded outside the holes",
                "a critical point escapes only after some steps",
                "A hole may hide the critical point, but that is another problem.",
            )
        return PiecewiseFunction(extended(self.branches, map(_log_slope, self.branches)))

    def jump(self) -> list[Piece]:
        return extended(self._monotone, (number(lap.jump) for lap in self._monotone))

    def potentials(self, name: str, observable: PiecewiseFunction | None) -> Potentials:
        """t·ψ for the pressure, −s·log|T′| for the dimension, and else t·ψ − log|T′|."""
        parts = [(branch, ZERO) for branch in self.branches]
        if name in ("pressure", "cumulant", "rate"):
            assert observable is not None
            parts = list(cut(self.branches, observable))
            pieces = (Piece(lap.left, lap.right, each) for lap, each in cut(self.laps, observable))
            require_analytic(pieces, self.statement.domain, "observable", _IN_A_HOLE)
        branches = tuple(branch for branch, _ in parts)
        geometric, zero = tuple(-_log_slope(branch) for branch in branches), (ZERO,) * len(parts)
        if name == "dimension":
            return Potentials(branches, zero, geometric)
        direction = tuple(formula for _, formula in parts)
        return Potentials(branches, zero if name == "pressure" else geometric, direction)

    def solver(self, question: Question, methods: Methods) -> WeightedSolver:
        if question.branches is not None:
            raise InputError("--branches is for the statistics of maps with a neutral fixed point.")
        checkpoint("finding the monotone branches")
        _ = self.laps
        weighted = [name for name in question.quantities if name != "entropy"]
        lines = {name: self.potentials(name, question.observable) for name in weighted}
        expansion = self.expansion if lines else None

        def obstacle(discretization: Discretization) -> str | None:
            found = cast("WeightedDiscretization | None", discretization.counterpart("weighted"))
            if found is None:
                return f"it does not bound the {question.quantities[0].replace('_', ' ')}"
            faults = (found.roughness(line, self.statement.domain) for line in lines.values())
            return next(filter(None, faults), None)

        discretization, notes = methods.first(obstacle)
        refinement = cast(WeightedDiscretization, discretization.counterpart("weighted"))
        return WeightedSolver(self, question, lines, expansion, discretization, refinement, notes)


@attrs.define(slots=False, eq=False)
class WeightedSolver(Solver):
    system: WeightedSystem
    question: Question
    lines: Mapping[str, Potentials]
    expansion: Expansion | None
    discretization: Discretization
    refinement: WeightedDiscretization
    notes: tuple[str, ...]

    def cost(self, size: int) -> Cost:
        return self.refinement.forecast(self.system.laps, size)

    def estimate(self, size: int) -> Estimates:
        tools = Weights(self.refinement, size, self.system.laps, self.lines, self.expansion)
        with ctx.workprec(size + _GUARD_BITS):
            found = enclose(tools, self.question)
            return Estimates(found, None, None, tools.resolution, ctx.prec, {}, tools.shortfall)

    def hypotheses(self, estimates: Estimates) -> Hypotheses:
        line = self.lines.get("rate")
        is_exact = line is not None and self.refinement.is_transitive_markov(line.branches)
        is_trimmed = bool(self.lines) and self.system.is_trimmed
        statement = self.system.statement
        return hypotheses(statement, self.question, self.expansion, is_exact, is_trimmed)


def system(statement: Statement) -> System:
    return WeightedSystem(statement)
