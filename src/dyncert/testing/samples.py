"""The problems on which certifiers and discretisations are tried."""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from itertools import pairwise

from dyncert.core.decay.operator import ExpandingOperator
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.pieces import Piece
from dyncert.inputs.definitions import Definition, Row
from dyncert.inputs.maps import WrittenMap

LOOSE = Fraction(1, 100)

DOUBLING = "2*x mod 1"
LANFORD = "2*x + x*(1-x)/2 mod 1"

#: Maps with no single formula: the ends of the branches, then their formulas.
_LISTED = {
    "the skew tent with its peak at 7/8": ("0 7/8 1", "8*x/7; 8 - 8*x"),
    "a map whose halves exchange 1/10 of their mass": (
        "0 1/4 1/2 3/4 1",
        "2*x; 5*x/2 - 5/8; 5*x/2 - 7/8; 2*x - 1",
    ),
    "a map with two invariant halves": ("0 1/4 1/2 3/4 1", "2*x; 2*x - 1/2; 2*x - 1/2; 2*x - 1"),
    "a map that swaps its halves": ("0 1/4 1/2 3/4 1", "2*x + 1/2; 2*x; 2*x - 1; 2*x - 3/2"),
}
SKEW_TENT, LEAKY_HALVES, INVARIANT_HALVES, SWAPPED_HALVES = _LISTED


@cache
def operator(name: str) -> ExpandingOperator:
    """The operator of a formula, or of one of the listed maps."""
    definition = Definition.of_formula(name)
    if name in _LISTED:
        ends, formulas = _LISTED[name]
        rows = zip(formulas.split(";"), pairwise(ends.split()), strict=True)
        definition = Definition(name, tuple(Row("", formula, on) for formula, on in rows))
    return ExpandingOperator.of(WrittenMap.of(definition, {}))


def function(formula: str) -> PiecewiseFunction:
    return PiecewiseFunction.of([Piece(0, 1, formula)])
