"""The operators of Gaussian noise: quadrature panel by panel, between two sums over the grid.

Searches: any `Mesh` is sound, since its grid and panels are bounded here, and what they leave out
is charged. `FloatModel` gives only guesses, and the state of the atom.
"""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property, reduce
from itertools import pairwise

import attrs
import numpy as np
from flint import arb, arb_mat

from dyncert.core.arithmetic.balls import ball, largest, magnitude, plus_minus, total
from dyncert.core.formulas.evaluation import enclose, value
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.functions import PiecewiseFunction
from dyncert.core.systems.noisy.chain import UNIT, Chain, require_finite
from dyncert.core.systems.noisy.gaussian.grid import Balls, Bumps, Grid
from dyncert.core.systems.noisy.gaussian.mesh_search import Mesh
from dyncert.core.systems.noisy.gaussian.model_search import FloatModel
from dyncert.core.systems.noisy.gaussian.panels import Interiors, Panel
from dyncert.core.systems.noisy.operators import Candidate, Space


@attrs.frozen(eq=False)
class _Block:
    panel: Panel
    nodes: Balls
    #: The indices m near the panel, and the matrix of ω_j·g(x_j − y_m).
    rows: range
    gather: arb_mat
    #: The indices k near the images of the nodes, and the matrix of p_k(Tx_j).
    columns: range
    evaluate: arb_mat
    remainder: arb


@attrs.frozen(eq=False)
class _Weight:
    #: φ at the nodes of each block.
    values: list[Balls]
    #: η ≥ the error of each coefficient of M_φW, where W has coefficients |w| ≤ 1.
    defect: arb
    #: ≥ E|φ(fold(z + ξ))|, and ≥ E|ξ·φ(fold(z + ξ))|/s, for all z.
    mass: arb


@attrs.frozen(eq=False)
class GaussianMixture:
    """Σ_m a_m·g(x − y_m) ± radius, with a_m the coefficient of the state onto which m folds."""

    count: int
    width: arb
    reach: Fraction
    reflects: bool
    masses: tuple[arb, ...]
    radius: arb

    def __call__(self, x: arb) -> arb:
        grid = Grid(self.count, self.width, self.reach, self.reflects)
        return Bumps(grid, np.array(self.masses), arb(0))(x) * self.count + plus_minus(self.radius)


