"""Follow inverse branches into the complex plane in floats, and choose ellipses for them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np

from dyncert.core.formulas.calculus import derivative
from dyncert.core.formulas.evaluation import RING, Operations, evaluate
from dyncert.core.formulas.expression import Expression
from dyncert.core.formulas.search import nearest_float
from dyncert.core.limits import checkpoint
from dyncert.core.piecewise.branches import MonotoneBranch
from dyncert.core.piecewise.partition import Partition
from dyncert.core.systems.spectral.ellipses import Ellipse
from dyncert.core.systems.spectral.tails import TailSum

_COMPLEX: Operations = {
    **RING,
    **{name: getattr(np, name) for name in ("sin", "cos", "exp", "log", "power")},
    "atan": np.arctan,
    "asin": np.arcsin,
    "constant": nearest_float,
}
#: How far an ellipse reaches beyond each end of I, and its size R.
_MARGINS = tuple(
    map(Fraction, ("0.002", "0.01", "0.04", "0.1", "0.17", "0.25", "0.4", "0.6", "1", "2"))
)
_SIZES = tuple(map(Fraction, ("1.1", "1.2", "1.4", "1.7", "2", "3", "5", "8")))
_WIDENINGS = tuple(map(Fraction, ("2", "1.5", "1.25", "1.1")))
_POINTS = 32


def _at(formula: Expression, z: Any) -> Any:
    return evaluate(formula, z, _COMPLEX) + np.zeros_like(z)


def continued(branch: MonotoneBranch, y: Any) -> Any:
    """The inverse at complex points, followed along straight paths from the nearest point of I."""
    start = np.clip(y.real, 0, 1)
    x, slope = branch.approximate_inverse(start).astype(complex), derivative(branch.formula)
    with np.errstate(all="ignore"):
        for share in [*np.linspace(0, 1, 9)[1:], *[1] * 3]:
            for _ in range(2):
                x = x - (_at(branch.formula, x) - start - share * (y - start)) / _at(slope, x)
    return np.where(np.isfinite(x), x, 0.5)


def _contractions(branches: Sequence[MonotoneBranch], ellipses: Sequence[Ellipse]) -> Any:
    """θ for each ellipse, or infinity if a branch does not seem holomorphic inside it."""
    center, half, size = (
        np.array([[float(getattr(ellipse, name))] for ellipse in ellipses])
        for name in ("center", "half", "size")
    )
    circle = size * np.exp(1j * np.pi * np.arange(_POINTS + 1) / _POINTS)
    boundary, worst = center + half * (circle + 1 / circle) / 2, np.zeros(len(ellipses))
    orders = np.arange(1, _POINTS // 2)
    for branch in branches:
        checkpoint()
        x = continued(branch, boundary.ravel()).reshape(boundary.shape)
        with np.errstate(all="ignore"):
            z = (x - center) / half
            major = (abs(z - 1) + abs(z + 1)).max(axis=1) / 2
            theta = (major + np.sqrt(np.maximum(major**2 - 1, 0))) / size[:, 0]
            # A holomorphic function has equal Laurent coefficients at k and at −k.
            modes = np.fft.fft(np.hstack([x, x[:, -2:0:-1].conj()]))
            lopsided = abs(modes[:, -orders] - modes[:, orders] * size ** (-2.0 * orders)).max(
                axis=1
            )
            is_sound = lopsided < 1e-4 * abs(modes[:, 1])
            is_sound &= abs(_at(branch.formula, x) - boundary).max(axis=1) < 1e-6
        worst = np.maximum(worst, np.where(is_sound, theta, np.inf))
    return worst


def trial_digits(partition: Partition, ellipse: Ellipse, outer: Ellipse) -> Iterator[int]:
    """Digits from which on the tails seem to stay well inside the ellipse."""
    if not partition.tails:
        yield 1
        return
    theta = _contractions(partition.unrolled(4).listed, [ellipse])[0]
    for first in (6, 8, 12, 16, 24, 32, 48, 64):
        sums = (TailSum.of(tail.starting_at(first), outer) for tail in partition.tails)
        thetas = (float(ellipse.level(each.values)) / ellipse.size if each else 2 for each in sums)
        if max(thetas) < (max(theta + 0.01, 0.8) if first < 32 else 0.98):
            yield first


def trial_ellipses(partition: Partition) -> Iterator[tuple[Ellipse, Ellipse]]:
    """Ellipses that the branches seem to contract, the best first, each with a wider one."""
    far = [tail.branch(max(tail.first, 1000)) for tail in partition.tails]
    branches = sorted([*partition.unrolled(4).listed, *far], key=lambda b: nearest_float(b.left))
    ellipses = [
        Ellipse((1 + right - left) / 2, _short((1 + left + right) / (size + 1 / size)), size)
        for left, right, size in product(_MARGINS, _MARGINS, _SIZES)
        if max(left, right) <= 12 * min(left, right)
    ]
    # The outermost branches are the likeliest to fail, and leave few ellipses for the others.
    first = _contractions([branches[0], branches[-1]], ellipses)
    hopeful = [ellipses[i] for i in np.argsort(first, kind="stable") if first[i] < 0.99]
    for batch in (hopeful[:40], hopeful[40:]):
        if not batch:
            return
        wider = [Ellipse(e.center, e.half, e.size * ratio) for e in batch for ratio in _WIDENINGS]
        fits = np.isfinite(_contractions(branches, wider)).reshape(len(batch), -1)
        thetas = _contractions(branches, batch)
        costs = {
            (ellipse, wider[index * len(_WIDENINGS) + choice]): _cost(thetas[index], ellipse, ratio)
            for index, ellipse in enumerate(batch)
            for choice, ratio in enumerate(_WIDENINGS)
            if fits[index, choice] and thetas[index] < 0.99
        }
        # Neighbours in this order tend to fail together.
        ranked = sorted(costs, key=lambda pair: round(costs[pair], 3))
        yield from (ranked[place] for place in (0, 2, 8, 24) if place < len(ranked))


def _cost(theta: float, ellipse: Ellipse, ratio: Fraction) -> float:
    """About the logarithm of the work: the matrix has 1/log θ rows, and nodes need 1/log ratio."""
    rows, nodes = -1 / np.log(max(theta, 0.5)), 1 / np.log(float(ratio))
    return float(np.log((rows + nodes / 3) * (1 + np.log(float(ellipse.size)) / 8)))


def _short(length: Fraction) -> Fraction:
    return Fraction(-(-length * 1000 // 1), 1000)
