"""The noise that a simulation adds after each step."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from dyncert.core.arithmetic.rounding import Floats


def kicks(law: str, size: float, seed: int, block: int, count: int) -> Iterator[Floats]:
    """For each step, the noise of `count` orbits. Its stream is not that of the starts."""
    stream = np.random.default_rng(np.random.SeedSequence([seed, block], spawn_key=(1,)))
    while True:
        yield size * (
            stream.standard_normal(count) if law == "gaussian" else stream.uniform(-1, 1, count)
        )
