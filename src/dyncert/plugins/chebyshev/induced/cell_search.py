"""The choice of the cells of Δ, of a disc about each, and of its number of nodes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence

import attrs
from flint import arb

from dyncert.core.arithmetic import interpolation
from dyncert.core.arithmetic.balls import largest
from dyncert.core.limits import checkpoint
from dyncert.core.systems.induced.depth_search import Arrival
from dyncert.core.systems.induced.lifts import Level, Lift
from dyncert.plugins.chebyshev.induced.cells import AnalyticCell, Cell, Formula

#: The largest disc tried reaches this share of the way to the neutral point.
_REACH = 0.85
_MAX_BISECTIONS = 32


@attrs.frozen(eq=False)
class Tiler:
    """Finds cells on which the lift's sums are interpolated to about 2^−bits.

    With `kinks`, where a weight has no power series, that goal is in the mean only.
    """

    lift: Lift
    bits: int
    kinks: Sequence[Arrival] = ()

    def cells(self, marks: Iterable[arb], sliver: arb) -> Iterator[Cell]:
        """Cells that tile [0, 1], with a sliver about each mark."""
        marks, reached = list(marks), arb(0)
        for mark in sorted([arb(0), arb(1), *marks] if marks else []):
            left, right = (mark - sliver).mid(), min((mark + sliver).mid(), arb(1))
            if reached < left < 1:
                yield from self._resolved(Cell(reached, left))
                reached = left
            if reached < right:
                yield Cell(reached, right)
                reached = right
        if reached < 1:
            yield from self._resolved(Cell(reached, arb(1)))

    def _resolved(self, cell: Cell, bisections: int = 0) -> Iterator[Cell]:
        checkpoint()
        bits, middle = self.bits, cell.segment.center.mid()
        is_last = bisections == _MAX_BISECTIONS or not cell.left < middle < cell.right
        if self.kinks:
            octaves = _octaves(cell.right - cell.left)
            is_last |= (1 + min(kink.order for kink in self.kinks)) * octaves > bits - 4
            bits = max(bits - math.floor(octaves), bits // 4)
        analytic = self.analytic(cell, bits)
        if analytic is not None and (is_last or analytic.count <= 0.75 * bits + 16):
            yield analytic
        elif is_last:
            yield cell
        else:
            for half in Cell(cell.left, middle), Cell(middle, cell.right):
                yield from self._resolved(half, bisections + 1)

    def analytic(self, cell: Cell, bits: int) -> AnalyticCell | None:
        """The cell with the disc that needs the fewest nodes, among a few tried."""
        tower, segment, best = self.lift.tail.tower, cell.segment, None
        radius = (_REACH * tower.position(segment.center) / tower.width).mid()
        for kink in self.kinks:
            if (distance := (kink.side * (segment.center - kink.t)).mid()) > 0:
                radius = min(radius, (0.95 * distance).mid())
        formula = Formula.of(self.lift, cell) if radius > 1.125 * segment.half else None
        scales = self._scales()
        while formula is not None and radius > 1.125 * segment.half:
            rho = interpolation.ellipse_within(radius / segment.half)
            if best is not None and best.count <= _count(arb(256), rho, bits):
                break
            if (found := formula.on_disc(radius)) is not None:
                pairs = zip(found.bounds, scales, strict=True)
                count = _count(largest(a / scale for a, scale in pairs if scale > 0), rho, bits)
                if best is not None and best.count <= count:
                    break
                best = attrs.evolve(found, count=count)
            radius = (radius * (0.625 if rho < 64 else 0.25)).mid()
        return best

    def _scales(self) -> list[arb]:
        """About how large each sum is, so that accuracy can be relative."""
        lift = self.lift
        pushed = [arb(candidate is lift.candidates[0]) for candidate in lift.candidates]
        level = Level(pushed, [weight.function.sup_norm for weight in lift.weights])
        return lift.sums([level], [arb(0)] * len(lift.series), arb(0))


def graded(kink: Arrival, bits: int) -> list[arb]:
    """Points that close in on a kink from its side, until what is left is 2^−bits in the mean."""
    octaves = math.ceil((bits - kink.lost) / (1 + kink.order))
    steps = (kink.side * arb(2) ** -octave for octave in range(2, octaves, 2))
    return [mark for mark in (kink.t, *((kink.t + step).mid() for step in steps)) if 0 < mark < 1]


def nodes_beside(kink: Arrival, cell: Cell, bits: int) -> int:
    """About how many nodes follow the kink on this cell to 2^−bits in the mean."""
    segment = cell.segment
    distance = (kink.side * (segment.center - kink.t)).mid()
    if not distance > 1.125 * segment.half:
        return 1
    wanted = bits - kink.lost - kink.order * _octaves(distance) - _octaves(2 * segment.half)
    return math.ceil(wanted / -_octaves(interpolation.ellipse_within(distance / segment.half)))


def _octaves(length: arb) -> float:
    return -float(length.log()) / math.log(2)


def _count(bound: arb, rho: arb, bits: int) -> int:
    """About how many nodes bring the remainder to 2^−bits."""
    excess = interpolation.remainder(bound.max(arb(1)), rho, 0) * 2**bits
    return math.ceil(min(float(excess.log() / rho.log()), 4 * bits + 64))
