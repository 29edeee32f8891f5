"""Candidates on Δ, extended to (0, 1] (docs/proofs/induced.md).

Above a point x of Δ, a function F on (0, 1] is carried as F_m = (vᵐ)′(x)·F(vᵐ(x)). Then
(UF)_m = F_m + (UF)_{m+1}, and ∫F = ∫_Δ Σ_{m<N} F_m + ∫₀^{x*} F.

`sums` only adds and multiplies. So it can be run on balls, on arrays of intervals, and on upper
bounds, for which it returns upper bounds.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Generic, Protocol, Self, TypeVar

import attrs
from flint import arb

from dyncert.core.arithmetic.balls import plus_minus, total
from dyncert.core.systems.induced.candidates import InducedCandidate, Survey
from dyncert.core.systems.induced.series import Series
from dyncert.core.systems.induced.tail import Tail
from dyncert.core.systems.induced.tower import Rung
from dyncert.core.systems.induced.weights import Weight


class _Semiring(Protocol):
    def __add__(self, other: Self, /) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...


T = TypeVar("T", bound=_Semiring)
_NOTHING = arb(0), arb(0)


@attrs.frozen(eq=False)
class Level(Generic[T]):
    """At one level m: (P₂f)_m for each candidate f, and each weight's value at vᵐ(x)."""

    pushed: Sequence[T]
    weights: Sequence[T]


class Lift(ABC):
    """Functions on (0, 1] made from `candidates` and `weights`, and integrands made from those."""

    tail: Tail

    @property
    @abstractmethod
    def candidates(self) -> Sequence[InducedCandidate]: ...

    @property
    @abstractmethod
    def weights(self) -> Sequence[Weight]: ...

    @property
    @abstractmethod
    def series(self) -> Sequence[Series]:
        """The functions on (0, x*]."""

    @abstractmethod
    def integrand_series(self) -> Sequence[Series]:
        """The integrands on (0, x*]."""

    @abstractmethod
    def corrections(self) -> tuple[Sequence[arb], Sequence[tuple[arb, arb]]]:
        """What the series miss of the weights' depths.

        First a bound on that part of each F_N. Then that part of each integral over (0, x*], as
        `Tail.integral` gives it.
        """

    @abstractmethod
    def sums(self, levels: Iterable[Level[T]], tails: Sequence[T], zero: T) -> list[T]:
        """The last function at x, then Σ_{m<N} F_m for each integrand F.

        `levels` runs from m = N − 1 to 0, and `tails` holds F_N for each of the functions.
        """

    def at(self, rungs: Sequence[Rung]) -> list[arb]:
        """`sums` above a ball of Δ, without the remainders of the tail."""
        levels = (self._level(level, rungs[level]) for level in reversed(range(self.tail.depth)))
        tails = [self.tail.explicit(series, rungs[-1]) for series in self.series]
        return self.sums(levels, tails, arb(0))

    def _level(self, level: int, rung: Rung) -> Level[arb]:
        pushed = [total(slope * f(t) for t, slope in rung.entries) for f in self.candidates]
        return Level(pushed, [weight(level, rung.point) for weight in self.weights])

    def completed(self, survey: Survey) -> tuple[Survey, Survey]:
        """The survey with the integrals over (0, x*] added: without the remainders, then with.

        The sums are linear in the tails, so they change by at most the sums of the remainders.
        """
        silent = [arb(0)] * len(self.candidates)
        level = Level(silent, [weight.sup_above for weight in self.weights])
        spills, deep_parts = self.corrections()
        remainders = [
            self.tail.remainder(series) + spill
            for series, spill in zip(self.series, spills, strict=True)
        ]
        image_error, *errors = self.sums([level] * self.tail.depth, remainders, arb(0))
        explicit, complete = [], []
        parts = zip(survey.integrals, errors, self.integrand_series(), deep_parts, strict=True)
        for kept, error, series, (deep, error_deep) in parts:
            below, error_below = self.tail.integral(series)
            explicit.append(kept + below + deep)
            complete.append(explicit[-1] + plus_minus(error + error_below + error_deep))
        return (
            Survey(survey.norm, survey.sup, explicit),
            Survey(survey.norm + image_error, survey.sup + image_error, complete),
        )


