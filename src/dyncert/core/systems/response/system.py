"""A family of expanding maps, as a kind of system that answers only the response."""

from __future__ import annotations

from functools import cached_property
from typing import cast

import attrs
from flint import ctx

from dyncert.core.decay.contraction import Decay
from dyncert.core.decay.operator import ExpandingOperator
from dyncert.core.interfaces.discretizations import Discretization
from dyncert.core.piecewise.domain import Domain
from dyncert.core.problem.hypotheses import Hypotheses, Words
from dyncert.core.problem.statement import Family, Statement
from dyncert.core.quantities import enclose
from dyncert.core.quantities.question import Question
from dyncert.core.systems.expanding.residuals import Density
from dyncert.core.systems.expanding.system import ExpandingSystem
from dyncert.core.systems.response.estimates import Response
from dyncert.core.systems.response.family import CIRCLE, FIXED, ONTO, MapMotion, ObservableMotion
from dyncert.core.systems.response.interfaces import ResponseDiscretization
from dyncert.core.systems.system import Estimates, Methods, System
from dyncert.core.systems.transfer import TransferSolver, require_bounded
from dyncert.core.systems.weighted.expansion import Expansion

_ARGUMENTS = {
    ONTO: "For all nearby parameters, the map is $C^2$ on each of finitely many\n"
    "onto branches. So the derivative of the density solves a Poisson equation for $P$.",
    CIRCLE: "For all nearby parameters, the map is a $C^2$ map of the circle.\n"
    "So the derivative of the density solves a Poisson equation for $P$.",
    FIXED: "The map does not depend on the parameter.",
}


@attrs.frozen
class _Motions:
    map: MapMotion
    observable: ObservableMotion

    @staticmethod
    def of(family: Family, domain: Domain) -> _Motions:
        map, observable = MapMotion.of(family, domain), ObservableMotion.of(family, domain)
        if map.kind == FIXED and observable.breaks:
            # The density must be continuous at a break that moves.
            map = MapMotion.of(family, domain, may_be_fixed=False)
        return _Motions(map, observable)


class ResponseSystem(ExpandingSystem):
    def __init__(self, operator: ExpandingOperator) -> None:
        super().__init__(operator)
        self._motions: dict[Family, _Motions] = {}

    def motions(self, question: Question) -> _Motions:
        assert question.family is not None
        if question.family not in self._motions:
            found = _Motions.of(question.family, self.operator.partition.domain)
            self._motions = {question.family: found}
        return self._motions[question.family]

    @cached_property
    def _expansion(self) -> Expansion:
        return Expansion.of(self.operator.partition.branches, self.operator.partition.domain)

    def admit(self, question: Question) -> None:
        super().admit(question)
        require_bounded(
            [*question.weights, self.motions(question).observable.change], "for the response"
        )

    def solver(self, question: Question, methods: Methods) -> TransferSolver:
        found = super().solver(question, methods)
        return _ResponseSolver(*attrs.astuple(found, recurse=False))

    def obstacle(self, discretization: Discretization, question: Question) -> str | None:
        if discretization.counterpart("response") is None:
            return "it does not bound the response"
        return super().obstacle(discretization, question)

    def estimate(
        self, question: Question, decay: Decay, discretization: Discretization, size: int
    ) -> Estimates:
        assert question.observable is not None
        motions = self.motions(question)
        map, moving = motions.map, motions.observable
        weights = (*question.weights, moving.change, map.contraction, map.velocity)
        space = discretization.space(self.operator, weights, size)
        tools = cast(ResponseDiscretization, discretization.counterpart("response"))
        expansion = None if map.kind == FIXED else self._expansion
        with ctx.workprec(space.precision):
            density = Density.of(space, decay)
            response = Response(density, tools, map, expansion, question.observable, moving)
            return Estimates(enclose(response, question), None, None, space.describe(), ctx.prec)


class _ResponseSolver(TransferSolver):
    def hypotheses(self, estimates: Estimates) -> Hypotheses:
        kind = cast(ResponseSystem, self.system).motions(self.question).map.kind
        words = Words((f"for all nearby parameters: {kind}",), argument=(_ARGUMENTS[kind],))
        own = Hypotheses(facts={"family": kind}, words=words)
        return Hypotheses.joined([super().hypotheses(estimates), own])


def system(statement: Statement) -> System:
    return ResponseSystem(ExpandingOperator.of(statement))
