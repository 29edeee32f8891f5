"""The first return T to Δ = [c, 1], with its hypotheses proved (docs/proofs/induced.md).

The inverse branches of T are w∘vᵐ, for m ≥ 0 and w the inverse of a branch of S over Δ. Level m of
the tower is vᵐ(Δ), and the branches through it have return time m + 1.

Searches: `nearest_float` only words a message.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import islice

import attrs
import numpy as np
from flint import acb, arb, ctx

from dyncert.core.arithmetic.balls import ball, largest, total
from dyncert.core.arithmetic.intervals import Intervals, Mask
from dyncert.core.decay.inequalities import Inequality, LasotaYorke
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose, enclose_holomorphic, value
from dyncert.core.formulas.expression import ONE, ZERO, Expression
from dyncert.core.formulas.points import compare
from dyncert.core.formulas.ranges import enclose_intervals, subdivide
from dyncert.core.formulas.search import nearest_float
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.partition import Partition
from dyncert.core.systems.induced.neutral import NeutralBranch

_PRECISION = 128


@attrs.frozen(eq=False)
class Rung:
    """For a point x of Δ and a level m: vᵐ(x) and (vᵐ)′(x).

    `entries` holds, for each w, the coordinate t of w(vᵐ(x)) and the weight |(w∘vᵐ)′(x)|.
    """

    point: arb
    slope: arb
    entries: tuple[tuple[arb, arb], ...]


@attrs.frozen(eq=False)
class Tower:
    """`branches` tile Δ; each is onto [0, 1] and analytic, with slope > 1."""

    neutral: NeutralBranch
    branches: tuple[MonotoneBranch, ...]
    #: ≥ |S″|/S′² on Δ
    curvature: arb

    @staticmethod
    def of(partition: Partition) -> Tower:
        first, *others = partition.branches
        neutral = NeutralBranch.recognised(first.formula, first.right)
        if neutral is None or not others:
            raise HypothesisError(
                "the first branch is x + a·x^(1+γ)",
                f"it is {first.formula!s}, and {len(others)} branches follow it",
                "Write it in that form, with a > 0, and give at least one more branch.",
            )
        if not ZERO < neutral.gamma < ONE:
            raise InputError(
                f"The first branch is x + a·x^(1+γ) with γ = {neutral.gamma!s}, which must lie "
                "between 0 and 1. From 1 on there is no invariant probability density."
            )
        for branch in partition.branches:
            _require_onto(branch, partition)
        proved = [_expanding(branch, partition) for branch in others]
        curvature = largest(bound for _, bound in proved)
        return Tower(neutral, tuple(branch for branch, _ in proved), curvature)

    @property
    def width(self) -> arb:
        """|Δ|."""
        return 1 - value(self.neutral.end)

    def position(self, t: arb) -> arb:
        return value(self.neutral.end) + self.width * t

    def coordinate(self, x: arb) -> arb:
        return (x - value(self.neutral.end)) / self.width

    def lasota_yorke(self) -> LasotaYorke:
        """α = max 1/slope and B = |Δ|·((1 + γ)/c + curvature), which bounds the distortion in t."""
        with ctx.workprec(_PRECISION):
            alpha = largest(1 / ball(branch.slope) for branch in self.branches)
            neutral = (1 + value(self.neutral.gamma)) / value(self.neutral.end)
            return LasotaYorke([Inequality(1, alpha, self.width * (neutral + self.curvature))])

    @property
    def push_norm(self) -> arb:
        """A bound ≥ Σ|w′|, so that ‖P₂f‖∞ ≤ push_norm·‖f‖∞."""
        return total(1 / ball(branch.slope) for branch in self.branches)

    def rungs(self, x: arb, depth: int) -> list[Rung]:
        """The levels 0, …, depth above x ∈ (0, 1]."""
        start, width = value(self.neutral.end), self.width
        rungs = []
        for point, slope in islice(self.neutral.descent(x), depth + 1):
            preimages = (preimage(branch, point) for branch in self.branches)
            entries = tuple(((y - start) / width, slope / steepness) for y, steepness in preimages)
            rungs.append(Rung(point, slope, entries))
        return rungs


def preimage(branch: MonotoneBranch, x: arb) -> tuple[arb, arb]:
    """w(x) and |S′(w(x))|, for x in [0, 1]."""
    slope = derivative(branch.formula)
    if slope.is_constant:
        steepness = value(slope)
        return value(branch.left) + (x - value(branch.start)) / steepness, abs(steepness)
    y = branch.inverse(x)
    return y, abs(enclose(slope, y))


def singular_point(formula: Expression, left: Expression, right: Expression) -> float | None:
    """None if the formula is proved analytic on [left, right]; else about where that failed."""

    def is_analytic(boxes: Intervals) -> Mask:
        spans = zip(boxes.lower.tolist(), boxes.upper.tolist(), strict=True)
        images = (enclose_holomorphic(formula, acb(arb(low).union(high))) for low, high in spans)
        return np.array([image.is_finite() for image in images])

    with ctx.workprec(_PRECISION):
        return subdivide(left, right, is_analytic).failure


def _require_onto(branch: MonotoneBranch, partition: Partition) -> None:
    orders = compare(branch.low, ZERO), compare(branch.high, ONE)
    if orders != (0, 0):
        place = partition.domain.place(nearest_float(branch.left))
        raise HypothesisError(
            "every branch is onto",
            f"the branch with an end at {place} does not run from one end to the other",
            "A map with a neutral fixed point must have full branches, without kinks.",
            disproved=any(orders),
        )


def _expanding(branch: MonotoneBranch, partition: Partition) -> tuple[MonotoneBranch, arb]:
    """The branch with a slope > 1, and a bound on its |S″|/S′²."""
    slope = derivative(branch.formula)
    curvature = derivative(slope) / slope**2

    def expands(boxes: Intervals) -> Mask:
        return enclose_intervals(slope, boxes).mignitude > 1

    found = subdivide(branch.left, branch.right, expands, 1 if slope.is_constant else 64)
    for failure, claim in (
        (singular_point(branch.formula, branch.left, branch.right), "analytic"),
        (found.failure, "expanding"),
    ):
        if failure is not None:
            raise HypothesisError(
                f"every branch but the neutral one is {claim}",
                f"that fails or is too close to call near {partition.domain.place(failure)}",
                "These branches must be analytic, with slope above 1, up to and at their ends.",
            )
    boxes = found.points.between()
    least = Fraction(float(enclose_intervals(slope, boxes).mignitude.min()))
    bound = arb(float(enclose_intervals(curvature, boxes).magnitude.max()))
    return attrs.evolve(branch, slope=max(branch.slope, least)), bound
