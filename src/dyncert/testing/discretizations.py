"""The promises of a `Discretization`, its `Space` and its `Candidate`s.

Each claim is compared with what the candidates' own values imply, on a coarse space, where a
forgotten term is largest.
"""

from __future__ import annotations

import pickle
import random
import statistics
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from itertools import pairwise

import attrs
from flint import arb, ctx

from dyncert.core.arithmetic.balls import total
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.interfaces.discretizations import Candidate, Discretization, Source, Space
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.testing import runs, samples
from dyncert.testing.check import Check, ConformanceError, NotApplicable, staged
from dyncert.testing.quadrature import integrate

_PROBLEMS = (
    (samples.LANFORD, "x^2"),
    ("-3*x + x*(1-x)/3 mod 1", "exp(x)"),
    ("2.5*x + x*(1-x)/2 mod 1", "indicator(0, 1/3)"),
    # Each of 32 equal cells has average 0.
    (samples.DOUBLING, "cos(64*pi*x)"),
)
_COARSE_CELLS = 32
_SAMPLES = 301


@attrs.frozen(slots=False, eq=False)
class _Case:
    """A space and three of its candidates: h, u for the Poisson equation, and g near φh."""

    map: str
    label: str
    space: Space
    weight: PiecewiseFunction
    candidates: dict[str, Candidate]
    _values: dict[tuple[str, float], arb] = attrs.field(factory=dict)

    def at(self, name: str, x: float) -> arb:
        if (name, x) not in self._values:
            self._values[name, x] = self.candidates[name](arb(x))
        return self._values[name, x]


@attrs.frozen(slots=False, eq=False)
class _Trial:
    discretization: Discretization

    @cached_property
    def _cases(self) -> list[_Case]:
        cases, obstacle = [], None
        for map, observable in _PROBLEMS:
            operator, function = samples.operator(map), samples.function(observable)
            obstacle = self.discretization.obstacle(operator, [function]) or None
            if obstacle is not None:
                continue
            has_cells = self.discretization.unit == "cells"
            size = _COARSE_CELLS if has_cells else self.discretization.next_size([], samples.LOOSE)
            space = self.discretization.space(operator, [function], size)
            with ctx.workprec(space.precision):
                h = space.density()
                mean = h.integral(function) / h.integral(PiecewiseFunction.constant(1))
                weight = function.shifted(Fraction(float(mean)))
                u, g = space.poisson(weight, h), space.project(Source((weight, h)))
            label = f"For {map} and ψ = {observable}, at {size} {self.discretization.unit},"
            cases.append(_Case(map, label, space, weight, {"h": h, "u": u, "g": g}))
        if not cases:
            raise ConformanceError(f"Every trial problem has an obstacle; the last: {obstacle}")
        return cases

    def cases(self) -> Iterator[_Case]:
        """Each case, at the precision that its space asks for."""
        for case in self._cases:
            with ctx.workprec(case.space.precision):
                yield case


def discretization_checks(subject: str, discretization: Discretization) -> list[Check]:
    return staged(
        subject,
        _Trial(discretization),
        [builds_candidates],
        [values_are_enclosed],
        [
            integrals_are_enclosed,
            variation_is_not_understated,
            residual_is_not_understated,
            residual_sup_is_not_understated,
            candidates_pickle,
        ],
        [
            runs.known_values_are_enclosed,
            runs.induced_values_are_enclosed,
            runs.refinement_converges,
        ],
    )


def builds_candidates(trial: _Trial) -> None:
    """A space is built for some trial problem, and its searches return candidates."""
    for case in trial.cases():
        for name, candidate in case.candidates.items():
            if not isinstance(candidate, Candidate):
                raise ConformanceError(f"{case.label} {name} is a {type(candidate).__name__}.")


def values_are_enclosed(trial: _Trial) -> None:
    """A candidate on a ball holds its values in the ball, and both limits at a jump."""
    nudge = 2.0**-50
    for case in trial.cases():
        for name, candidate in case.candidates.items():
            for k in range(33):
                for radius, slack in ((0.0, 1e-9), (1 / 24, 0.0)):
                    x = arb(k / 32, radius)
                    claimed = candidate(x)
                    for point in (k / 32 + side * (radius or nudge) for side in (-1, 1)):
                        found = case.at(name, point) if 0 <= point <= 1 else claimed
                        holds = claimed.overlaps(found + arb(0, slack))
                        if not (holds and found.is_finite()):
                            raise ConformanceError(
                                f"{case.label} {name}({k}/32 ± {radius:.3g}) ∈ {claimed.str(8)} is "
                                f"claimed; at x = {point!r} it is {found.str(8)}."
                            )


def integrals_are_enclosed(trial: _Trial) -> None:
    """candidate.integral(w) contains ∫ w·candidate."""
    for case in trial.cases():
        one, weight = PiecewiseFunction.constant(1), case.weight
        for name, symbol, factor in (
            ("h", "1", one),
            ("h", "φ²", weight.squared()),
            ("u", "φ", weight),
        ):
            claimed = case.candidates[name].integral(factor)
            found, error = _integral(case, name, factor)
            if not claimed.overlaps(arb(found, error)):
                raise ConformanceError(
                    f"{case.label} with φ = ψ − mean, ∫{symbol}·{name} ∈ "
                    f"{float(claimed):.12g} ± {float(claimed.rad()):.2g} is claimed; "
                    f"found {found:.12g} ± {error:.2g}."
                )


