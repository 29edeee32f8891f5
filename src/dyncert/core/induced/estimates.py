"""One attempt: candidates, their surveys, and each quantity with its budget. Trusted.

See docs/proofs/induced.md. Every quantity is worked out twice, without the remainders of the tail
and with them; the difference is the budget's row for the tail.
"""

from __future__ import annotations

from collections.abc import Sequence

import attrs
from flint import arb, ctx

from dyncert.core.balls import fraction, magnitude, plus_minus, total
from dyncert.core.budget import TAIL, Estimate, Estimates
from dyncert.core.decay import Decay
from dyncert.core.errors import LimitError
from dyncert.core.functions import PiecewiseFunction
from dyncert.core.induced.interfaces import InducedSpace
from dyncert.core.induced.lifts import DensityLift, PoissonLift
from dyncert.core.induced.quantities import Density
from dyncert.core.induced.weights import Weight
from dyncert.core.limits import checkpoint
from dyncert.core.question import Question

QUADRATURE = "quadrature"


def estimate(question: Question, space: InducedSpace, decay: Decay) -> Estimates:
    """Enclose each quantity asked for, and the mean return time."""
    asked, first, second = question.quantities, question.observable, question.second
    with ctx.workprec(space.precision):
        attempt = _Attempt.of(space, decay, question.weights)
        explicit, complete = attempt.densities
        if question.branches and attempt.is_mostly_tail and not complete.relative < 1:
            raise LimitError(
                f"With --branches {question.branches} the tail is too long to prove anything. "
                "Keep more branches, or leave their number to the tolerance."
            )
        found: dict[str, Estimate] = {}
        if first is not None and "variance" in asked:
            found["variance"], induced = attempt.variances(first, attempt.moments[first])
        if first is not None and ("variance" in asked or "mean" in asked):
            found["mean"] = attempt.mean(first)
        if first is not None and "covariance" in asked:
            found["covariance"] = attempt.covariance(first, second or first)
        if question.log_slope is not None:
            found["lyapunov"] = attempt.mean(question.log_slope)
        if "density" in asked:
            found["density"] = _with_tail(explicit.distance, complete.distance)
        if "variance" in found:
            found["induced_variance"] = induced
        found["return_time"] = _with_tail(explicit.return_time, complete.return_time)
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
class _Attempt:
    """Each pair holds a value without the remainders of the tail, then with them."""

    space: InducedSpace
    lift: DensityLift
    densities: Sequence[Density]
    #: ∫ψH
    moments: dict[PiecewiseFunction, Sequence[arb]]
    #: Whether the remainder of the tail is most of the density's residual.
    is_mostly_tail: bool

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
        return _Attempt(space, lift, densities, moments, surveys[1].sup > 2 * surveys[0].sup)

    def mean(self, observable: PiecewiseFunction) -> Estimate:
        sides = zip(self.densities, self.moments[observable], strict=True)
        return _with_tail(*(density.mean(observable, moment) for density, moment in sides))

    def variances(
        self, observable: PiecewiseFunction, moments: Sequence[arb]
    ) -> tuple[Estimate, Estimate]:
        """σ² of S and of T."""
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
        """(σ²(ψ₁ + ψ₂) − σ²(ψ₁ − ψ₂))/4."""
        pairs = list(zip(self.moments[first], self.moments[second], strict=True))
        plus, _ = self.variances(first + second, [mine + theirs for mine, theirs in pairs])
        minus, _ = self.variances(first - second, [mine - theirs for mine, theirs in pairs])
        return plus * arb(0.25) + minus * arb(-0.25)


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
