"""The transfer operator of the first return of a map with a neutral fixed point."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from typing import cast

import attrs

from dyncert.core.decay.contraction import Decay
from dyncert.core.decay.inequalities import LasotaYorke
from dyncert.core.decay.operator import ExpandingOperator, TransferOperator
from dyncert.core.decay.ulam_matrix import UlamMatrix
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.expression import ZERO, Expression, number
from dyncert.core.formulas.points import compare, simplest
from dyncert.core.formulas.typesetting import inline
from dyncert.core.interfaces.discretizations import Discretization, Refinement
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.partition import Partition
from dyncert.core.piecewise.pieces import Branched, Piece
from dyncert.core.problem.hypotheses import Hypotheses, Words
from dyncert.core.quantities import QUANTITIES
from dyncert.core.quantities.question import Question
from dyncert.core.systems.induced.coarse import ulam_matrix
from dyncert.core.systems.induced.estimates import estimate
from dyncert.core.systems.induced.interfaces import MAX_BRANCHES, InducedDiscretization
from dyncert.core.systems.induced.tower import Tower
from dyncert.core.systems.system import Estimates, System
from dyncert.core.systems.transfer import TransferSystem, decay_hypotheses


@attrs.frozen(slots=False, eq=False)
class InducedOperator(TransferOperator):
    """The operator of T, on Δ rescaled to [0, 1]. The quantities it encloses are those of S."""

    _partition: Partition
    tower: Tower

    @staticmethod
    def of(map: Branched) -> InducedOperator:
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


class InducedSystem(TransferSystem[InducedOperator]):
    noun = "maps with a neutral fixed point"
    tools = frozenset({"mean", "variance", "density", "entropy"})

    def admit(self, question: Question) -> None:
        if question.branches is not None and not 1 <= question.branches <= MAX_BRANCHES:
            raise InputError(f"--branches must be from 1 to {MAX_BRANCHES}.")
        gamma = self.operator.tower.neutral.gamma
        order = compare(gamma, number(Fraction(1, 2)))
        for name in question.quantities:
            if QUANTITIES[name].tool == "variance" and order != -1:
                raise HypothesisError(
                    "γ < 1/2",
                    f"γ is {gamma}, so the central limit theorem fails in general and the {name} "
                    "need not be finite",
                    "The mean exists for every γ < 1: try --quantity mean.",
                    disproved=order is not None,
                )

    def refinement(self, discretization: Discretization) -> Refinement | None:
        return discretization.counterpart("induced")

    def estimate(
        self, question: Question, decay: Decay, discretization: Discretization, size: int
    ) -> Estimates:
        induced = cast(InducedDiscretization, self.refinement(discretization))
        space = induced.space(self.operator.tower, question, size)
        if space.tail.tower is not self.operator.tower:
            raise ValueError("The space must be built on the tower that it was given.")
        return estimate(question, space, decay)

    @property
    def _base(self) -> tuple[Expression, Expression]:
        """Δ, in the user's coordinates."""
        domain = self.operator.partition.domain
        return simplest(domain.from_unit(self.operator.tower.neutral.end)), domain.right

    def hypotheses(self, decay: Decay) -> Hypotheses:
        return self.with_base(decay_hypotheses(decay, "the induced map"))

    def with_base(self, proved: Hypotheses) -> Hypotheses:
        left, right = map(inline, self._base)
        base = (
            f"Let $\\Delta = [{left}, {right}]$, and let $R(x)$ be the least $n \\ge 1$ with "
            "$T^n x\\in\\Delta$.\nThe induced map is $x\\mapsto T^{R(x)}x$ on $\\Delta$."
        )
        words = attrs.evolve(proved.words, setting=(*proved.words.setting, base))
        return attrs.evolve(proved, words=words)

    def central_limit(self, question: Question) -> Words:
        transfer = (
            "That is for the induced map. Its return time is square integrable, so the theorem\n"
            "passes to $T$."
        )
        words = super().central_limit(question)
        return attrs.evolve(words, argument=(*words.argument, transfer))

    def notes(self) -> tuple[str, ...]:
        left, right = self._base
        return (
            "The quantities are those of the intermittent map itself. The return time, the "
            "induced variance (variance × return time) and the hypotheses belong to its "
            f"first-return map to [{left}, {right}].",
        )


def recognised(operator: ExpandingOperator) -> System | None:
    """The induced system, if the map has a neutral fixed point of the form that it treats."""
    return None
