"""The sums of a lift over one cell of Δ, by interpolation (docs/proofs/induced.md)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import cast

import attrs
from flint import arb

from dyncert.core.arithmetic import interpolation
from dyncert.core.arithmetic.balls import largest, magnitude, plus_minus, total
from dyncert.core.formulas.expression import Expression
from dyncert.core.limits import checkpoint
from dyncert.core.systems.induced.candidates import Survey
from dyncert.core.systems.induced.discs import Disc, disc_rungs, tail_bound
from dyncert.core.systems.induced.lifts import Level, Lift
from dyncert.plugins.chebyshev.induced.polynomials import Polynomial, Polynomials, average

#: The largest disc tried reaches this share of the way to the neutral point.
_REACH = 0.85
_MAX_BISECTIONS = 32


@attrs.frozen(eq=False)
class Cell:
    """[left, right] in the coordinate t, with exact ends. Its sums need not be smooth."""

    left: arb
    right: arb

    @property
    def center(self) -> arb:
        return (self.left + self.right) / 2

    @property
    def half(self) -> arb:
        return (self.right - self.left) / 2

    def survey(self, lift: Lift) -> Survey:
        """The sums, and their first less the candidate, on one ball that holds the cell."""
        t, tower = self.left.union(self.right), lift.tail.tower
        image, *integrands = lift.at(tower.rungs(tower.position(t), lift.tail.depth))
        sup, length = magnitude(image - lift.candidates[-1](t)), 2 * self.half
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
        for node in interpolation.nodes(self.count):
            checkpoint()
            t = self.center + self.half * node
            image, *integrands = lift.at(tower.rungs(tower.position(t), lift.tail.depth))
            samples.append([image - lift.candidates[-1](t), *integrands])
        residual, *others = (
            interpolation.coefficients(interpolation.array(values))
            for values in zip(*samples, strict=True)
        )
        error, *errors = (interpolation.remainder(m, self.rho, self.count) for m in self.bounds)
        sup, length = magnitude(total(map(abs, residual)) + error), 2 * self.half
        integrals = [
            length * (average(series) + plus_minus(remainder))
            for series, remainder in zip(others, errors, strict=True)
        ]
        return Survey(length * sup, sup, integrals)


def combined(surveys: Sequence[Survey]) -> Survey:
    """The survey of Δ, from those of cells that tile it."""
    integrals = zip(*(survey.integrals for survey in surveys), strict=True)
    return Survey(
        total(survey.norm for survey in surveys),
        largest(survey.sup for survey in surveys),
        [total(parts) for parts in integrals],
    )


def resolved(lift: Lift, cell: Cell, bits: int, bisections: int = 0) -> Iterator[Cell]:
    """Cells that tile this one, on which interpolation is good to about 2^−bits if that can be."""
    checkpoint()
    analytic = _analytic(lift, cell, bits)
    is_last = bisections == _MAX_BISECTIONS or not cell.left < cell.center.mid() < cell.right
    if analytic is not None and (is_last or analytic.count <= 0.75 * bits + 16):
        yield analytic
    elif is_last:
        yield cell
    else:
        for half in Cell(cell.left, cell.center.mid()), Cell(cell.center.mid(), cell.right):
            yield from resolved(lift, half, bits, bisections + 1)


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
            total(slope * p.bound(t) for p, (t, slope) in zip(pieces, rung.entries, strict=True))
            for pieces in choice.polynomials
        ]
        levels.append(Level(pushed, [rung.point.bound(formula) for formula in choice.formulas]))
    if not all(bound.is_finite() for level in levels for bound in level.weights):
        return None
    tails = [tail_bound(lift.tail, series, rungs[-1]) for series in lift.series]
    return lift.sums(reversed(levels), tails, arb(0))


def _analytic(lift: Lift, cell: Cell, bits: int) -> AnalyticCell | None:
    """The cell with the disc that needs the fewest nodes, among a few tried."""
    choices = _choices(lift, cell)
    own, *others = cast("Polynomials", lift.candidates[-1]).meeting(cell.left, cell.right)
    if choices is None or others:
        return None
    tower, best = lift.tail.tower, None
    radius = (_REACH * tower.position(cell.center) / tower.width).mid()
    scales = _scales(lift)
    while radius > 1.125 * cell.half:
        rho = interpolation.ellipse_within(radius / cell.half)
        if best is not None and best.count <= _count(arb(256), rho, bits):
            break
        disc = Disc(cell.center, radius)
        sums = _majorants(lift, choices, disc)
        if sums is not None and total(sums).is_finite():
            bounds = [sums[0] + own.bound(disc), *sums[1:]]
            excess = (
                bound / scale for bound, scale in zip(bounds, scales, strict=True) if scale > 0
            )
            count = _count(largest(excess), rho, bits)
            if best is not None and best.count <= count:
                break
            best = AnalyticCell(cell.left, cell.right, rho, bounds, count)
        radius = (radius * (0.625 if rho < 64 else 0.25)).mid()
    return best


def _scales(lift: Lift) -> list[arb]:
    """About how large each sum is, so that accuracy can be relative."""
    pushed = [arb(candidate is lift.candidates[0]) for candidate in lift.candidates]
    level = Level(pushed, [weight.function.sup_norm for weight in lift.weights])
    return lift.sums([level], [arb(0)] * len(lift.series), arb(0))


def _count(bound: arb, rho: arb, bits: int) -> int:
    """About how many nodes bring the remainder to 2^−bits."""
    excess = interpolation.remainder(bound.max(arb(1)), rho, 0) * 2**bits
    return math.ceil(min(float(excess.log() / rho.log()), 4 * bits + 64))
