"""The transfer operator of a piecewise C² map with finitely many branches."""

from __future__ import annotations

from functools import cached_property

import attrs

from dyncert.core.budget import Estimates
from dyncert.core.decay import Decay, LasotaYorke
from dyncert.core.errors import InputError
from dyncert.core.expansion import prove_lasota_yorke
from dyncert.core.interfaces import Discretization, PiecewiseMap
from dyncert.core.operator import TransferOperator
from dyncert.core.partition import Partition
from dyncert.core.quantities import estimate
from dyncert.core.question import Question
from dyncert.core.ulam_matrix import UlamMatrix


@attrs.frozen(slots=False, eq=False)
class ExpandingOperator(TransferOperator):
    """Pf(y) = Σ f(x)/|T′(x)| over the preimages x of y."""

    _partition: Partition

    @staticmethod
    def of(map: PiecewiseMap) -> ExpandingOperator:
        return ExpandingOperator(Partition.of(map))

    @property
    def partition(self) -> Partition:
        return self._partition

    @cached_property
    def lasota_yorke(self) -> LasotaYorke:
        return prove_lasota_yorke(self._partition)

    def ulam_matrix(self, cells: int) -> UlamMatrix:
        return UlamMatrix.of(self._partition, cells)

    def admit(self, question: Question) -> None:
        if question.branches is not None:
            raise InputError(
                "--branches is for maps with a neutral fixed point, such as lsv. "
                "This map has finitely many branches, and all are kept."
            )

    def estimate(
        self, question: Question, decay: Decay, discretization: Discretization, size: int
    ) -> Estimates:
        return estimate(question, discretization.space(self, question.weights, size), decay)
