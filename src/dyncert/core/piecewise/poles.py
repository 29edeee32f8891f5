"""A simple pole of a function F, at which the jumps of floor(F) gather (docs/proofs/tails.md)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import Self

import attrs
import numpy as np

from dyncert.core.arithmetic.intervals import Intervals, Mask
from dyncert.core.errors import InputError
from dyncert.core.formulas.calculus import all_nodes, compose, derivative, nodes, replace
from dyncert.core.formulas.expression import ONE, ZERO, Expression, X, floor, number, symbol
from dyncert.core.formulas.normal_form import rational_value
from dyncert.core.formulas.points import preimage, sign, simplest
from dyncert.core.formulas.ranges import enclose_intervals, float_bounds, subdivide
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.domain import MAX_PIECES
from dyncert.core.piecewise.ends import End, is_analytic, limit
from dyncert.core.piecewise.pieces import Piece

_MAX_DIGIT = 10**6


@attrs.frozen(slots=False)
class Pole:
    """The lift F = direction·argument tends to +∞ at `pole`, from the given side (1 is the right).

    For t = |x − pole| ≤ reach, the coordinate u = 1/F is analytic, u(pole) = 0,
    least_stretch ≤ du/dt ≤ most_stretch, and |u″| ≤ curvature.
    """

    pole: Expression
    side: int
    argument: Expression
    direction: int
    coordinate: Expression
    reach: Fraction
    least_stretch: Fraction
    most_stretch: Fraction
    curvature: Fraction
    #: Some n ≥ first are meant. F < first at t = reach.
    first: int

    @staticmethod
    def at(end: End) -> Pole | None:
        """The pole of the end's formula, if it is proved to be simple."""
        top, bottom = _fraction(end.formula, end.point)
        if not is_analytic(bottom / top, end.point) or sign(compose(bottom, end.point)) != 0:
            return None
        orientation = sign(compose(derivative(bottom / top), end.point))
        if not orientation:
            return None
        direction = orientation * end.side
        coordinate = bottom / top if direction > 0 else -(bottom / top)
        length = Fraction(float_bounds(end.side * (end.far - end.point))[0])
        for reach in (length * Fraction(15, 16), *end.reaches()):
            bounds = _stretches(coordinate, end, reach) if reach > 0 else None
            if bounds is not None:
                outermost = float_bounds(direction * compose(end.formula, end.inside(reach)))[1]
                if not outermost < _MAX_DIGIT:
                    raise InputError(f"The digits at a pole start beyond {_MAX_DIGIT}, the limit.")
                first = math.floor(outermost) + 1
                return Pole(
                    end.point, end.side, end.formula, direction, coordinate, reach, *bounds, first
                )
        return None

    @property
    def lift(self) -> Expression:
        return self.argument if self.direction > 0 else -self.argument

    @property
    def digit(self) -> Expression:
        return floor(self.lift)

    @property
    def edge(self) -> Expression:
        return self.cut(self.first)

    @property
    def left(self) -> Expression:
        return self.pole if self.side > 0 else self.edge

    @property
    def right(self) -> Expression:
        return self.edge if self.side > 0 else self.pole

    @cached_property
    def residue(self) -> Expression:
        """The limit of t·F."""
        return simplest(self.side / compose(derivative(self.coordinate), self.pole))

    @cached_property
    def offset(self) -> Expression | None:
        """The b for which F = b + residue/t is proved, if there is one."""
        rest = self.lift - self.residue / (self.side * (X - self.pole))
        level = limit(rest, self.pole, self.side)
        return level if level is not None and self.constant_value(rest - level) == 0 else None

    @property
    def is_moebius(self) -> bool:
        return self.offset is not None

    def starting_at(self, first: int) -> Self:
        """The same pole, from this digit on if that is later."""
        return self if first <= self.first else attrs.evolve(self, first=first)

    def cut(self, digit: int) -> Expression:
        """The point at which F = digit ≥ first."""
        if digit not in self._cuts:
            self._cuts[digit] = self._cut(digit)
        return self._cuts[digit]

    @cached_property
    def _cuts(self) -> dict[int, Expression]:
        return {}

    def _cut(self, digit: int) -> Expression:
        """u = 1/digit lies in the bracket, on which |F′| = |u′|/u² ≥ least/(most·far)²."""
        if self.offset is not None:
            return simplest(self.pole + self.side * self.residue / (digit - self.offset))
        near = 1 / (2 * digit * self.most_stretch)
        far = min(self.reach, 2 / (digit * self.least_stretch))
        slope = -self.side * self.direction * self.least_stretch / (self.most_stretch * far) ** 2
        left, right = (self.pole + self.side * t for t in (near, far)[:: self.side])
        return preimage(self.argument, left, right, slope, number(self.direction * digit))

    def span(self, digit: int) -> tuple[Expression, Expression]:
        """The ends of the interval on which floor(F) = digit."""
        inner, outer = self.cut(digit + 1), self.cut(digit)
        return (inner, outer) if self.side > 0 else (outer, inner)

    def digits(self, stop: int) -> range:
        """Those from `first` up to `stop`, from left to right."""
        if stop - self.first > MAX_PIECES:
            raise InputError(f"More than {MAX_PIECES} pieces are needed: that is the limit.")
        return range(self.first, stop)[:: -self.side]

    def digit_within(self, distance: float) -> int:
        """A digit whose cut is nearer to the pole than about this."""
        return math.ceil(min(1 / max(float(self.least_stretch) * distance, 1e-300), 1e300)) + 1

    def constant_value(self, formula: Expression) -> Fraction | None:
        """The rational to which a formula in x and the digit is proved equal on the whole tail.

        The formula must be analytic in x between the pole and the edge. The normal form gives an
        identity for x and n near some values, and it extends, as only a rational use of n passes.
        """
        holders = {self.digit}
        for node in nodes(formula):
            if not holders.isdisjoint(node.arguments):
                is_whole = node.operation == "power" and _is_whole(node.arguments[1])
                if node.operation not in ("add", "negate", "multiply", "divide") and not is_whole:
                    return None
                holders.add(node)
        inside = self.pole + self.side / ((self.first + 1) * self.most_stretch)
        unknowns = {X: symbol("tail x", inside), self.digit: symbol("tail n", number(self.first))}
        return rational_value(replace(formula, unknowns))

    def derivative(self, formula: Expression) -> Expression:
        """The derivative in x between the jumps of the digit."""
        held = symbol("tail n", number(self.first))
        slope, restored = derivative(replace(formula, {self.digit: held})), {held: self.digit}
        for node in all_nodes(slope):
            if node != held and any(argument in restored for argument in node.arguments):
                arguments = tuple(restored.get(argument, argument) for argument in node.arguments)
                restored[node] = Expression(node.operation, arguments)
        return restored.get(slope, slope)


