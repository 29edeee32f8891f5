"""A map with an iterate that expands, as a kind of system."""

from __future__ import annotations

from dyncert.core.decay.contraction import Decay
from dyncert.core.decay.operator import ExpandingOperator
from dyncert.core.errors import InputError
from dyncert.core.interfaces.discretizations import Discretization
from dyncert.core.quantities.question import Question
from dyncert.core.systems.expanding.residuals import estimate
from dyncert.core.systems.system import Estimates
from dyncert.core.systems.transfer import TransferSystem


class ExpandingSystem(TransferSystem[ExpandingOperator]):
    noun = "expanding maps"
    tools = frozenset(
        {
            "mean",
            "variance",
            "density",
            "correlation",
            "entropy",
            "pressure",
            "response",
            "resonances",
        }
    )

    def admit(self, question: Question) -> None:
        if question.branches is not None:
            raise InputError(
                "--branches is for maps with a neutral fixed point, such as lsv. "
                "This map has finitely many branches, and all are kept."
            )

    def estimate(
        self, question: Question, decay: Decay, discretization: Discretization, size: int
    ) -> Estimates:
        space = discretization.space(self.operator, question.weights, size)
        return estimate(question, space, decay)
