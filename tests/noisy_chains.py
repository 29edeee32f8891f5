"""Noisy maps as finite Markov chains in floats. This shares no code with dyncert."""

import math
from itertools import pairwise

import numpy as np
from scipy.linalg import lu_factor, lu_solve

JUMP = "jump"


def _edges(breaks, singular, width):
    cuts = sorted({0.0, 1.0, *(point for point in (*breaks, *singular) if 0 < point < 1)})
    even = [np.linspace(a, b, math.ceil((b - a) / width) + 1) for a, b in pairwise(cuts)]
    graded = [p + side * width * 4.0 ** -np.arange(1, 12) for p in singular for side in (1, -1)]
    return np.unique(np.clip(np.concatenate([*even, *graded]), 0, 1))


class Chain:
    """x ↦ fold(lift(x) + noise) on [0, 1]: Nyström's method for Gaussian noise, and for uniform
    noise the chances of going from each cell's middle to each cell.

    `moves[p][j, i]` is the chance of going from j to i, times the p-th power of the turns made.
    """

    def __init__(self, lift, law, size, boundary, breaks=(), singular=(), width=None):
        edges = _edges(breaks, singular, width or (size / 2 if law == "gaussian" else 1 / 600))
        nodes, weights = np.polynomial.legendre.leggauss(6 if law == "gaussian" else 1)
        halves = np.diff(edges)[:, None] / 2
        self.x = (edges[:-1, None] + halves * (1 + nodes)).ravel()
        self.weights = (halves * weights).ravel()
        z, reach = lift(self.x), size * (8 if law == "gaussian" else 1)
        self.moves = np.zeros((3, len(z), len(z)))
        for turn in range(math.floor(z.min() - reach), math.ceil(z.max() + reach)):
            y = turn + (1 - self.x if boundary == "reflect" and turn % 2 else self.x)
            rows = (turn - reach < z) & (z < turn + 1 + reach)
            gap = y - z[rows, None]
            if law == "gaussian":
                part = np.exp(-((gap / size) ** 2) / 2) * self.weights / size / (2 * np.pi) ** 0.5
            else:
                ends = [np.clip(gap + side * self.weights / 2, -size, size) for side in (1, -1)]
                part = (ends[0] - ends[1]) / (2 * size)
            for power in range(3):
                self.moves[power, rows] += part * turn**power
        self.factors = lu_factor(np.eye(len(z)) - self.moves[0] + self.weights)
        self.law = lu_solve(self.factors, self.weights, trans=1)

    def density(self, x):
        return np.interp(x, self.x, self.law / self.weights)

    def _weighted(self, *observables):
        """The moves, each times the observables' values on it."""
        matrix = self.moves[sum(each is JUMP for each in observables)]
        for each in observables:
            matrix = matrix if each is JUMP else each(self.x)[:, None] * matrix
        return matrix

    def mean(self, *observables):
        return self.law @ self._weighted(*observables).sum(1)

    def correlation(self, first, second, lag):
        if not lag:
            return self.mean(first, second) - self.mean(first) * self.mean(second)
        future = self._weighted(second).sum(1) - self.mean(second)
        for _ in range(lag - 1):
            future = self.moves[0] @ future
        return self.law @ self._weighted(first) @ future

    def covariance(self, first, second):
        found = self.correlation(first, second, 0)
        for now, later in ((first, second), (second, first)):
            future = lu_solve(self.factors, self._weighted(later).sum(1) - self.mean(later))
            found += self.law @ self._weighted(now) @ (future - self.law @ future)
        return found


def fold(y, boundary):
    return y % 1 if boundary == "wrap" else 1 - np.abs(y % 2 - 1)


def averaged(function, z, law, size, boundary, power=0, samples=4001):
    """E[ξ^power·function(fold(z + ξ))] at each z, by the midpoint rule."""
    reach = size * (7 if law == "gaussian" else 1)
    noise = reach * ((2 * np.arange(samples) + 1) / samples - 1)
    weights = np.exp(-((noise / size) ** 2) / 2) if law == "gaussian" else np.ones(samples)
    return function(fold(z[:, None] + noise, boundary)) @ (noise**power * weights) / weights.sum()
