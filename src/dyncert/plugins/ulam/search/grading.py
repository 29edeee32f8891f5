"""How finely to cut blocks. Any answer gives a true bound; a good one gives a small bound."""

from __future__ import annotations

import math

import numpy as np

from dyncert.core.arithmetic.rounding import Floats, Indices
from dyncert.plugins.ulam.blocks import Blocks

#: The error aimed at in a chord, as a share of ε·Vg. Steps are about ε·Vg/4 from g anyway.
_CHORD_ERROR = 1 / 48


def _most_blocks(blocks: Blocks) -> int:
    """A block may cost a call to Arb, so their number grows only as √cells."""
    return 64 * math.isqrt(blocks.cells)


def even_parts(blocks: Blocks) -> Indices:
    """About √cells blocks in all."""
    return blocks.count // math.isqrt(blocks.cells)


def singular_parts(blocks: Blocks, curvature: Floats) -> Indices | None:
    """Parts that close in on the points where g″ is unbounded; None once that is done."""
    singular = ~np.isfinite(curvature) & (blocks.count > 1)
    if not singular.any() or 8 * singular.sum() > _most_blocks(blocks):
        return None
    return np.where(singular, 8, 1)


def chord_tolerance(blocks: Blocks, nodes: Floats) -> float:
    """The error to aim at, given rough values of g at the left ends of the blocks."""
    rises = np.abs(np.diff(nodes))[blocks.length[:-1] > 0]
    noise = 1e-15 * float(np.abs(nodes).max()) + 1e-300
    return _CHORD_ERROR * float(rises.sum()) / blocks.cells + noise


def curved_parts(blocks: Blocks, curvature: Floats, tolerance: float) -> Indices:
    """Parts on which chords are within about `tolerance` of g."""
    wanted = blocks.width / blocks.cells * np.sqrt(curvature / (8 * tolerance))
    parts = np.fmin(wanted, blocks.count)
    thinning = max(1.0, float(parts.sum()) / _most_blocks(blocks))
    rounded: Indices = np.ceil(parts / thinning).astype(np.int64)
    return rounded
