"""An expanding map, restricted to an invariant core (docs/proofs/covering.md).

Narrow bands make the variation of the density large. Stretching the core to I divides it.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

import attrs
from flint import arb

from dyncert.core.decay.contraction import Decay
from dyncert.core.decay.operator import ExpandingOperator
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.evaluation import value
from dyncert.core.formulas.expression import Expression, number
from dyncert.core.formulas.points import precedes
from dyncert.core.formulas.typesetting import inline
from dyncert.core.interfaces.certifiers import CoverCertifier
from dyncert.core.interfaces.discretizations import Discretization
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.problem.hypotheses import Hypotheses
from dyncert.core.quantities.question import Question
from dyncert.core.systems.expanding.system import ExpandingSystem
from dyncert.core.systems.restricted.cores import invariant_core, restricted
from dyncert.core.systems.system import Estimates, Methods, System
from dyncert.core.systems.transfer import TransferSolver

#: A longer core saves too little.
_LONGEST = number(Fraction(1, 4))


def recognised(operator: ExpandingOperator) -> System | None:
    """The restricted system, if restricting makes the proof much cheaper."""
    # Where points cannot be ordered exactly, the whole interval still serves.
    with suppress(HypothesisError, InputError):
        core = invariant_core(operator.partition)
        if core is not None and precedes(core.length, _LONGEST):
            inner = ExpandingOperator(restricted(operator.partition, core))
            return RestrictedSystem(operator, CoreSystem(inner, core))
    return None


class RestrictedSystem(ExpandingSystem):
    """The map on all of I, which hands its questions to its core."""

    def __init__(self, operator: ExpandingOperator, core: CoreSystem) -> None:
        super().__init__(operator)
        self._core = core

    def solver(self, question: Question, methods: Methods) -> TransferSolver:
        # A mesh of cells that the user asked for, or that a certifier lays, is a mesh of I.
        has_mesh = all(each.unit == "cells" for each in methods.discretizations.values())
        if not has_mesh and isinstance(methods.certifier, CoverCertifier | None):
            inner = self._core.inner(question)
            if inner is not None:
                return self._core.solver(inner, methods)
        return super().solver(question, methods)


class CoreSystem(ExpandingSystem):
    """The map on the part `core` of I. Its estimates are given for all of I."""

    owner = "$T|_J$"

    def __init__(self, operator: ExpandingOperator, core: Domain) -> None:
        super().__init__(operator)
        self._span = core

    def inner(self, question: Question) -> Question | None:
        """The question with its functions restricted, if their pieces can be ordered."""
        try:
            observable, second, log_slope = (
                None if function is None else PiecewiseFunction.of(function.pieces, self._span)
                for function in (question.observable, question.second, question.log_slope)
            )
        except (HypothesisError, InputError):
            return None
        return attrs.evolve(question, observable=observable, second=second, log_slope=log_slope)

    def estimate(
        self, question: Question, decay: Decay, discretization: Discretization, size: int
    ) -> Estimates:
        found = super().estimate(question, decay, discretization, size)
        assert found.density is not None
        error, length = found.density_sup_error, self._span.length
        return attrs.evolve(
            found,
            density=CoreDensity(found.density, self._span.left, length),
            density_sup_error=None if error is None else error / value(length),
        )

    def hypotheses(self, decay: Decay) -> Hypotheses:
        proved = super().hypotheses(decay)
        left, right = map(inline, self.operator.partition.domain)
        core = f"Almost every orbit enters $J = [{left}, {right}]$, and $T(J)\\subset J$."
        words = attrs.evolve(proved.words, argument=(core, *proved.words.argument))
        return attrs.evolve(proved, words=words)

    def notes(self) -> tuple[str, ...]:
        left, right = self.operator.partition.domain
        return (
            f"The density is zero outside [{left!s}, {right!s}], which almost every orbit enters. "
            "The constants of the hypotheses belong to the map on that interval.",
        )


@attrs.frozen(eq=False)
class CoreDensity:
    """h(x) = inner((x − left)/length)/length on the core, and 0 elsewhere."""

    inner: Callable[[arb], arb]
    left: Expression
    length: Expression

    def __call__(self, x: arb) -> arb:
        length = value(self.length)
        point = (x - value(self.left)) / length
        if point < 0 or point > 1:
            return arb(0)
        inside = self.inner(point) / length
        return inside if point > 0 and point < 1 else inside.union(arb(0))
