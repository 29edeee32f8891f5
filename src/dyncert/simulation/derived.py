"""`jump` and `log-slope` for a map that no proof accepts. Orbits need only their formulas."""

from __future__ import annotations

import attrs

from dyncert.core.errors import HypothesisError
from dyncert.core.formulas.calculus import compose, derivative
from dyncert.core.formulas.expression import X, floor, log
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.problem.statement import Named, Statement
from dyncert.inputs.resolve import origin
from dyncert.observables.named import Jump, LogSlope
from dyncert.run.problem import Problem
from dyncert.run.stating import Stated, state


def state_loosely(problem: Problem) -> tuple[Stated, HypothesisError | None]:
    """The problem as a proof reads it; or else with the plain formula, and the proof's refusal."""
    try:
        return state(problem), None
    except HypothesisError as refusal:
        if not isinstance(problem.observable, Jump | LogSlope):
            raise
        stated, name = state(attrs.evolve(problem, observable=None)), origin(problem.observable)
        build = _jump if isinstance(problem.observable, Jump) else _log_slope
        named = Named(name.name, name.registered, name.parameters, tuple(build(stated.statement)))
        statement = attrs.evolve(stated.statement, observable=named)
        return attrs.evolve(stated, statement=statement), refusal


def _jump(statement: Statement) -> list[Piece]:
    return [
        Piece(
            each.left, each.right, floor(statement.domain.to_unit(each.formula)) * int(each.mod_one)
        )
        for each in statement.branches()
    ]


def _log_slope(statement: Statement) -> list[Piece]:
    domain = statement.domain
    lifts = [Piece(each.left, each.right, each.formula) for each in statement.branches()]
    return [
        Piece(
            domain.from_unit(piece.left),
            domain.from_unit(piece.right),
            log(abs(compose(derivative(piece.formula), domain.to_unit(X)) / domain.length)),
        )
        for piece in PiecewiseFunction.of(lifts, domain).pieces
    ]
