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
from dyncert.core.formulas.expression import ONE, ZERO, Expression, number
from dyncert.core.formulas.points import compare, sign, simplest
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
from dyncert.core.systems.induced.mirror import MirroredDensity, mirrored_function, mirrored_map
from dyncert.core.systems.induced.neutral import NeutralBranch
from dyncert.core.systems.induced.tower import Tower
from dyncert.core.systems.system import Estimates, Methods, System
from dyncert.core.systems.transfer import (
    TransferSolver,
    TransferSystem,
    require_bounded,
)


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
    owner = "the induced map"
    tools = frozenset({"mean", "variance", "density", "entropy"})

    def admit(self, question: Question) -> None:
        if question.branches is not None and not 1 <= question.branches <= MAX_BRANCHES:
            raise InputError(f"--branches must be from 1 to {MAX_BRANCHES}.")
        require_bounded(question.weights, f"for {self.noun}")
        gamma = self.operator.tower.neutral.gamma
        order = compare(gamma, number(Fraction(1, 2)))
        for name in question.quantities:
            if QUANTITIES[name].tool == "variance" and order != -1:
                raise HypothesisError(
                    "γ < 1/2",
                    f"γ is {gamma!s}, so the central limit theorem fails in general and the {name} "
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
        return self.with_base(super().hypotheses(decay))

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
            f"first-return map to [{left!s}, {right!s}].",
        )


class MirroredSystem(InducedSystem):
    """A map whose neutral fixed point is the right end. `operator` is that of its mirror image."""

    def __init__(self, operator: InducedOperator, original: Partition) -> None:
        super().__init__(operator)
        self._original = original

    def solver(self, question: Question, methods: Methods) -> TransferSolver:
        first, second = (
            function and mirrored_function(function)
            for function in (question.observable, question.second)
        )
        slope = question.log_slope and self.operator.log_slope()
        inner = attrs.evolve(question, observable=first, second=second, log_slope=slope)
        return super().solver(inner, methods)

    def estimate(
        self, question: Question, decay: Decay, discretization: Discretization, size: int
    ) -> Estimates:
        found = super().estimate(question, decay, discretization, size)
        return attrs.evolve(found, density=found.density and MirroredDensity(found.density))

    @property
    def _base(self) -> tuple[Expression, Expression]:
        domain = self._original.domain
        return domain.left, simplest(domain.from_unit(self._original.branches[-1].left))

    def log_slope(self) -> PiecewiseFunction:
        return mirrored_function(super().log_slope())

    def jump(self) -> list[Piece]:
        return [Piece(part.left, part.right, part.jump) for part in self._original.branches]


def recognised(operator: ExpandingOperator) -> System | None:
    """The induced system, if an end of I is a fixed point with x + a·x^(1+γ) beside it."""
    partition = operator.partition
    if partition.branches[0].start == 0 and (tower := _tower(partition)):
        return InducedSystem(InducedOperator(partition, tower))
    if partition.branches[-1].end == 1 and (tower := _tower(mirror := mirrored_map(partition))):
        return MirroredSystem(InducedOperator(mirror, tower), partition)
    return None


def _tower(partition: Partition) -> Tower | None:
    """None unless 0 is a neutral fixed point of that form. If it is, only a tower can serve."""
    first = partition.branches[0]
    neutral = NeutralBranch.recognised(first.formula, first.right)
    if neutral is None or sign(neutral.gamma) != 1 or sign(first.right) != 1:
        return None
    detail = (
        f"{partition.domain.place(0.0)} is a neutral fixed point, of order γ = {neutral.gamma!s}"
    )
    if (order := compare(neutral.gamma, ONE)) != -1:
        advice = "From γ = 1 on, inducing past it gives no invariant probability density."
        raise HypothesisError(
            "the neutral fixed point has an order γ < 1",
            detail,
            advice,
            disproved=order is not None,
        )
    try:
        return Tower.of(partition)
    except HypothesisError as refusal:
        raise HypothesisError(
            refusal.hypothesis,
            f"{detail}, and inducing past it needs this, but {refusal.detail}",
            refusal.advice,
            refusal.disproved,
        ) from None