def _integral(case: _Case, name: str, factor: PiecewiseFunction) -> tuple[float, float]:
    """∫ factor·candidate, and a generous allowance for its error."""
    radii = [0.0]

    def integrand(x: float) -> float:
        product = case.at(name, x) * factor(arb(x))
        radii.append(float(product.rad()))
        return float(product)

    found, error = integrate(integrand)
    return found, 30 * error + 4 * statistics.fmean(radii) + 1e-9 * (1 + abs(found))


def variation_is_not_understated(trial: _Trial) -> None:
    """candidate.variation() is at least the variation along any points."""
    points = [2.0**-30, *_points(), 1 - 2.0**-30]
    for case in trial.cases():
        for name, candidate in case.candidates.items():
            values = [case.at(name, x) for x in points]
            found = total((after - before).abs_lower() for before, after in pairwise(values))
            claimed = candidate.variation().upper()
            if found > claimed:
                raise ConformanceError(
                    f"{case.label} V({name}) ≤ {float(claimed):.6g} is claimed; along "
                    f"{len(points)} points it is already {float(found):.6g}."
                )


@cache
def _points() -> list[float]:
    """One point in each of many equal cells, placed at random so that no mesh is favoured."""
    generator = random.Random(0)
    return [(k + generator.random()) / _SAMPLES for k in range(_SAMPLES)]


@cache
def _preimages(map: str, precision: int) -> list[list[tuple[arb, arb]]]:
    """For each sample point, its preimages x with their weights 1/|T′(x)|."""
    return [
        [
            (x, 1 / abs(enclose(derivative(branch.formula), x)))
            for branch in samples.operator(map).partition.branches
            if value(branch.low) < y < value(branch.high)
            for x in [branch.inverse(y)]
        ]
        for y in (arb(point) for point in _points())
    ]


@lru_cache(maxsize=len(_PROBLEMS))
def _residuals(case: _Case) -> list[tuple[str, arb, arb | None, list[float]]]:
    """Residuals, each with the bounds claimed and lower bounds on its size at the sample points.

    The last three pair a source with a wrong candidate, for which a bound is nearly sharp.
    """
    h, u, g = case.candidates.values()
    own = {id(f): [case.at(name, y) for y in _points()] for name, f in case.candidates.items()}
    pushed = {
        id(f): [total(f(x) * w for x, w in row) for row in _preimages(case.map, ctx.prec)]
        for f in (h, u)
    }
    product = [case.weight(arb(y)) * case.at("h", y) for y in _points()]
    found = []
    for words, source, candidate in (
        ("Ph − h", Source(pushed=h), h),
        ("φh + Pu − u", Source((case.weight, h), u), u),
        ("φh − g", Source((case.weight, h)), g),
        ("Pu − g", Source(pushed=u), g),
        ("Ph − u", Source(pushed=h), u),
        ("φh − h", Source((case.weight, h)), h),
    ):
        terms = [[-term for term in own[id(candidate)]]]
        terms += [product] * (source.product is not None)
        terms += [] if source.pushed is None else [pushed[id(source.pushed)]]
        sizes = [float(total(column).abs_lower()) for column in zip(*terms, strict=True)]
        claimed = case.space.residual(source, candidate)
        found.append((words, claimed.norm + claimed.rounding, claimed.sup, sizes))
    return found


def residual_is_not_understated(trial: _Trial) -> None:
    """residual() bounds the L¹ norm of source − candidate, for good and bad candidates."""
    for case in trial.cases():
        for words, claimed, _, sizes in _residuals(case):
            found = statistics.fmean(sizes)
            doubt = 4 * statistics.pstdev(sizes) / len(sizes) ** 0.5 + 1e-9 * found
            if claimed < found - doubt:
                raise ConformanceError(
                    f"{case.label} with φ = ψ − mean, ‖{words}‖₁ ≤ {float(claimed):.6g} is "
                    f"claimed; {len(sizes)} points give {found:.6g} ± {doubt:.2g}."
                )


def residual_sup_is_not_understated(trial: _Trial) -> None:
    """Where residual() gives `sup`, it bounds |source − candidate| at every point."""
    tested = False
    for case in trial.cases():
        for words, _, claimed, sizes in _residuals(case):
            tested |= claimed is not None
            found, point = max(zip(sizes, _points(), strict=True))
            if claimed is not None and claimed < found * (1 - 1e-12):
                raise ConformanceError(
                    f"{case.label} with φ = ψ − mean, |{words}| ≤ {float(claimed):.6g} is "
                    f"claimed; at x = {point:.6g} it is {found:.6g}."
                )
    if not tested:
        raise NotApplicable("This space gives no bound in the sup norm.")


def candidates_pickle(trial: _Trial) -> None:
    """A candidate survives pickling, as the result that holds it must."""
    for case in trial.cases():
        density = case.candidates["h"]
        try:
            pickle.dumps(type(density))
        except (pickle.PicklingError, AttributeError):
            raise NotApplicable("The candidate's class cannot be imported by name.") from None
        copied = pickle.loads(pickle.dumps(density))(arb(0.375))
        if not copied.overlaps(case.at("h", 0.375)):
            raise ConformanceError(f"{case.label} a copy of h is {copied.str(8)} at x = 3/8.")
