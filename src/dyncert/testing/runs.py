"""The promises of a `Discretization` that show only in a whole run."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Protocol, cast

from flint import arb

from dyncert.core.arithmetic.balls import ball
from dyncert.core.arithmetic.budget import Estimate
from dyncert.core.decay.contraction import Decay
from dyncert.core.decay.operator import TransferOperator
from dyncert.core.interfaces.discretizations import Attempt, Discretization, Refinement
from dyncert.core.quantities.question import Question
from dyncert.core.systems.driver_search import largest_error
from dyncert.core.systems.expanding.system import ExpandingSystem
from dyncert.core.systems.induced.system import InducedOperator, InducedSystem
from dyncert.core.systems.transfer import TransferSystem
from dyncert.inputs.resolve import resolve_certifier, resolve_map
from dyncert.testing import samples
from dyncert.testing.check import ConformanceError, NotApplicable

#: The mean, the variance and the correlation at lag 1, for the observable x. For βx mod 1 with β a
#: whole number, P(x − ½) = (x − ½)/β.
_KNOWN = {
    samples.DOUBLING: (Fraction(1, 2), Fraction(1, 4), Fraction(1, 24)),
    "-3*x mod 1": (Fraction(1, 2), Fraction(1, 24), Fraction(-1, 36)),
}
#: The mean and the variance of x for the LSV map with γ = 1/4, from a separate computation.
_KNOWN_INDUCED = ("0.456080453834943 +/- 1e-15", "0.394372789920783 +/- 1e-15")


class _Trial(Protocol):
    @property
    def discretization(self) -> Discretization: ...


@cache
def _decay(operator: TransferOperator) -> Decay:
    return Decay.of(operator.lasota_yorke, resolve_certifier("gns").certify(operator))


def _system(map: str) -> ExpandingSystem:
    return ExpandingSystem(samples.operator(map))


def _applicable(trial: _Trial, question: Question, *maps: str) -> list[str]:
    found = [m for m in maps if not _system(m).obstacle(trial.discretization, question)]
    if not found:
        raise NotApplicable(f"There is an obstacle for each of: {'; '.join(maps)}.")
    return found


def _require_enclosed(
    trial: _Trial,
    map: str,
    system: TransferSystem[TransferOperator],
    question: Question,
    known: Sequence[arb],
) -> None:
    size = cast(Refinement, system.refinement(trial.discretization)).next_size([], samples.LOOSE)
    estimates = system.estimate(question, _decay(system.operator), trial.discretization, size)
    for name, truth in zip(question.quantities, known, strict=True):
        found = cast(Estimate, estimates.quantities[name]).ball
        if not (found.is_finite() and found.overlaps(truth)):
            raise ConformanceError(
                f"For {map} and ψ = x the {name} is {float(truth):.15g}; "
                f"{float(found):.15g} ± {float(found.rad()):.2g} is claimed."
            )


def known_values_are_enclosed(trial: _Trial) -> None:
    """Means, variances and correlations that are known exactly lie in their enclosures."""
    question = Question(("mean", "variance", "correlation"), samples.function("x"), lag=1)
    for map in _applicable(trial, question, *_KNOWN):
        known = [ball(truth) for truth in _KNOWN[map]]
        _require_enclosed(trial, map, _system(map), question, known)


def induced_values_are_enclosed(trial: _Trial) -> None:
    """The counterpart for neutral fixed points, if any, encloses a known mean and variance."""
    if trial.discretization.induced() is None:
        raise NotApplicable("There is no counterpart for maps with a neutral fixed point.")
    question = Question(("mean", "variance"), samples.function("x"))
    system = InducedSystem(InducedOperator.of(resolve_map("lsv", {"gamma": "1/4"})))
    if obstacle := system.obstacle(trial.discretization, question):
        raise NotApplicable(f"There is an obstacle for lsv: {obstacle}.")
    known = [arb(truth) for truth in _KNOWN_INDUCED]
    _require_enclosed(trial, "lsv with γ = 1/4", system, question, known)


def refinement_converges(trial: _Trial) -> None:
    """next_size() goes up, at a higher cost, to a size that gives a smaller radius."""
    question, refinement = Question(("variance",), samples.function("x^2")), trial.discretization
    operator = samples.operator(_applicable(trial, question, samples.LANFORD, samples.DOUBLING)[0])

    def attempt(size: int) -> Attempt:
        estimates = ExpandingSystem(operator).estimate(question, _decay(operator), refinement, size)
        return Attempt(size, largest_error(estimates, question.quantities), 0.01)

    first = attempt(refinement.next_size([], samples.LOOSE))
    if first.radius == 0:
        return
    size = refinement.next_size([first], first.radius / 2)
    before, after = (refinement.cost(operator, question.weights, n) for n in (first.size, size))
    if not (size > first.size and after.work >= before.work > 0):
        raise ConformanceError(
            f"To halve the radius it goes from {first.size} to {size} {refinement.unit}, "
            f"and from a work of {before.work:g} to {after.work:g}."
        )
    second = attempt(size)
    if not second.radius < first.radius:
        raise ConformanceError(
            f"The radius is {ball(first.radius).str(3)} at {first.size} {refinement.unit}, "
            f"and {ball(second.radius).str(3)} at {size}."
        )
