"""The transfer operator of the first return of a map with a neutral fixed point. Trusted."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

import attrs

from dyncert.core.budget import Estimates
from dyncert.core.decay import Decay, LasotaYorke
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.evaluation import nearest_float
from dyncert.core.expression import ZERO, number
from dyncert.core.functions import PiecewiseFunction
from dyncert.core.induced.coarse import ulam_matrix
from dyncert.core.induced.estimates import estimate
from dyncert.core.induced.interfaces import MAX_BRANCHES, InducedDiscretization
from dyncert.core.induced.tower import Tower
from dyncert.core.interfaces import Discretization, Piece, PiecewiseMap
from dyncert.core.operator import TransferOperator
from dyncert.core.partition import Partition
from dyncert.core.points import compare
from dyncert.core.question import Question
from dyncert.core.ulam_matrix import UlamMatrix

_OFFERED = ("variance", "mean", "lyapunov", "density", "covariance")
_NO_COUNTERPART = "it has no counterpart for maps with a neutral fixed point"


@attrs.frozen(slots=False, eq=False)
class InducedOperator(TransferOperator):
    """The operator of T, on Δ rescaled to [0, 1]. The quantities it encloses are those of S."""

    _partition: Partition
    tower: Tower

    @staticmethod
    def of(map: PiecewiseMap) -> InducedOperator:
        partition = Partition.of(map)
        return InducedOperator(partition, Tower.of(partition))

    @property
    def partition(self) -> Partition:
        return self._partition

    @cached_property
    def lasota_yorke(self) -> LasotaYorke:
        return self.tower.lasota_yorke()

    def ulam_matrix(self, cells: int) -> UlamMatrix:
        return ulam_matrix(self.tower, cells)

    def log_slope(self) -> PiecewiseFunction:
        # The derivative of x·(1 + x^γ), taken as written, is 0·∞ at the fixed point.
        neutral = self.tower.neutral
        others = Partition(self._partition.domain, self.tower.branches).log_slope().pieces
        return PiecewiseFunction([Piece(ZERO, neutral.end, neutral.log_slope()), *others])

    def admit(self, question: Question) -> None:
        for name in question.quantities:
            if name not in _OFFERED:
                raise InputError(
                    f"The {name} is not offered for maps with a neutral fixed point. "
                    f"Choose from: {', '.join(_OFFERED)}."
                )
        if question.branches is not None and not 1 <= question.branches <= MAX_BRANCHES:
            raise InputError(f"--branches must be from 1 to {MAX_BRANCHES}.")
        gamma = self.tower.neutral.gamma
        order = compare(gamma, number(Fraction(1, 2)))
        for name in ("variance", "covariance"):
            if name in question.quantities and order != -1:
                raise HypothesisError(
                    "γ < 1/2",
                    f"γ is {gamma}, so the central limit theorem fails in general and the {name} "
                    "need not be finite",
                    "The mean exists for every γ < 1: try --quantity mean.",
                    disproved=order is not None,
                )

    def obstacle(self, discretization: Discretization, question: Question) -> str | None:
        induced = discretization.induced()
        return _NO_COUNTERPART if induced is None else induced.obstacle(self, question.weights)

    def refinement(self, discretization: Discretization) -> InducedDiscretization:
        induced = discretization.induced()
        if induced is None:
            raise InputError(f"This discretisation cannot be used: {_NO_COUNTERPART}.")
        return induced

    def estimate(
        self, question: Question, decay: Decay, discretization: Discretization, size: int
    ) -> Estimates:
        space = self.refinement(discretization).space(self.tower, question, size)
        if space.tail.tower is not self.tower:
            raise ValueError("The space must be built on the tower that it was given.")
        return estimate(question, space, decay)

    def notes(self) -> tuple[str, ...]:
        domain = self._partition.domain
        edge = nearest_float(domain.from_unit(self.tower.neutral.end))
        return (
            "The quantities are those of the intermittent map itself. The return time, the "
            "induced variance (variance × return time) and the hypotheses belong to its "
            f"first-return map to [{edge:.6g}, {domain.right}].",
        )