@attrs.frozen(slots=False, eq=False)
class DensityLift(Lift):
    """The function H = UP₂h̃. The integrands are H, then ψ·H for each observable ψ."""

    tail: Tail
    candidate: InducedCandidate
    observables: Sequence[Weight] = ()

    @property
    def candidates(self) -> Sequence[InducedCandidate]:
        return [self.candidate]

    @property
    def weights(self) -> Sequence[Weight]:
        return self.observables

    @cached_property
    def series(self) -> Sequence[Series]:
        return [self.tail.summed(self.tail.pushed(self.candidate))]

    def integrand_series(self) -> Sequence[Series]:
        (density,) = self.series
        return [density, *(weight.series * density for weight in self.observables)]

    def corrections(self) -> tuple[Sequence[arb], Sequence[tuple[arb, arb]]]:
        (density,) = self.series
        moments = [
            self.tail.integral((depths.series + -weight.series) * density, depths.edge)
            if (depths := weight.depths)
            else _NOTHING
            for weight in self.observables
        ]
        return [arb(0)], [_NOTHING, *moments]

    def sums(self, levels: Iterable[Level[T]], tails: Sequence[T], zero: T) -> list[T]:
        (density,) = tails
        mass, moments = zero, [zero] * len(self.observables)
        for level in levels:
            density = density + level.pushed[0]
            mass = mass + density
            moments = [
                moment + weight * density
                for moment, weight in zip(moments, level.weights, strict=True)
            ]
        return [density, mass, *moments]


@attrs.frozen(slots=False, eq=False)
class PoissonLift(Lift):
    """The functions H and Y = U(P₂ũ + φ·H). The integrands are Y, φ·Y and φ²·H."""

    density: DensityLift
    weight: Weight
    candidate: InducedCandidate
    tail: Tail = attrs.field(
        init=False, default=attrs.Factory(lambda self: self.density.tail, takes_self=True)
    )

    @property
    def candidates(self) -> Sequence[InducedCandidate]:
        return [self.density.candidate, self.candidate]

    @property
    def weights(self) -> Sequence[Weight]:
        return [self.weight]

    @cached_property
    def series(self) -> Sequence[Series]:
        (density,) = self.density.series
        source = self.tail.pushed(self.candidate) + self.weight.series * density
        return [density, self.tail.summed(source)]

    def integrand_series(self) -> Sequence[Series]:
        (density, solution), weight = self.series, self.weight.series
        return [solution, weight * solution, weight * (weight * density)]

    def corrections(self) -> tuple[Sequence[arb], Sequence[tuple[arb, arb]]]:
        """Below the edge the weight is greater by δ, so Y is greater by D = U(δ·H there)."""
        if (depths := self.weight.depths) is None:
            return [arb(0)] * 2, [_NOTHING] * 3
        (density, solution), inner, outer = self.series, depths.series, self.weight.series
        change = inner + -outer
        added = self.tail.summed(change * density)
        on_base, between = self.tail.spill(added, depths.edge)
        parts = (
            (added, between),
            (inner * added + change * solution, depths.sup_above * between),
            ((inner + outer) * change * density, arb(0)),
        )
        integrals = ((self.tail.integral(series, depths.edge), above) for series, above in parts)
        return [arb(0), on_base], [(found, rest + above) for (found, rest), above in integrals]

    def sums(self, levels: Iterable[Level[T]], tails: Sequence[T], zero: T) -> list[T]:
        density, solution = tails
        mass = paired = square = zero
        for level in levels:
            (weight,) = level.weights
            density = density + level.pushed[0]
            source = weight * density
            solution = solution + level.pushed[1] + source
            mass = mass + solution
            paired = paired + weight * solution
            square = square + weight * source
        return [solution, mass, paired, square]
