"""What a certifier or a discretisation is given, and the arithmetic to build its proof from."""

from dyncert.core.arithmetic.balls import ball
from dyncert.core.arithmetic.intervals import Intervals
from dyncert.core.arithmetic.rounding import rounded_up
from dyncert.core.decay.covers import Cover
from dyncert.core.decay.operator import ExpandingOperator, TransferOperator
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose, enclose_holomorphic, value
from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.ranges import enclose_intervals
from dyncert.core.formulas.search import approximate
from dyncert.core.interfaces.certifiers import CoverCertifier
from dyncert.core.interfaces.discretizations import Attempt, Cost
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.functions import PiecewiseFunction

__all__ = [
    "Attempt",
    "Cost",
    "Cover",
    "CoverCertifier",
    "ExpandingOperator",
    "Expression",
    "Intervals",
    "PiecewiseFunction",
    "TransferOperator",
    "approximate",
    "ball",
    "checkpoint",
    "derivative",
    "enclose",
    "enclose_holomorphic",
    "enclose_intervals",
    "rounded_up",
    "value",
]
