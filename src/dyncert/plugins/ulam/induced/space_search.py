"""Ulam's candidates for an induced map, by iteration in floats. Finding them is not trusted."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np
from flint import arb, ctx

from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.formulas.search import nearest_float
from dyncert.core.limits import checkpoint
from dyncert.core.quantities.question import Question
from dyncert.core.systems.induced import depth_search as depth
from dyncert.core.systems.induced.candidates import Survey
from dyncert.core.systems.induced.interfaces import InducedSpace
from dyncert.core.systems.induced.lifts import DensityLift, Lift
from dyncert.core.systems.induced.series import Series
from dyncert.core.systems.induced.tail import Tail
from dyncert.core.systems.induced.tower import Rung, Tower
from dyncert.core.systems.induced.weights import Weight
from dyncert.plugins.ulam.induced.blocks import survey
from dyncert.plugins.ulam.induced.steps import BaseSteps

_PRECISION = 96
_TERMS = 14
_DEEPEST = 96
_MAX_ITERATIONS = 400
_TAIL_NODES = np.polynomial.chebyshev.chebpts1(24)


@attrs.frozen(slots=False, eq=False)
class StepSpace(InducedSpace):
    """Step functions on equal cells of Δ."""

    tail: Tail
    cells: int
    precision: int = _PRECISION

    @staticmethod
    def of(tower: Tower, question: Question, cells: int) -> StepSpace:
        with ctx.workprec(_PRECISION):
            digits = math.ceil(math.log10(8 * cells))
            return StepSpace(depth.cut(tower, question, digits, _TERMS, _DEEPEST), cells)

    def survey(self, lift: Lift) -> Survey:
        return survey(lift)

    def describe(self) -> dict[str, int | str]:
        return {"cells": self.cells}

    def density(self) -> BaseSteps:
        return self._fixed_point(np.zeros(self.cells), np.ones(self.cells), mass=1)

    def poisson(self, weight: Weight, density: DensityLift) -> BaseSteps:
        assert isinstance(density.candidate, BaseSteps)
        values, (series,) = density.candidate.values, density.series
        lifted = self._below(series)
        source = self._below(self.tail.summed(weight.series * series))
        for x, pushed in zip(reversed(self._levels), self._pushed(values), strict=True):
            lifted += pushed
            source += weight.function.approximate((x[1:] + x[:-1]) / 2) * lifted
        return self._fixed_point(source, values, mass=0)

    def _fixed_point(self, source: Floats, density: Floats, mass: float) -> BaseSteps:
        """Iterate f ↦ source + Pf, and restore the mass with a multiple of the density."""
        values = source = np.nan_to_num(source, posinf=0, neginf=0)
        for _ in range(_MAX_ITERATIONS):
            checkpoint()
            image = source + self._below(self.tail.summed(self.tail.pushed(BaseSteps(values))))
            for pushed in self._pushed(values):
                image += pushed
            image += (mass - image.mean()) * density
            self._clear_entrances(image)
            change, size = np.abs(image - values).max(), np.abs(image).max()
            if not size < 1e200:
                break
            values = image
            if change * 64 * self.cells <= size:
                break
        return BaseSteps(values)

    def _clear_entrances(self, values: Floats) -> None:
        """The tail must see a smooth function, so a jump where it starts is moved off that cell."""
        for branch, (low, high) in zip(self.tail.tower.branches, self.tail.entrances, strict=True):
            start = round(float(low if branch.increasing else high) * self.cells)
            if 1 < start < self.cells - 1:
                values[start - 1 : start + 1] = values[start + (1 if branch.increasing else -2)]

    @cached_property
    def _grid(self) -> Floats:
        return np.linspace(0, 1, self.cells + 1)

    @cached_property
    def _levels(self) -> list[Floats]:
        """vᵐ at the cells' ends, for m < N."""
        neutral = self.tail.tower.neutral
        edge, gamma = nearest_float(neutral.end), nearest_float(neutral.gamma)
        levels = [edge + (1 - edge) * self._grid]
        excess = nearest_float(neutral.coefficient) * levels[0] ** gamma
        for _ in range(self.tail.depth - 1):
            checkpoint()
            target, excess = excess, excess / (1 + excess) ** (gamma / (1 + gamma))
            for _ in range(4):
                defect = excess - target / (1 + excess) ** gamma
                excess = excess - defect / (1 + gamma * excess / (1 + excess))
            levels.append(levels[-1] / (1 + excess))
        return levels

    @cached_property
    def _entries(self) -> list[list[Floats]]:
        """The coordinates of w∘vᵐ at the cells' ends, for each m and w."""
        tower, entries = self.tail.tower, []
        edge = nearest_float(tower.neutral.end)
        for x in self._levels:
            checkpoint()
            entries.append([(w.approximate_inverse(x) - edge) / (1 - edge) for w in tower.branches])
        return entries

    def _pushed(self, values: Floats) -> Iterator[Floats]:
        """The cell averages of (P₂f)_m, for m = N − 1, …, 0."""
        primitive = np.concatenate([[0], np.cumsum(values)])
        sides = [1 if branch.increasing else -1 for branch in self.tail.tower.branches]
        for entries in reversed(self._entries):
            moved = (
                side * np.interp(t, self._grid, primitive)
                for side, t in zip(sides, entries, strict=True)
            )
            yield np.diff(sum(moved))

    @cached_property
    def _last_rungs(self) -> list[Rung]:
        tower = self.tail.tower
        points = (tower.position(arb(node + 1) / 2) for node in _TAIL_NODES.tolist())
        return [tower.rungs(x, self.tail.depth)[-1] for x in points]

    def _below(self, series: Series) -> Floats:
        """F_N at the cells' midpoints."""
        values = [float(self.tail.explicit(series, rung)) for rung in self._last_rungs]
        fit = np.polynomial.chebyshev.chebfit(_TAIL_NODES, values, len(values) - 1)
        coarse = np.linspace(0, 1, 4 * math.isqrt(self.cells) + 64)
        table = np.polynomial.chebyshev.chebval(2 * coarse - 1, fit)
        return np.asarray(np.interp(self._grid[1:] - 0.5 / self.cells, coarse, table))
