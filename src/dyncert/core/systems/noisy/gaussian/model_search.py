"""The chain on the grid in floats, for guesses that are then corrected in balls."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

import attrs
import numpy as np
from flint import arb
from scipy.sparse import csr_array, diags_array, eye_array

from dyncert.core.arithmetic.balls import largest, total
from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.errors import InputError
from dyncert.core.formulas.search import approximate
from dyncert.core.systems.noisy.chain import Chain, folded
from dyncert.core.systems.noisy.gaussian.grid import Balls, Grid
from dyncert.core.systems.noisy.gaussian.panels import Interiors, Panel
from dyncert.core.systems.noisy.linear_search import Coarse, FloatChain

#: A Gaussian is below the rounding of floats so many deviations out.
_DEVIATIONS = 8.0
_rule = lru_cache(maxsize=1024)(np.polynomial.legendre.leggauss)


@attrs.frozen(slots=False, eq=False)
class FloatModel:
    chain: FloatChain

    @staticmethod
    def of(chain: Chain, grid: Grid, panels: Sequence[Panel], pieces: Interiors) -> FloatModel:
        parts = []
        for panel in panels:
            half, formula = float(panel.half), pieces.on(panel.left, panel.right)
            if formula is not None and half > 1e-16:
                nodes, weights = _rule(panel.order)
                x = float(panel.left) + half * (1 + nodes)
                parts.append((x, np.nan_to_num(approximate(formula, x)), weights * half))
        if not parts:
            raise InputError(
                "The map or an observable is too large, or varies too fast, for any mesh. Dividing "
                "an observable by c divides its mean by c, and σ² by c²."
            )
        x, images, weights = np.concatenate(parts, axis=1)
        gather, evaluate = _bumps(x, grid), _bumps(images, grid)
        weights = weights * grid.count
        return FloatModel(
            FloatChain(
                grid.count,
                lambda vector: gather.T @ (weights * (evaluate @ vector)),
                lambda vector: evaluate.T @ (weights * (gather @ vector)),
                lambda: Coarse(gather.T @ diags_array(weights) @ evaluate, eye_array(grid.count)),
                patience=0 if grid.count < 500 else 400,
                accuracy=1e-11,
            )
        )

    @cached_property
    def _stationary(self) -> Floats:
        return self.chain.stationary()

    @property
    def heaviest(self) -> int:
        return int(np.argmax(self._stationary))

    def correction(self, source: Balls) -> tuple[arb, Balls]:
        scale, scaled = _scaled(source)
        level, found = self.chain.poisson(scaled)
        return level * scale, _balls(found) * scale

    def balanced(self, move: Callable[[Balls], Balls], goal: arb) -> Balls:
        """Masses that `move` changes by about `goal`, or as little as can be reached."""
        masses, before = _balls(self._stationary), arb(1)
        while True:
            change = move(masses) - masses
            size = total(abs(change))
            if not goal < size < before / 4:
                return masses
            scale, scaled = _scaled(change)
            corrected = masses + _balls(self.chain.balance(scaled - scaled.mean())) * scale
            masses = np.array([mass.mid() for mass in corrected])
            # A correction gains as much as the last one did.
            if size * size < goal * before:
                return masses
            before = size


def _scaled(vector: Balls) -> tuple[arb, Floats]:
    scale = largest(vector)
    if not (scale > 0 and scale.is_finite()):
        return arb(0), np.zeros(len(vector))
    return scale, (vector / scale).astype(float)


def _balls(vector: Floats) -> Balls:
    return np.array([arb(entry) for entry in vector.tolist()])


def _bumps(points: Floats, grid: Grid) -> csr_array:
    """p_m at each point, by state."""
    spread = float(grid.width) * grid.count
    reach = math.ceil(_DEVIATIONS * spread)
    places = points[:, None] * grid.count - 0.5
    indices = np.rint(places).astype(np.int64) + np.arange(-reach, reach + 1)
    heights = np.exp(((indices - places) / spread) ** 2 / -2) / (spread * math.sqrt(2 * math.pi))
    states = folded(indices, grid.count, grid.reflects).astype(np.int32)
    starts = np.arange(len(points) + 1, dtype=np.int32) * indices.shape[1]
    return csr_array((heights.ravel(), states.ravel(), starts), (len(points), grid.count))
