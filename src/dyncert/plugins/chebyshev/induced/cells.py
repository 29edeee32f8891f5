"""The sums of a lift over one cell of Δ, by interpolation (docs/proofs/induced.md)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import cast

import attrs
from flint import arb

from dyncert.core.arithmetic import interpolation
from dyncert.core.arithmetic.balls import largest, magnitude, plus_minus, total
from dyncert.core.formulas.expression import Expression
from dyncert.core.limits import checkpoint
from dyncert.core.systems.induced.candidates import Survey
from dyncert.core.systems.induced.discs import Disc, disc_rungs, tail_bound
from dyncert.core.systems.induced.lifts import DensityLift, Level, Lift
from dyncert.plugins.chebyshev.induced.polynomials import Polynomials
from dyncert.plugins.chebyshev.polynomials import Polynomial
from dyncert.plugins.chebyshev.segments import Segment


@attrs.frozen(eq=False)
class Cell:
    """[left, right] in the coordinate t, with exact ends. Its sums need not be smooth."""

    left: arb
    right: arb

    @property
    def segment(self) -> Segment:
        """The cell itself, in balls."""
        return Segment((self.left + self.right) / 2, (self.right - self.left) / 2)

    def survey(self, lift: Lift) -> Survey:
        """The sums, and their first less the candidate, on one ball that holds the cell."""
        t, tower = self.left.union(self.right), lift.tail.tower
        image, *integrands = lift.at(tower.rungs(tower.position(t), lift.tail.depth))
        sup, length = magnitude(image - lift.candidates[-1](t)), self.right - self.left
        return Survey(length * sup, sup, [length * integrand for integrand in integrands])


@attrs.frozen(eq=False)
class AnalyticCell(Cell):
    """The residual and the integrands are holomorphic on the ellipse E_ρ, within `bounds`."""

    rho: arb
    bounds: Sequence[arb]
    #: How many nodes to interpolate at.
    count: int

    def survey(self, lift: Lift) -> Survey:
        """Each function is within `interpolation.remainder` of its interpolant."""
        tower, samples = lift.tail.tower, []
        for t in self.segment.nodes(self.count):
            checkpoint()
            image, *integrands = lift.at(tower.rungs(tower.position(t), lift.tail.depth))
            samples.append([image - lift.candidates[-1](t), *integrands])
        residual, *others = (
            interpolation.coefficients(interpolation.array(values))
            for values in zip(*samples, strict=True)
        )
        error, *errors = (interpolation.remainder(m, self.rho, self.count) for m in self.bounds)
        sup, length = magnitude(total(map(abs, residual)) + error), self.right - self.left
        integrals = [
            length * (_average(series) + plus_minus(remainder))
            for series, remainder in zip(others, errors, strict=True)
        ]
        return Survey(length * sup, sup, integrals)


def _average(series: Sequence[arb]) -> arb:
    """The mean of Σ a_k·T_k over [−1, 1]."""
    return total(series[order] / (1 - order * order) for order in range(0, len(series), 2))


def surveyed(lift: Lift, tiling: Callable[[Lift], Iterable[Cell]]) -> Survey:
    """The survey of Δ, from cells that must tile it."""
    cells = list(tiling(lift))
    ends = [arb(0), *(end for cell in cells for end in (cell.left, cell.right)), arb(1)]
    abut = all(a == b for a, b in zip(ends[::2], ends[1::2], strict=True))
    if not (abut and all(cell.left < cell.right for cell in cells)):
        raise ValueError("The cells must tile the base, with exact ends.")
    surveys = [_checked(lift, cell).survey(lift) for cell in cells]
    integrals = [total(parts) for parts in zip(*(each.integrals for each in surveys), strict=True)]
    if isinstance(lift, DensityLift) and any(each.function.singular_ends for each in lift.weights):
        # The residual does not depend on the weights, and needs more than cells graded for them.
        plain = surveyed(DensityLift(lift.tail, lift.candidate), tiling)
        return Survey(plain.norm, plain.sup, integrals)
    norm, sup = total(each.norm for each in surveys), largest(each.sup for each in surveys)
    return Survey(norm, sup, integrals)


def _checked(lift: Lift, proposed: Cell) -> Cell:
    """The cell with bounds proved here. Only its ends, its disc and its count are taken over."""
    cell = Cell(proposed.left, proposed.right)
    if not isinstance(proposed, AnalyticCell) or (formula := Formula.of(lift, cell)) is None:
        return cell
    proved = formula.on_disc((cell.segment.half * (proposed.rho + 1 / proposed.rho) / 2).mid())
    return cell if proved is None else attrs.evolve(proved, count=max(proposed.count, 1))


@attrs.frozen(eq=False)
class _Choice:
    """At one level, the piece of each candidate for each branch, and that of each weight."""

    polynomials: Sequence[Sequence[Polynomial]]
    formulas: Sequence[Expression]


def _choices(lift: Lift, cell: Cell) -> list[_Choice] | None:
    """The pieces that apply throughout the cell; None unless that is proved at every level."""
    tower, depth = lift.tail.tower, lift.tail.depth
    left, right = (tower.rungs(tower.position(t), depth - 1) for t in (cell.left, cell.right))
    candidates = cast("Sequence[Polynomials]", lift.candidates)
    choices = []
    for level, (first, last) in enumerate(zip(left, right, strict=True)):
        ends = [(a, b) for (a, _), (b, _) in zip(first.entries, last.entries, strict=True)]
        entered = [(a.min(b).lower(), a.max(b).upper()) for a, b in ends]
        pieces = [[candidate.meeting(*span) for span in entered] for candidate in candidates]
        spans = [weight.meeting(level, first.point, last.point) for weight in lift.weights]
        if {*map(len, spans), *(len(met) for group in pieces for met in group)} != {1}:
            return None
        polynomials = [[piece for (piece,) in group] for group in pieces]
        choices.append(_Choice(polynomials, [span.piece.formula for (span,) in spans]))
    return choices


def _majorants(lift: Lift, choices: Sequence[_Choice], disc: Disc) -> list[arb] | None:
    """Bounds on the sums over a disc; None unless they are proved holomorphic there."""
    rungs = disc_rungs(lift.tail, disc)
    if rungs is None:
        return None
    levels = []
    for choice, rung in zip(choices, rungs[:-1], strict=True):
        pushed = [
            total(
                slope * p.majorant(t.center, t.radius)
                for p, (t, slope) in zip(pieces, rung.entries, strict=True)
            )
            for pieces in choice.polynomials
        ]
        levels.append(Level(pushed, [rung.point.bound(formula) for formula in choice.formulas]))
    if not all(bound.is_finite() for level in levels for bound in level.weights):
        return None
    tails = [tail_bound(lift.tail, series, rungs[-1]) for series in lift.series]
    return lift.sums(reversed(levels), tails, arb(0))


@attrs.frozen(eq=False)
class Formula:
    """The one expression that each sum is throughout a cell."""

    lift: Lift
    cell: Cell
    choices: Sequence[_Choice]
    #: The piece of the last candidate.
    own: Polynomial

    @staticmethod
    def of(lift: Lift, cell: Cell) -> Formula | None:
        pieces = cast("Polynomials", lift.candidates[-1]).meeting(cell.left, cell.right)
        choices = _choices(lift, cell) if len(pieces) == 1 else None
        return None if choices is None else Formula(lift, cell, choices, pieces[0])

    def on_disc(self, radius: arb) -> AnalyticCell | None:
        """The cell with one node, if the sums are proved holomorphic on this disc about it."""
        segment = self.cell.segment
        sums = _majorants(self.lift, self.choices, Disc(segment.center, radius))
        if sums is None or not total(sums).is_finite():
            return None
        bounds = [sums[0] + self.own.majorant(segment.center, radius), *sums[1:]]
        rho = interpolation.ellipse_within(radius / segment.half)
        return AnalyticCell(self.cell.left, self.cell.right, rho, bounds, 1)
