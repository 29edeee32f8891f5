"""The parts of a noisy system, built directly, for tests of single bounds."""

from dyncert.core.formulas.expression import constant
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.piecewise.pieces import Piece
from dyncert.core.systems.noisy.chain import Chain


def function(formula):
    return PiecewiseFunction.of([Piece(0, 1, formula)])


def chain(map, law, size, boundary):
    return Chain(function(map), law, constant(str(size)), boundary == "reflect")
