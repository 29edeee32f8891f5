"""Guess a metric in which the map expands, and which intervals are worth following."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from dyncert.core.arithmetic.intervals import Intervals
from dyncert.core.arithmetic.rounding import Floats, Indices
from dyncert.core.limits import checkpoint
from dyncert.core.systems.critical.finite.tables import Tables


def trial_zones(tables: Tables) -> Iterator[Indices]:
    """Single boxes, but for a long zone at each end where g vanishes, and Vg/|w(Z)| is large."""
    flat = tables.slopes.lower[:, [0, -1]] <= tables.variations[:, [0, -1]]
    for share in (8, 32) if flat.any() else (8,):
        begins, length = np.ones(tables.variations.shape, bool), tables.boxes // share
        begins[flat[:, 0], 1:length] = False
        begins[flat[:, 1], 1 - length :] = False
        yield np.flatnonzero(begins)


def trial_metric(
    size: int, members: Indices, starts: Indices, gain: Floats, zones: Indices, hits: Indices
) -> Floats:
    """The least ω ≥ 1 that falls by a factor halfway between 1 and the best possible."""

    def pushed(metric: Floats) -> Floats:
        result = np.zeros(size)
        np.maximum.at(result, hits, (np.maximum.reduceat(metric[members], starts) * gain)[zones])
        return result

    metric, growth = np.ones(size), []
    for _ in range(96):
        metric = pushed(metric)
        growth.append(np.log(metric.max()))
        metric /= metric.max()
    alpha, metric = (1 + 2 * np.exp(np.mean(growth[48:]))) / 3, np.ones(size)
    for _ in range(1000 if alpha < 1 else 0):
        checkpoint()
        before, metric = metric, np.maximum(metric, pushed(metric) / alpha)
        if (metric <= before * 1.0001).all():
            break
    return metric


class Pruning:
    """Keeps, in each small part of a cell, an interval that is much heavier than earlier ones."""

    def __init__(self, pieces: int, cells: int) -> None:
        self._cells, self._parts = cells, 4 * cells
        self._best = np.zeros(pieces * (self._parts + 1))

    def kept(self, places: Indices, spans: Intervals, weights: Floats) -> Indices:
        parts = places * (self._parts + 1) + (spans.lower * self._parts).astype(np.int64)
        order = np.argsort(-weights)
        chosen = order[np.unique(parts[order], return_index=True)[1]]
        chosen = chosen[weights[chosen] > 2 * self._best[parts[chosen]]]
        self._best[parts[chosen]] = weights[chosen]
        return np.asarray(chosen)