@attrs.frozen
class DigitPiece(Piece):
    """A piece from a pole to its edge, whose formula may hold the pole's digit."""

    pole: Pole = attrs.field(kw_only=True)

    @staticmethod
    def of(pole: Pole, formula: Expression) -> DigitPiece:
        return DigitPiece(pole.left, pole.right, formula, pole=pole)

    def unrolled(self, first: int) -> list[Piece]:
        """The same function, in order, with a piece of its own for each digit below `first`."""
        if first <= self.pole.first:
            return [self]
        rest: list[Piece] = [DigitPiece.of(self.pole.starting_at(first), self.formula)]
        written = list(self._written(first))
        return rest + written if self.pole.side > 0 else written + rest

    def _written(self, stop: int) -> Iterator[Piece]:
        for digit in self.pole.digits(stop):
            checkpoint()
            formula = replace(self.formula, {self.pole.digit: number(digit)})
            yield Piece(*self.pole.span(digit), formula)


def _is_whole(exponent: Expression) -> bool:
    return exponent.rational is not None and exponent.value.denominator == 1


def _fraction(formula: Expression, point: Expression) -> tuple[Expression, Expression]:
    """A top and a bottom whose quotient is the formula, with no division at the point."""
    parts: dict[Expression, tuple[Expression, Expression]] = {}
    for node in nodes(formula):
        parts[node] = node, ONE
        if node.is_constant or is_analytic(node, point):
            continue
        (a, b), (c, d) = parts[node.arguments[0]], parts[node.arguments[-1]]
        match node.operation:
            case "add":
                parts[node] = (a + c, b) if b == d else (a * d + c * b, b * d)
            case "negate":
                parts[node] = -a, b
            case "multiply":
                parts[node] = a * c, b * d
            case "divide":
                parts[node] = a * d, b * c
            case "power" if _is_whole(c):
                parts[node] = (a**c, b**c) if c.value > 0 else (b**-c, a**-c)
    top, bottom = parts[formula]
    return (top, bottom) if top != ZERO else (ONE, ONE)


def _stretches(
    coordinate: Expression, end: End, reach: Fraction
) -> tuple[Fraction, Fraction, Fraction] | None:
    """Bounds below and above du/dt, within a factor of 2, and one on |u″|."""
    slope = end.side * derivative(coordinate)

    def is_tight(boxes: Intervals) -> Mask:
        slopes = enclose_intervals(slope, boxes)
        return (slopes.upper <= 1.1 * slopes.lower) | (
            boxes.upper - boxes.lower < float(reach) / 64
        )

    left, right = (end.point, end.inside(reach))[:: end.side]
    boxes = subdivide(left, right, is_tight).points.between()
    slopes = enclose_intervals(slope, boxes)
    least, most = float(slopes.lower.min()), float(slopes.upper.max())
    bend = float(enclose_intervals(derivative(slope), boxes).magnitude.max())
    is_finite = np.isfinite(enclose_intervals(coordinate, boxes).magnitude).all()
    if not (is_finite and 0 < most <= 2 * least < math.inf and bend < math.inf):
        return None
    return Fraction(least), Fraction(most), Fraction(bend)
