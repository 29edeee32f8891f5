"""The resonances of a map with full analytic branches, as a kind of system.

Searches: `trial_ellipses` and `trial_digits` give ellipses and the starts of tails, for which the
branches are then continued and bounded. `MAX_ROWS` words a refusal.
A `Subspace` gives F and B, whose defect is bounded here.
`sizes` only sets the effort, and `nearest_float` words a message.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import takewhile
from typing import ClassVar

import attrs
from flint import acb, arb, ctx

from dyncert.core.arithmetic.balls import log2
from dyncert.core.arithmetic.budget import Estimate
from dyncert.core.arithmetic.decimals import decimal, decimal_above
from dyncert.core.errors import HypothesisError, InputError
from dyncert.core.formulas.expression import ONE, ZERO
from dyncert.core.formulas.points import compare
from dyncert.core.formulas.search import nearest_float
from dyncert.core.interfaces.discretizations import Attempt, Cost, Refinement
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.partition import Partition
from dyncert.core.problem.hypotheses import Hypotheses, Words
from dyncert.core.problem.statement import Statement
from dyncert.core.quantities import enclose
from dyncert.core.quantities.question import Question
from dyncert.core.systems.own_method import refuse_plugins
from dyncert.core.systems.spectral.census import census_of
from dyncert.core.systems.spectral.continuation import Continuation
from dyncert.core.systems.spectral.counting import Census, Disc, cluster_radius
from dyncert.core.systems.spectral.ellipses import Ellipse
from dyncert.core.systems.spectral.operator import Operator, Sampled
from dyncert.core.systems.spectral.search import trial_digits, trial_ellipses
from dyncert.core.systems.spectral.spectrum_search import MAX_ROWS, Subspace, sizes
from dyncert.core.systems.spectral.tails import TailSum
from dyncert.core.systems.system import Estimates, Methods, Solver, System

MAX_COUNT = 64
MAX_BRANCHES = 256
SPACE = "functions analytic on the closed interval"
_RESIDUAL = "eigenfunction residual"


def system(statement: Statement) -> System:
    return SpectralSystem(Partition.of(statement))


class SpectralSystem(System):
    noun = "maps with full analytic branches"
    tools = frozenset({"resonances"})

    def __init__(self, partition: Partition) -> None:
        self.partition = partition
        self._censuses: dict[int, Census | None] = {}

    def log_slope(self) -> PiecewiseFunction:
        return self.partition.log_slope()

    @cached_property
    def operator(self) -> Operator:
        branches = self.partition.listed
        if len(branches) > MAX_BRANCHES:
            raise InputError(
                f"Resonances are found for {MAX_BRANCHES} branches: that is the limit."
            )
        for branch in branches:
            if compare(branch.low, ZERO) != 0 or compare(branch.high, ONE) != 0:
                left, right = (
                    self.partition.domain.place(nearest_float(end))
                    for end in (branch.left, branch.right)
                )
                raise HypothesisError(
                    "every branch is onto",
                    f"the one from {left} to {right} was not proved to cover the interval",
                    "Only for such maps are resonances offered. For others, the correlations at a "
                    "range of lags (--lag 0:20) show the rate of decay.",
                )
        checkpoint("continuing the branches")
        with ctx.workprec(64):
            for ellipse, outer in trial_ellipses(self.partition):
                if found := self._operator_on(ellipse, outer):
                    return found
        raise HypothesisError(
            "the inverse branches contract an ellipse",
            "no ellipse around the interval was found on which they are all holomorphic, and which "
            "they all map well inside itself",
            "The branches must be analytic on their closures. If they are, an iterate of the map "
            "may pass: that is a different problem, whose resonances are powers of these.",
        )

    def _operator_on(self, ellipse: Ellipse, outer: Ellipse) -> Operator | None:
        for first in trial_digits(self.partition, ellipse, outer):
            partition = self.partition.unrolled(first)
            tails = tuple(filter(None, (TailSum.of(tail, outer) for tail in partition.tails)))
            if len(tails) == len(partition.tails):
                continued = (Continuation.of(branch, outer) for branch in partition.listed)
                branches = tuple(filter(None, takewhile(bool, continued)))
                found = Operator(ellipse, outer, branches, tails)
                return (
                    found if len(branches) == len(partition.listed) and found.is_compact else None
                )
        return None

    def solver(self, question: Question, methods: Methods) -> Solver:
        refuse_plugins(methods, question, "resonances")
        count = question.options["count"]
        if not 1 <= count <= MAX_COUNT:
            raise InputError(f"--count must be from 1 to {MAX_COUNT}, not {count}.")
        if count not in self._censuses:
            self._censuses[count] = census_of(self.operator, count)
        census = self._censuses[count]
        if census is None:
            raise HypothesisError(
                "the largest eigenvalues can be told from the rest",
                f"{count} of them were not separated by a matrix of at most {MAX_ROWS} rows",
                "Small eigenvalues are very sensitive: try a lower --count.",
            )
        return _Solver(self.operator, census, question)


@attrs.frozen(eq=False)
class _Eigenvalues:
    """The tool "resonances" of one attempt."""

    census: Census
    subspaces: dict[Disc, Subspace]
    sampled: Sampled
    bits: int

    def resonances(self) -> tuple[list[tuple[Estimate, Estimate]], Fraction]:
        """Real and imaginary parts, with multiplicity, and a bound on the modulus of the others."""
        found = []
        for disc in self.census.discs:
            found += [self._parts(disc)] * len(disc.members)
        return found, self.census.rest

    def _parts(self, disc: Disc) -> tuple[Estimate, Estimate]:
        if _is_one(disc):
            return Estimate(arb(1)), Estimate(arb(0))
        vectors, action = self.subspaces[disc].refined(self.sampled, self.bits)
        defect = self.sampled.defects(vectors, action)[1]
        center, radius = cluster_radius(disc, self.census.resolvent, vectors, action, defect)
        if not radius < disc.radius:
            center, radius = acb(disc.center), arb(disc.radius)
        # The spectrum is symmetric, so one that is alone in a symmetric disc is real.
        is_real = len(disc.members) == 1 and disc.center.imag == 0
        imag = Estimate(arb(0)) if is_real else Estimate(center.imag, {_RESIDUAL: radius})
        return Estimate(center.real, {_RESIDUAL: radius}), imag


def _is_one(disc: Disc) -> bool:
    """P keeps integrals, so 1 is an eigenvalue."""
    return len(disc.members) == 1 and abs(acb(disc.center) - 1) < disc.radius


class _Bits(Refinement):
    unit: ClassVar[str] = "bits"
    default_tolerance: ClassVar[Fraction] = Fraction(1, 10**10)

    def coarser(self, size: int) -> int:
        return 3 * size // 4


@attrs.define(slots=False, eq=False)
class _Solver(Solver):
    operator: Operator
    census: Census
    question: Question
    discretization: str = "hardy"
    refinement: Refinement = attrs.field(factory=_Bits)

    @cached_property
    def _subspaces(self) -> dict[Disc, Subspace]:
        discs = (disc for disc in self.census.discs if not _is_one(disc))
        return {disc: Subspace(self.census, disc) for disc in discs}

    def next_size(self, attempts: Sequence[Attempt], tolerance: Fraction) -> int:
        """A residual is multiplied by the resolvent, and a Jordan block takes a root of that."""
        lost = math.ceil(math.log2(float(self.census.resolvent)))
        if not attempts:
            return max(math.ceil(-log2(tolerance)), 8) + lost + 2
        most = max(len(disc.members) for disc in self.census.discs)
        return attempts[-1].size + most * math.ceil(log2(attempts[-1].radius / tolerance)) + 12

    def cost(self, size: int) -> Cost:
        degrees, count, precision = sizes(self.operator, list(self._subspaces.values()), size)
        return Cost(degrees * count * precision**1.5, 4 * degrees * count * (96 + precision / 8))

    def estimate(self, size: int) -> Estimates:
        degrees, count, precision = sizes(self.operator, list(self._subspaces.values()), size)
        with ctx.workprec(precision):
            sampled = self.operator.sampled(degrees, count, size + 8)
            tools = _Eigenvalues(self.census, self._subspaces, sampled, size)
            found = enclose(tools, self.question)
        resolution = {"matrix_rows": len(self.census.schur.triangle), "degree": degrees - 1}
        return Estimates(found, None, None, resolution, precision)

    def hypotheses(self, estimates: Estimates) -> Hypotheses:
        ellipse = self.operator.ellipse
        left, right = (decimal(ellipse.center + side * ellipse.half) for side in (-1, 1))
        summary = (f"resonances: the eigenvalues of the transfer operator on the {SPACE}",)
        setting = (
            "Let $C^\\omega(I)$ be the space of functions that are holomorphic near $I$, and\n"
            "$\\mathcal{P}f(y) = \\sum_{T(x) = y} f(x)/|T'(x)|$ the transfer operator on it,\n"
            "for $y$ inside $I$ and then by analytic continuation.",
        )
        half, size = decimal(ellipse.half), decimal(ellipse.size)
        theta = decimal(decimal_above(self.operator.theta))
        argument = (
            f"With $I$ rescaled to $[0,1]$, let $E_r$ be the ellipse with foci ${left}$ and\n"
            f"${right}$ whose semi-axes add up to ${half}\\,r$. For $R = {size}$, each inverse\n"
            "branch is holomorphic on $E_R$, and maps it into $E_{\\theta R}$ with "
            f"$\\theta = {theta}$.",
            "So $\\mathcal{P}$ is compact on the Hardy space $H^2(E_R)$, and has there the same "
            "nonzero eigenvalues\nand multiplicities as on $C^\\omega(I)$.",
        )
        return Hypotheses(facts={"space": SPACE}, words=Words(summary, setting, argument))
