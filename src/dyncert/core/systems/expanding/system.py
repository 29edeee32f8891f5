"""A map with an iterate that expands, as a kind of system.

Searches: `nearest_float` words messages.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import attrs

from dyncert.core.decay.contraction import Decay
from dyncert.core.decay.operator import ExpandingOperator
from dyncert.core.decay.profiles import rough_ends
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.points import sign
from dyncert.core.formulas.search import nearest_float
from dyncert.core.interfaces.discretizations import Discretization
from dyncert.core.piecewise.domain import Domain
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.problem.hypotheses import Hypotheses, Words
from dyncert.core.quantities import QUANTITIES
from dyncert.core.quantities.question import Question
from dyncert.core.systems.expanding.residuals import estimate
from dyncert.core.systems.system import Estimates
from dyncert.core.systems.transfer import TransferSystem

_STATISTICS = frozenset({"mean", "variance", "density", "correlation"})
_TAILS = (
    "The branches that gather at a pole are all onto. Their sum in $P$ is bounded with the rest,\n"
    "and none is dropped."
)
_CUSPS = (
    "Where $T''$ may be unbounded, $1/|T'|$ is proved to have bounded variation by an expansion\n"
    "in powers and logarithms."
)
_SHELLS = (
    "Near its singular points an observable is a sum of functions of bounded variation whose\n"
    "standard deviations have a finite sum, uniformly in $n$. So the limit theorem carries over."
)


class ExpandingSystem(TransferSystem[ExpandingOperator]):
    def __init__(self, operator: ExpandingOperator) -> None:
        super().__init__(operator)
        partition = operator.partition
        self._has_cusps = any(map(rough_ends, partition.listed))
        if partition.tails:
            self.noun = "maps with infinitely many branches"
            self.tools = _STATISTICS | {"resonances"}
        elif self._has_cusps:
            self.noun = "maps whose second derivative is unbounded"
            self.tools = _STATISTICS | {"entropy"}
        else:
            self.noun = "expanding maps"
            self.tools = _STATISTICS | {"entropy", "pressure", "response", "resonances"}

    def function(self, pieces: Sequence[Piece], domain: Domain) -> PiecewiseFunction:
        return PiecewiseFunction.of(pieces, domain, self.operator.partition.tails)

    def admit(self, question: Question) -> None:
        if question.branches is not None:
            raise InputError(
                "--branches is for maps with a neutral fixed point, such as lsv. "
                "All the branches of this map are kept."
            )
        tools = {QUANTITIES[name].tool for name in question.quantities}
        given = [question.observable, question.second or question.observable]
        functions = [function for function in given if function is not None]
        for function in functions:
            self._require_power(function, Fraction(1), "integrable")
        # A correlation needs no square integral if one of its observables has bounded variation.
        is_paired = "correlation" in tools and all(function.is_rough for function in functions)
        for function in functions if "variance" in tools or is_paired else ():
            self._require_power(function, Fraction(1, 2), "square integrable")

    def _require_power(self, function: PiecewiseFunction, limit: Fraction, quality: str) -> None:
        for envelope in function.core.envelopes if function.is_rough else ():
            power = envelope.size.power
            if sign(power + limit) != 1:
                place = self.operator.partition.domain.place(nearest_float(envelope.point))
                raise HypothesisError(
                    f"the observable is {quality}",
                    f"at {place} it may grow like the distance to the power {power!s}",
                    "For a mean, dyncert needs a power above −1. The digit floor(1/x) itself has "
                    "no mean where the density is positive."
                    if limit == 1
                    else "For σ² or a correlation, dyncert needs a power above −1/2. The mean "
                    "exists: ask for --quantity mean.",
                )

    def estimate(
        self, question: Question, decay: Decay, discretization: Discretization, size: int
    ) -> Estimates:
        space = discretization.space(self.operator, question.weights, size)
        return estimate(question, space, decay)

    def hypotheses(self, decay: Decay) -> Hypotheses:
        reasons = [_TAILS] * bool(self.operator.partition.tails) + [_CUSPS] * self._has_cusps
        own = Hypotheses(words=Words(argument=tuple(reasons)))
        return Hypotheses.joined([super().hypotheses(decay), own])

    def central_limit(self, question: Question) -> Words:
        words = super().central_limit(question)
        if not any(each and each.is_rough for each in (question.observable, question.second)):
            return words
        cut = "For observables of bounded variation, u" + words.argument[0][1:]
        return attrs.evolve(words, argument=(cut, *words.argument[1:], _SHELLS))

    def jump(self) -> list[Piece]:
        if self.operator.partition.tails:
            raise HypothesisError(
                "the observable is integrable",
                "jump is the digit, which grows like the inverse of the distance to the pole",
                "It has no mean where the density is positive. Its logarithm, as in "
                "log(floor(1/x)), is another observable, and has one.",
            )
        return super().jump()
