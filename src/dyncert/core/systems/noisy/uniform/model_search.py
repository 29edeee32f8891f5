"""The chain of uniform noise on the nodes, in floats, for guesses."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from dyncert.core.arithmetic.rounding import Floats
from dyncert.core.systems.noisy.chain import folded
from dyncert.core.systems.noisy.linear_search import Coarse, FloatChain
from dyncert.core.systems.noisy.uniform.images import Images


class FloatModel:
    def __init__(self, images: Images) -> None:
        boxes, self._images = images.boxes, images
        self._fraction = float(images.fraction.lower[0])
        place = images.map.middle.lower / 2 + images.map.middle.upper / 2
        node = np.floor(place).astype(np.int64)
        shares = np.concatenate([1 - (place - node), place - node]) * np.tile(boxes.widths, 2)
        indices = np.tile(boxes.cells, 2), images.node_states(np.append(node, node + 1))
        size = 2 * (images.whole + self._fraction) / boxes.count
        #: From a polygon's values to the integrals over the cells of it after T, over 2s.
        self._pull = csr_array((shares / size, indices), (boxes.count, boxes.count + 1))
        self._chain = FloatChain(
            boxes.count + 1,
            lambda values: self._windows(self._pull @ values),
            lambda masses: self._pull.T @ self._spread(masses),
            self._coarse,
            patience=40,
            accuracy=max(1e-11, 1e-3 / boxes.count**2),
        )

    def _coarse(self) -> Coarse:
        """The same chain on cells about a quarter of s wide."""
        images, fine = self._images, self._images.boxes.count
        ratio = min(1 << max(0, images.whole.bit_length() - 3), max(1, fine // 16))
        count, half, nodes = fine // ratio, (images.whole + self._fraction) / ratio, np.arange(fine)
        cells, shares = nodes // ratio, nodes % ratio / ratio
        rows, columns = np.r_[nodes, nodes, fine], np.r_[cells, cells + 1, count]
        up = csr_array((np.r_[1 - shares, shares, 1], (rows, columns)))
        gather = csr_array((np.ones(fine), (cells, nodes)))
        offsets = np.arange(-math.ceil(half), math.ceil(half))
        overlaps = np.minimum(offsets + 1, half) - np.maximum(offsets, -half)
        starts = np.repeat(np.arange(count + 1), len(offsets))
        met = folded(starts + np.tile(offsets, count + 1), count, images.chain.reflects)
        windows = csr_array((np.tile(overlaps, count + 1), (starts, met)), (count + 1, count))
        return Coarse(windows @ (gather @ (self._pull @ up)), up)

    def _windows(self, cells: Floats) -> Floats:
        line, span = cells[self._images.states], 2 * self._images.whole
        running, nodes = np.cumsum(line), len(cells) + 1
        ends = line[:nodes] + line[span + 1 :]
        return np.asarray(running[span:-1] - running[:nodes] + self._fraction * ends)

    def _spread(self, masses: Floats) -> Floats:
        """The transpose of `_windows`."""
        span, nodes = 2 * self._images.whole, len(masses)
        first, last = np.zeros((2, nodes + span + 1))
        first[:nodes], last[span + 1 :] = masses, masses
        line = np.cumsum(first - last) - first + self._fraction * (first + last)
        return np.asarray(np.bincount(self._images.states, line), float)

    @cached_property
    def _stationary(self) -> Floats:
        return self._chain.stationary()

    @property
    def masses(self) -> Floats:
        """Of the density, by cell."""
        masses = self._spread(self._stationary)
        return np.asarray(masses / masses.sum())

    @property
    def heaviest(self) -> int:
        """The node about which ν is densest, under a hat of width s."""
        half = max(1, self._images.whole // 4)
        near = self._stationary
        for _ in range(2):
            running = np.cumsum(np.pad(near, (half + 1, half)))
            near = running[2 * half + 1 :] - running[: len(near)]
        return int(np.argmax(near))

    def correction(self, source: Floats) -> tuple[float, Floats]:
        return self._chain.poisson(np.nan_to_num(source, posinf=0, neginf=0))
