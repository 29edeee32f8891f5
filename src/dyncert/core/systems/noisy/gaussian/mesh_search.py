"""Choose the grid and the panels with which the operators are right to so many bits."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

import attrs
import numpy as np
from flint import arb, ctx

from dyncert.core.arithmetic.balls import ball, log2
from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.search import nearest_float
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.systems.noisy.chain import Chain
from dyncert.core.systems.noisy.gaussian.grid import Grid
from dyncert.core.systems.noisy.gaussian.panels import Interiors, Panel

_RHOS = np.array([1.5, 1.8, 2.1, 2.4, 2.8, 3.3, 4.0, 5.0, 8.0, 16.0, 64.0])
#: So many failures at one depth, within one of the first panels, are given up as gaps.
_CROWD = 512


@attrs.frozen
class Plan:
    """The sizes that follow from the noise and the bits alone."""

    size: float
    bits: int

    @property
    def exponent(self) -> float:
        """Each error is to be about e to the minus this."""
        return self.bits * math.log(2) + 2

    @property
    def width(self) -> float:
        return self.size / math.sqrt(2)

    @property
    def count(self) -> int:
        return math.ceil(math.sqrt(self.exponent) / (math.pi * self.width))

    @property
    def loose_exponent(self) -> float:
        """That for an error which is multiplied by the height of the Gaussian."""
        return self.exponent + math.log(1 + 1 / self.size)

    @property
    def reach(self) -> float:
        return math.sqrt(2 * self.loose_exponent) * self.width

    @property
    def arc(self) -> float:
        """The length of a panel along the graph of T."""
        return 2.2 * math.sqrt(self.loose_exponent) * self.width

    def entries(self, graph: float) -> float:
        """About how many balls the matrices hold, for a graph of that length."""
        nodes = (graph / self.arc + 1) * self.loose_exponent
        return nodes * (2 * self.reach + self.arc) * self.count


@attrs.frozen
class Mesh:
    count: int
    reach: Fraction
    #: In order.
    panels: tuple[Panel, ...]
    precision: int

    @staticmethod
    def of(
        chain: Chain, weights: Sequence[PiecewiseFunction], bits: int, has_products: bool
    ) -> Mesh:
        """For these weights, and if asked for the products of two."""
        plan = Plan(nearest_float(chain.size), bits)
        growth = max((weight.growth for weight in weights), default=0.0) * (1 + has_products)
        depth = math.ceil((plan.loose_exponent / math.log(2) + 8) / max(1 - growth, 0.08))
        precision = _resolving([chain.map, *weights], depth, max(128, depth + 40, bits + 56))
        reach = Fraction(plan.reach)
        with ctx.workprec(precision):
            grid = Grid(plan.count, value(chain.size) / arb(2).sqrt(), reach, chain.reflects)
            functions = [Interiors(function) for function in (chain.map, *weights)]
            scales = [_typical(weight) for weight in weights]
            cuts = {end for each in functions for part in each.parts for end in part[:2]}
            cuts |= set(_even_cuts(chain.map, plan))
            panels: list[Panel] = []
            for left, right in pairwise(sorted(cuts)):
                formulas = [each.on(left, right) for each in functions]
                found = [formula for formula in formulas if formula is not None]
                if len(found) == len(formulas):
                    cutter = _Cutter(plan, grid, found[0], found[1:], scales)
                    panels += cutter.panels(left, right, depth)
        panels.sort(key=lambda panel: panel.left)
        return Mesh(plan.count, reach, tuple(panels), precision)


def _resolving(functions: list[PiecewiseFunction], depth: int, precision: int) -> int:
    """A precision at which the functions have values at 2⁻ᵈᵉᵖᵗʰ from their singular ends."""
    for end in (end for function in functions for end in function.singular_ends):
        for _ in range(8):
            with ctx.workprec(precision - 32):
                near = value(end.inside(Fraction(1, 3 << depth)))
                if enclose(end.formula, near).is_finite():
                    break
            precision += depth
    return precision


def graph_lengths(map: PiecewiseFunction, samples: int) -> np.ndarray:
    """The length of the graph, less its jumps, up to each of evenly spaced points."""
    x = np.linspace(0, 1, samples + 1)
    rises = np.nan_to_num(np.diff(map.approximate(x)), posinf=0, neginf=0)
    breaks = [nearest_float(piece.left) for piece in map.pieces[1:]]
    for side in ("left", "right"):
        rises[np.clip(np.searchsorted(x, breaks, side) - 1, 0, samples - 1)] = 0
    return np.append(0, np.cumsum(np.hypot(rises, 1 / samples)))


def _even_cuts(map: PiecewiseFunction, plan: Plan) -> Iterator[Fraction]:
    """Points evenly spaced along the graph, moved onto the grid unless they are too close."""
    lengths = graph_lengths(map, max(4096, plan.count))
    shares = np.linspace(0, lengths[-1], math.ceil(lengths[-1] / plan.arc) + 1)
    points = np.interp(shares, lengths, np.linspace(0, 1, len(lengths)))
    for before, point in pairwise(points[:-1].tolist()):
        unit = plan.count << max(0, math.ceil(math.log2(6 / (plan.count * (point - before)))))
        yield Fraction(round(point * unit), unit)


def _typical(weight: PiecewiseFunction) -> float:
    """The logarithm of about the size of the weight, or 0 for a small one."""
    samples = np.abs(weight.approximate((np.arange(64) + 0.41) / 64))
    return math.log(1 + np.nan_to_num(samples, posinf=0).max())


@attrs.frozen
class _Cutter:
    plan: Plan
    grid: Grid
    map: Expression
    weights: list[Expression]
    scales: list[float]

    def panels(self, left: Fraction, right: Fraction, depth: int) -> Iterator[Panel]:
        """Bisect until each part is a panel, or too short to matter."""
        pending, widest = [(left, right)], len(_RHOS)
        while pending and len(pending) <= _CROWD and log2(pending[0][1] - pending[0][0]) > -depth:
            checkpoint()
            failed = []
            for start, stop in pending:
                if panel := self._fitted(start, stop, widest):
                    yield panel
                else:
                    failed += [(start, (start + stop) / 2), ((start + stop) / 2, stop)]
            # What failed is near a singular point, which no wide ellipse avoids.
            pending, widest = failed, int(np.searchsorted(_RHOS, 5.0)) + 1

    def _fitted(self, left: Fraction, right: Fraction, widest: int) -> Panel | None:
        plan, shortness = self.plan, log2(right - left) * math.log(2)
        # A short panel may have more than its share of the error.
        goal = plan.loose_exponent + min(0.0, shortness + math.log(200 + 1 / plan.arc))
        most = 1.4 * plan.loose_exponent + 8
        slope = enclose(derivative(self.map), ball((left + right) / 2))
        stretch = float((1 + slope * slope) * (ball(right - left) / self.grid.width) ** 2) / 32
        orders = (max(goal, 1.0) + stretch * (_RHOS - 1 / _RHOS) ** 2) / (2 * np.log(_RHOS))
        best: Panel | None = None
        narrowest = Panel(left, right, 2, float(_RHOS[0]))
        if not all(narrowest.sup(formula).is_finite() for formula in (self.map, *self.weights)):
            return None
        for index in range(int(np.argmin(orders[:widest])), -1, -1):
            if not orders[index] < (best.order - 2 if best else most):
                break
            panel = Panel(left, right, 2, float(_RHOS[index]))
            growth = float(panel.growth(self.map, self.grid))
            if growth < 8 * most:
                sups = (float((1 + panel.sup(weight)).log()) for weight in self.weights)
                excess = np.max([0, *(a - b for a, b in zip(sups, self.scales, strict=True))])
                order = (goal + growth + excess) / (2 * math.log(panel.rho)) + 1
                if order < (best.order - 2 if best else most):
                    best = attrs.evolve(panel, order=max(2, 2 * math.ceil(order / 2)))
        return best