class GaussianSpace(Space[Bumps]):
    """To be made and used at the mesh's precision."""

    def __init__(self, chain: Chain, mesh: Mesh) -> None:
        self.chain, self.precision = chain, mesh.precision
        self.grid = Grid(mesh.count, value(chain.size) / arb(2).sqrt(), mesh.reach, chain.reflects)
        inner = (end for panel in mesh.panels for end in (panel.left, panel.right))
        ends = [Fraction(0), *inner, Fraction(1)]
        if any(before > after for before, after in pairwise(ends)):
            raise ValueError("the panels overlap")
        self._gaps = [
            ball(left).union(ball(right))
            for left, right in zip(ends[::2], ends[1::2], strict=True)
            if left < right
        ]
        self._gathers: dict[object, arb_mat] = {}
        self._weights: dict[PiecewiseFunction, _Weight] = {}
        pieces = Interiors(chain.map)
        self.blocks = [self._block(panel, pieces) for panel in mesh.panels]
        self._rows = _hull([self.grid.near(arb(0), arb(1)), *(each.rows for each in self.blocks)])
        self._model = FloatModel.of(chain, self.grid, mesh.panels, pieces)
        nodes = sum(panel.order for panel in mesh.panels)
        self.resolution = {"states": mesh.count, "panels": len(mesh.panels), "nodes": nodes}

    def _block(self, panel: Panel, pieces: Interiors) -> _Block:
        checkpoint()
        grid, map = self.grid, pieces.on(panel.left, panel.right)
        assert map is not None
        nodes, weights = panel.rule()
        images = [enclose(map, node) for node in nodes]
        rows = grid.near(ball(panel.left), ball(panel.right))
        columns = grid.near(reduce(arb.min, images), reduce(arb.max, images))
        # Panels that differ by a shift along the grid share this matrix.
        shape = panel.left - grid.point(rows.start), panel.right - panel.left, len(rows), len(nodes)
        if shape not in self._gathers:
            self._gathers[shape] = _matrix(grid.bumps(list(nodes), rows).T * (weights * grid.count))
        evaluate = _matrix(grid.bumps(images, columns))
        remainder = panel.remainder(map, grid)
        return _Block(panel, nodes, rows, self._gathers[shape], columns, evaluate, remainder)

    def _weight(self, weight: PiecewiseFunction) -> _Weight:
        if weight not in self._weights:
            self._weights[weight] = self._sampled(weight)
        return self._weights[weight]

    def _sampled(self, weight: PiecewiseFunction) -> _Weight:
        """η has three terms: the panels' remainders, the dropped rows, and the gaps."""
        grid, pieces = self.grid, Interiors(weight)
        values, sups, remainders, norm = [], [], arb(0), arb(0)
        for block in self.blocks:
            checkpoint()
            formula = pieces.on(block.panel.left, block.panel.right)
            assert formula is not None
            values.append(np.array([enclose(formula, node) for node in block.nodes]))
            sups.append(block.panel.sup(formula))
            # At most so many of the rows fold onto one state.
            repeats = len(block.rows) // grid.count + 2
            remainders += repeats * block.remainder * sups[-1]
            norm += 2 * block.panel.half * sups[-1]
        gaps = total(weight.norm_on(gap) for gap in self._gaps)
        dropped = grid.count * grid.tail * norm
        defect = remainders + (1 + grid.aliasing) * (dropped + grid.peak * gaps)
        require_finite(defect)
        peak = self.chain.peak
        return _Weight(values, defect, magnitude(largest(sups).min(peak * norm) + peak * gaps))

    def constant(self, level: arb) -> Bumps:
        radius = self.grid.aliasing * magnitude(level)
        return Bumps(self.grid, np.full(self.grid.count, level, object), radius)

    def step(self, weight: PiecewiseFunction, function: Bumps) -> Bumps:
        """The radius is (1 + ε)·η·max|w| + (ε·sup|W| + the radius of W)·mass."""
        sampled, grid = self._weight(weight), self.grid
        sums = self._sums(None if weight is UNIT else sampled.values, function)
        quadrature = (1 + grid.aliasing) * sampled.defect * largest(function.coefficients)
        carried = (grid.aliasing * function.sup() + function.radius) * sampled.mass
        return Bumps(grid, self._folded(sums), quadrature + carried)

    def moment(self, weight: PiecewiseFunction, function: Bumps) -> Bumps:
        """As `step`, with 2(x − y_m) in the integrand. Reflection reverses its sign."""
        sampled, grid, size = self._weight(weight), self.grid, value(self.chain.size)
        assert not function.is_odd
        pairs = zip(sampled.values, self.blocks, strict=True)
        placed = self._sums([values * block.nodes for values, block in pairs], function)
        points = np.array([ball(grid.point(index)) for index in self._rows])
        sums = 2 * (placed - points * self._sums(sampled.values, function)) * grid.signs(self._rows)
        defect = self._lever * sampled.defect
        quadrature = (1 + grid.aliasing) * defect * largest(function.coefficients)
        aliasing = grid.aliasing * (1 + arb.pi() * size * grid.count)
        carried = (aliasing * function.sup() + function.radius) * size * sampled.mass
        return Bumps(grid, self._folded(sums), quadrature + carried, grid.reflects)

    @cached_property
    def _lever(self) -> arb:
        """≥ 2R ≥ 2σ, and ≥ 2|x − y_m| on each panel's ellipse for each of its rows m."""
        distances = (
            (block.panel.box - ball(self.grid.point(index))).abs_upper()
            for block in self.blocks
            for index in (block.rows[0], block.rows[-1])
        )
        return 2 * largest([ball(self.grid.reach), *distances])

    def _sums(self, weights: list[Balls] | None, function: Bumps) -> Balls:
        """Σ_j ω_j·g(x_j − y_m)·φ(x_j)·W(Tx_j) for each m in `_rows`."""
        sums, first = np.full(len(self._rows), arb(0), object), self._rows.start
        for index, block in enumerate(self.blocks):
            checkpoint()
            values = block.evaluate * _column(function.unfolded(block.columns))
            if weights is not None:
                values = _column(weights[index] * _entries(values))
            rows = slice(block.rows.start - first, block.rows.stop - first)
            sums[rows] += _entries(block.gather * values)
        return sums

    def _folded(self, sums: Balls) -> Balls:
        coefficients = np.full(self.grid.count, arb(0), object)
        np.add.at(coefficients, self.grid.states(self._rows), sums)
        return coefficients

    def atom(self) -> Bumps:
        """The p_m of one state, over 1 + ε."""
        coefficients = np.full(self.grid.count, arb(0), object)
        coefficients[self._model.heaviest] = 1 / (1 + self.grid.aliasing)
        return Bumps(self.grid, coefficients, arb(0))

    def is_aperiodic(self) -> bool:
        """The atom is positive everywhere."""
        return True

    def density(self) -> Candidate:
        """For masses a that sum to 1, moved to b by the quadrature, ‖r‖₁ ≤ ‖b − a‖₁ + (η + ε)·‖a‖₁.
        That bound times the grid's peak is ≥ ‖r‖∞, and ≥ ‖𝓛r‖∞.
        """
        grid, defect = self.grid, self._weight(UNIT).defect
        masses = self._model.balanced(self._moved, defect)
        moved, mass = self._moved(masses), total(masses)
        residual = total(abs(moved - masses)) + (defect + grid.aliasing) * total(abs(masses))
        residual = magnitude(residual / mass)
        sup = magnitude(2 * residual * grid.peak)
        mixture = GaussianMixture(
            grid.count, grid.width, grid.reach, grid.reflects, tuple(masses / mass), sup
        )
        return Candidate(mixture, residual, residual, sup)

    def _moved(self, masses: Balls) -> Balls:
        """The transpose of the quadrature of Q."""
        moved = np.full(self.grid.count, arb(0), object)
        for block in self.blocks:
            checkpoint()
            row = _column(masses[self.grid.states(block.rows)]).transpose()
            sent = _entries(row * block.gather * block.evaluate)
            np.add.at(moved, self.grid.states(block.columns), sent)
        return moved

    def correction(self, source: Bumps) -> tuple[arb, Bumps]:
        level, coefficients = self._model.correction(source.coefficients)
        return level, Bumps(self.grid, coefficients, arb(0))


def _hull(ranges: list[range]) -> range:
    return range(min(each.start for each in ranges), max(each.stop for each in ranges))


def _matrix(table: Balls) -> arb_mat:
    return arb_mat(table.shape[0], table.shape[1], table.ravel().tolist())


def _column(entries: Balls) -> arb_mat:
    return arb_mat(len(entries), 1, entries.tolist())


def _entries(matrix: arb_mat) -> Balls:
    return np.fromiter(matrix.entries(), object)
