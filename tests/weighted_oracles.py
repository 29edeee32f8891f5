"""Unproved values of pressures, entropies and responses. No code is shared with the product."""

import json
import math
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.polynomial import chebyshev, legendre
from references import Listed

import dyncert

_MORE = json.loads((Path(__file__).parent / "data" / "more-values.json").read_text())


class OnDomain(Listed):
    @property
    def domain(self):
        return self.triples[0][0], self.triples[-1][1]


def listed_values(kind):
    """The noiseless values of a class, each as (map, options, value)."""
    for case in (case for case in _MORE if case["class"] == kind and "noise" not in case):
        map = case["map"]
        if not isinstance(map, str):
            map = OnDomain(tuple((*each["on"], each["formula"]) for each in map["branches"]))
        shared = {key: case[key] for key in ("parameters", "hole", "wrt") if key in case}
        for entry in case["values"]:
            yield map, shared | {key: entry[key] for key in entry if key != "value"}, entry["value"]


def enclosure(map, quantity, **options):
    return dyncert.certify(map, quantity=quantity, **options)[quantity]


def is_near(found, value, slack=0):
    return found.lower - Fraction(slack) <= Fraction(value) <= found.upper + Fraction(slack)


class Quadratic:
    """x ↦ a + b·x + c·x² mod 1 on [0, 1], which must be monotone before it is reduced."""

    def __init__(self, a, b, c):
        self.a, self.b, self.c = a, b, c

    def lift(self, x):
        return self.a + x * (self.b + self.c * x)

    def slope(self, x):
        return np.abs(self.b + 2 * self.c * x)

    def inverse(self, y):
        root = np.sqrt(self.b**2 + 4 * self.c * (y - self.a))
        return 2 * (y - self.a) / (self.b + math.copysign(1, self.b) * root)

    def cells(self, cuts=(), hole=(0, 0)):
        """(left, right, the whole number taken off) for each branch outside the hole."""
        low, high = sorted((self.lift(0), self.lift(1)))
        wraps = [self.inverse(k) for k in range(math.floor(low) + 1, math.ceil(high))]
        return [
            (left, right, math.floor(self.lift((left + right) / 2)))
            for left, right in pairwise(sorted({0, 1, *wraps, *cuts, *hole}))
            if right - left > 1e-12 and not hole[0] < (left + right) / 2 < hole[1]
        ]


class Tower:
    """Collocation on Hofbauer's tower, whose floors are the images of the cylinders."""

    def __init__(self, map, cells, depth=40, count=10):
        nodes = np.cos(np.pi * (np.arange(count) + 0.5) / count)
        to_series = np.linalg.inv(chebyshev.chebvander(nodes, count - 1))
        floors, level = {(0.0, 1.0): 0}, [(0.0, 1.0)]
        self.count, self.pairs, points, blocks = count, [], [], []
        for _ in range(depth):
            floor_list, level = level, []
            for a, b in floor_list:
                for left, right, whole in cells:
                    ends = max(a, left), min(b, right)
                    if ends[1] - ends[0] < 1e-12:
                        continue
                    image = (map.lift(end) - whole for end in ends)
                    low, high = sorted(round(y) if abs(y - round(y)) < 1e-12 else y for y in image)
                    if (low, high) not in floors:
                        floors[low, high] = len(floors)
                        level.append((low, high))
                    x = map.inverse((low + high + (high - low) * nodes) / 2 + whole)
                    local = np.clip((2 * x - a - b) / (b - a), -1, 1)
                    self.pairs.append((floors[low, high], floors[a, b]))
                    points.append(x)
                    blocks.append(chebyshev.chebvander(local, count - 1) @ to_series)
        self.size, self.points, self.blocks = len(floors), np.array(points), np.array(blocks)

    def pressure(self, potential):
        from scipy import sparse
        from scipy.sparse.linalg import eigs

        count, (targets, sources) = self.count, np.array(self.pairs).T
        entries = np.exp(potential(self.points))[:, :, None] * self.blocks
        rows, columns = np.indices((count, count))
        places = targets[:, None, None] * count + rows, sources[:, None, None] * count + columns
        size = self.size * count
        matrix = sparse.csr_array(
            (entries.ravel(), [each.ravel() for each in places]), (size, size)
        )
        if size <= 60:
            return math.log(np.linalg.eigvals(matrix.toarray()).real.max())
        return math.log(eigs(matrix, 1, which="LR", v0=np.ones(size))[0][0].real)


def kneading_entropy(rate, terms=400):
    """Of r·x(1 − x), from the least positive zero of Milnor and Thurston's series."""
    x, sign, series = 0.5, 1, [1]
    for _ in range(terms):
        x = rate * x * (1 - x)
        sign *= 1 if x < 0.5 else -1
        series.append(sign)
    grid = np.linspace(0.49, 0.92, 2000)
    high = grid[np.argmax(np.polyval(series[::-1], grid) < 0)]
    low = high - 0.001
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if np.polyval(series[::-1], middle) > 0 else (low, middle)
    return -math.log(low)


def _integral(function, left, right):
    nodes, weights = legendre.leggauss(120)
    return (right - left) / 2 * weights @ function((left + right + (right - left) * nodes) / 2)


def onto_density(map, count=36):
    """For a `Quadratic` whose branches are all onto."""
    y = (1 + np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2
    matrix = chebyshev.chebvander(2 * y - 1, count - 1)
    for _, _, whole in map.cells():
        x = map.inverse(y + whole)
        matrix -= chebyshev.chebvander(2 * x - 1, count - 1) / map.slope(x)[:, None]
    matrix += [0 if k % 2 else 1 / (1 - k * k) for k in range(count)]
    return chebyshev.Chebyshev(np.linalg.solve(matrix, np.ones(count)), [0, 1])


def circle_density(lift, modes=24, points=512):
    """For a smooth map of the circle, by Fourier's basis."""
    x, k = np.arange(points) / points, np.arange(-modes, modes + 1)
    waves = np.exp(2j * np.pi * np.outer(x, k))
    matrix = np.eye(len(k)) - np.exp(-2j * np.pi * np.outer(k, lift(x))) @ waves / points
    matrix[modes, modes] += 1
    series = np.linalg.solve(matrix, (k == 0).astype(complex))
    return lambda y: (np.exp(2j * np.pi * np.outer(y, k)) @ series).real


def mean(density, observable, stop=1):
    return _integral(lambda x: density(x) * observable(x), 0, stop)


def slope_of(function, at, step=1e-3):
    near, far = (function(at + k * step) - function(at - k * step) for k in (1, 2))
    return (8 * near - far) / (12 * step)
