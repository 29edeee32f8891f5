"""Balls of functions of z about a polygon, with a radius for each cell of the grid i/N."""

from __future__ import annotations

import math

import attrs
import numpy as np
from flint import arb

from dyncert.core.arithmetic.balls import float_above, float_below
from dyncert.core.arithmetic.intervals import Intervals, down, up
from dyncert.core.arithmetic.rounding import Floats, Indices, rounded_up
from dyncert.core.errors import InputError
from dyncert.core.systems.noisy.operators import Ball


def interval(number: arb) -> Intervals:
    return Intervals(np.array([float_below(number)]), np.array([float_above(number)]))


def split(intervals: Intervals) -> tuple[Floats, Floats]:
    """Centres, and radii about them that hold the intervals."""
    middle = intervals.lower / 2 + intervals.upper / 2
    return middle, up(np.maximum(intervals.upper - middle, middle - intervals.lower))


def about(middle: Floats, radius: Floats) -> Intervals:
    return Intervals(down(middle - radius), up(middle + radius))


def unit_of(terms: Floats) -> float:
    """A power of two in which all the terms together count less than 2⁶²."""
    size = float(np.abs(terms).sum())
    if not size < 2.0**900:
        raise InputError("The observable is too large for uniform noise. Divide it by a constant.")
    return float(2.0 ** (max(math.frexp(size)[1], -900) - 61))


def sums(terms: Floats, starts: Indices, stops: Indices) -> Intervals:
    """Each sum of terms[start:stop]. The terms are rounded to a unit, and added as integers."""
    unit = unit_of(terms)
    running = np.append(0, np.cumsum(np.rint(terms / unit).astype(np.int64)))
    found, slack = running[stops] - running[starts], stops - starts
    return Intervals(down((found - slack) * unit), up((found + slack) * unit))


def extremes(terms: Floats, first: Indices, last: Indices) -> Intervals:
    """The least and the largest of a periodic sequence, from each first index to its last."""
    period = len(terms)
    starts = first % period
    ends = np.stack([starts, starts + np.minimum(last - first + 1, period)], axis=1).ravel()
    twice = np.tile(terms, 2)
    return Intervals(np.minimum.reduceat(twice, ends)[::2], np.maximum.reduceat(twice, ends)[::2])


@attrs.frozen(eq=False)
class Polygon(Ball):
    """The W that are unchanged by folding and, on each closed cell, within its radius of the chord
    between the values at its ends. Under wrapping the first and last values are equal.
    """

    values: Floats
    radii: Floats

    @staticmethod
    def through(values: Intervals, radii: Floats) -> Polygon:
        """The ball that holds the functions within the radii of a chord through these intervals."""
        middle, spread = split(values)
        return Polygon(middle, rounded_up(radii + np.maximum(spread[:-1], spread[1:]), 1))

    def __add__(self, other: Polygon) -> Polygon:
        values = Intervals.at(self.values) + Intervals.at(other.values)
        return Polygon.through(values, rounded_up(self.radii + other.radii, 1))

    def __mul__(self, factor: arb) -> Polygon:
        scale = interval(factor)
        radii = rounded_up(self.radii * scale.magnitude, 1)
        return Polygon.through(Intervals.at(self.values) * scale, radii)

    def widened(self, distance: arb) -> Polygon:
        return Polygon(self.values, rounded_up(self.radii + interval(distance).magnitude, 1))

    def center(self) -> Polygon:
        return Polygon(self.values, np.zeros_like(self.radii))

    def heights(self) -> Floats:
        """≥ |W| on each cell."""
        sizes = np.abs(self.values)
        return rounded_up(np.maximum(sizes[:-1], sizes[1:]) + self.radii, 1)

    def sup(self) -> arb:
        return arb(float(self.heights().max()))

    def oscillation(self) -> arb:
        spread = arb(float(self.values.max())) - float(self.values.min())
        return (spread + 2 * arb(float(self.radii.max()))).upper()
