"""What a certifier or a discretisation is given, and the arithmetic to build its proof from."""

from dyncert.core.balls import ball
from dyncert.core.calculus import derivative
from dyncert.core.evaluation import approximate, enclose, enclose_holomorphic, value
from dyncert.core.expanding import ExpandingOperator
from dyncert.core.expression import Expression
from dyncert.core.functions import PiecewiseFunction
from dyncert.core.interfaces import Attempt, Cost
from dyncert.core.intervals import Intervals, enclose_intervals
from dyncert.core.limits import checkpoint
from dyncert.core.operator import TransferOperator
from dyncert.core.rounding import rounded_up

__all__ = [
    "Attempt",
    "Cost",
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
