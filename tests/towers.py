"""Maps with a neutral fixed point, single attempts on them, and a float model of LSV's tower."""

from functools import cache

import attrs
import numpy as np
from flint import arb

import dyncert
from dyncert import Branch
from dyncert.core.arithmetic.balls import own_context
from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.decay.contraction import Decay
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.quantities.question import Question
from dyncert.core.systems.induced.system import InducedSystem
from dyncert.inputs.resolve import resolve_discretization
from dyncert.maps.lsv import LSV
from dyncert.plugins.gns import GNS
from dyncert.run.options import Options
from dyncert.run.problem import Problem
from dyncert.run.stating import state


@attrs.frozen
class Listed(dyncert.IntermittentMap):
    """A map given as (left, right, formula) triples."""

    triples: tuple
    domain: tuple = (0, 1)

    def branches(self):
        return [Branch(*triple) for triple in self.triples]


#: Three branches, of which one is curved and one decreasing.
FOLDED = Listed(
    (
        (0, "1/4", "x + 3/4*(4*x)^1.25"),
        ("1/4", "3/4", "(2*x - 1/2)*(1 + (3/2 - 2*x)/4)"),
        ("3/4", 1, "4 - 4*x"),
    )
)


@cache
def operator(map):
    """A string stands for LSV with that γ."""
    with own_context():
        return (LSV(gamma=map) if isinstance(map, str) else map).transfer_operator()


def tower(map):
    return operator(map).tower


@cache
def decay(map):
    with own_context():
        certifier = GNS(cells=128 if isinstance(map, Listed) else 32)
        return Decay.of(operator(map).lasota_yorke, certifier.certify(operator(map)))


def function(formula):
    with own_context():
        return PiecewiseFunction.of(
            state(Problem.of("lsv", Options(formula))).statement.observable.pieces
        )


def attempt(map, observable, quantities, method, size, branches=None, second=None):
    """The enclosures from one space of a fixed size."""
    with own_context():
        slope = operator(map).log_slope() if "lyapunov" in quantities else None
        weights = function(observable), second and function(second), slope
        question = Question(tuple(quantities), *weights, branches=branches)
        found = InducedSystem(operator(map)).estimate(
            question, decay(map), resolve_discretization(method), size
        )
        return {name: Enclosure.of(estimate) for name, estimate in found.quantities.items()}


def levels(gamma, x, depth):
    """vᵐ(x) and (vᵐ)′(x) of LSV for m = 0, …, depth, in floats."""
    points, slopes = [np.asarray(x, float)], [np.ones_like(x, float)]
    for _ in range(depth):
        target = y = points[-1]
        for _ in range(8 if len(points) < 50 else 3):
            y = y - (y * (1 + (2 * y) ** gamma) - target) / (1 + (1 + gamma) * (2 * y) ** gamma)
        points.append(y)
        slopes.append(slopes[-1] / (1 + (1 + gamma) * (2 * y) ** gamma))
    return np.array(points), np.array(slopes)


def summed_power(gamma, pole, x, depth=2000):
    """U z^−pole at x, closed with the leading term: good to about 1/(γ·depth) of that term."""
    points, slopes = levels(gamma, x, depth)
    z = (2 * points) ** gamma
    return (slopes / z**pole).sum(0) + slopes[-1] / z[-1] ** (pole + 1) / (1 - pole * gamma)


def assert_sharp(truth, bound, slack):
    """The bound holds, and is less than `slack` times what it bounds."""
    truth, bound = float(truth), float(bound)
    assert 0 < truth <= bound * (1 + 1e-12), f"{bound} does not bound {truth}"
    assert bound < slack * truth, f"{bound} is {bound / truth} times {truth}"


def holds(ball, truth):
    return ball.is_finite() and ball.overlaps(arb(truth))
