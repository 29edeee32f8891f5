"""One attempt: candidates, their surveys, and each quantity with its budget.

See docs/proofs/induced.md. Every quantity is worked out twice, without the remainders of the tail
and with them; the difference is the budget's row for the tail.
"""

from __future__ import annotations

from collections.abc import Sequence

import attrs
from flint import arb, ctx

from dyncert.core.arithmetic.balls import fraction, magnitude, plus_minus, total
from dyncert.core.arithmetic.budget import TAIL, Estimate
from dyncert.core.decay.contraction import Decay
from dyncert.core.errors import LimitError
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.quantities import enclose
from dyncert.core.quantities.question import Question
from dyncert.core.quantities.statistics import Statistics, polarised
from dyncert.core.systems.induced.interfaces import InducedSpace
from dyncert.core.systems.induced.lifts import DensityLift, PoissonLift
from dyncert.core.systems.induced.residuals import Density
from dyncert.core.systems.induced.weights import Weight
from dyncert.core.systems.system import Estimates

QUADRATURE = "quadrature"


def estimate(question: Question, space: InducedSpace, decay: Decay) -> Estimates:
    """Enclose each quantity asked for, and the mean return time."""
    with ctx.workprec(space.precision):
        attempt = _Attempt.of(space, decay, question.weights)
        _, complete = attempt.densities
        if question.branches and attempt.is_mostly_tail and not complete.relative < 1:
            raise LimitError(
                f"With --branches {question.branches} the tail is too long to prove anything. "
                "Keep more branches, or leave their number to the tolerance."
            )
        unasked = ["induced_variance"] * ("variance" in question.quantities)
        found = enclose(attempt, question, *unasked, "return_time")
        lift = DensityLift(space.tail, attempt.lift.candidate)
        band = Band(lift, complete.mass * space.tail.tower.width, complete.relative)
    resolution = {**space.describe(), "branches": space.tail.depth}
    return Estimates(found, band, None, resolution, space.precision)


def _with_tail(explicit: Estimate, complete: Estimate) -> Estimate:
    """An estimate that contains `complete`, with the rows of `explicit` and one for the rest."""
    center = explicit.center.mid()
    rows = {**explicit.errors, QUADRATURE: explicit.center.rad()}
    rows = {row: magnitude(bound) for row, bound in rows.items()}
    radius = magnitude(abs(complete.center - center) + complete.error)
    return Estimate(center, {**rows, TAIL: magnitude((radius - total(rows.values())).max(arb(0)))})


@attrs.frozen(eq=False)
class _Attempt(Statistics):
    """Each pair holds a value without the remainders of the tail, then with them."""

    space: InducedSpace
    lift: DensityLift
    densities: Sequence[Density]
    #: ∫ψH
    moments: dict[PiecewiseFunction, Sequence[arb]]
    #: Whether the remainder of the tail is most of the density's residual.
    is_mostly_tail: bool
    distance: Estimate
    return_time: Estimate
    _variances: dict[PiecewiseFunction, tuple[Estimate, Estimate]] = attrs.field(factory=dict)

    @staticmethod
    def of(space: InducedSpace, decay: Decay, functions: Sequence[PiecewiseFunction]) -> _Attempt:
        tail, candidate = space.tail, space.density()
        lift = DensityLift(tail, candidate, [Weight.of(function, tail) for function in functions])
        surveys = lift.completed(space.survey(lift))
        densities = [Density.of(tail.tower, decay, candidate, survey) for survey in surveys]
        integrals = zip(*(survey.integrals[1:] for survey in surveys), strict=True)
        moments: dict[PiecewiseFunction, Sequence[arb]] = dict(
            zip(functions, integrals, strict=True)
        )
        is_mostly_tail = surveys[1].sup > 2 * surveys[0].sup
        distance = _with_tail(*(density.distance for density in densities))
        return_time = _with_tail(*(density.return_time for density in densities))
        return _Attempt(space, lift, densities, moments, is_mostly_tail, distance, return_time)

    def mean(self, observable: PiecewiseFunction) -> Estimate:
        sides = zip(self.densities, self.moments[observable], strict=True)
        return _with_tail(*(density.mean(observable, moment) for density, moment in sides))

    def variance(self, observable: PiecewiseFunction) -> Estimate:
        return self.variances(observable)[0]

    def variances(self, observable: PiecewiseFunction) -> tuple[Estimate, Estimate]:
        """σ² of S and of T."""
        if observable not in self._variances:
            self._variances[observable] = self._solved(observable, self.moments[observable])
        return self._variances[observable]

    def _solved(
        self, observable: PiecewiseFunction, moments: Sequence[arb]
    ) -> tuple[Estimate, Estimate]:
        checkpoint()
        mean = moments[0] / self.densities[0].mass
        level = fraction(mean if mean.is_finite() else arb(0))
        weight = Weight.of(observable.shifted(level), self.space.tail)
        lift = PoissonLift(self.lift, weight, self.space.poisson(weight, self.lift))
        sides = zip(self.densities, moments, lift.completed(self.space.survey(lift)), strict=True)
        explicit, complete = (
            density.variances(observable, moment, level, lift.candidate, survey)
            for density, moment, survey in sides
        )
        return _with_tail(explicit[0], complete[0]), _with_tail(explicit[1], complete[1])

    def covariance(self, first: PiecewiseFunction, second: PiecewiseFunction) -> Estimate:
        pairs = list(zip(self.moments[first], self.moments[second], strict=True))
        plus, _ = self._solved(first + second, [mine + theirs for mine, theirs in pairs])
        minus, _ = self._solved(first - second, [mine - theirs for mine, theirs in pairs])
        return polarised(plus, minus)


@attrs.frozen(eq=False)
class Band:
    """The density of S at x > 0 lies in H(x)·(1 ± θ)/(mass·(1 ± θ)), where mass = ∫₀¹H dx."""

    lift: DensityLift
    mass: arb
    relative: arb

    def __call__(self, x: arb) -> arb:
        if not (x > 0 and x.lower() <= 1):
            return arb("nan")
        tail, (series,) = self.lift.tail, self.lift.series
        rungs = tail.tower.rungs(x, tail.depth)
        remainder = series.remainder_at(rungs[-1].point / tail.reach, tail.gamma)
        lifted = self.lift.at(rungs)[0] + plus_minus(rungs[-1].slope * remainder)
        spread = 1 + plus_minus(self.relative)
        # Arb moves the midpoint of a wide quotient; keep it at the candidate.
        center = (lifted.mid() / self.mass.mid()).mid()
        return center + plus_minus(lifted * spread / (self.mass * spread) - center)
