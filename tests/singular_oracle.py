"""Statistics of singular problems in floats, by collocation. It shares no code with the product."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

DEGREE = 16


@dataclass
class Inverse:
    """x = v(y) and |v′(y)| for y between low and high. Its term of P is multiplied by `weight`."""

    at: object
    low: float = 0.0
    high: float = 1.0
    digit: float = 0.0
    weight: float = 1.0


@dataclass
class Model:
    """`graded` maps a point to the number of cells, each a quarter of the last, on its sides."""

    inverses: list
    breaks: list = field(default_factory=list)
    graded: dict = field(default_factory=dict)

    def __post_init__(self):
        near = [
            point + side * 0.25**level
            for point, levels in self.graded.items()
            for level in range(1, levels + 1)
            for side in (-1, 1)
        ]
        edges = np.unique(np.clip([*np.linspace(0, 1, 5), *self.breaks, *self.graded, *near], 0, 1))
        edges = edges[np.append(True, np.diff(edges) > 1e-14 * edges[1:])]
        local, weights = legendre.leggauss(DEGREE)
        half = np.diff(edges)[:, None] / 2
        y = (edges[:-1, None] + half * (1 + local)).ravel()
        self.weights = (half * weights).ravel()
        parts = []
        for inverse in self.inverses:
            rows = np.flatnonzero((inverse.low < y) & (y < inverse.high))
            x, shrink = inverse.at(y[rows])
            parts.append(np.broadcast_arrays(rows, x, shrink, inverse.digit, inverse.weight))
        stacked = map(np.concatenate, zip(*parts, strict=True))
        rows, self.x, self.shrink, self.digit, weight = stacked
        cell = np.clip(np.searchsorted(edges, self.x) - 1, 0, len(half) - 1)
        inside = np.clip((self.x - edges[cell]) / half[cell, 0] - 1, -1, 1)
        basis = legendre.legvander(inside, DEGREE - 1)
        basis = basis @ np.linalg.inv(legendre.legvander(local, DEGREE - 1))
        columns = (cell[:, None] * DEGREE + np.arange(DEGREE)).ravel()
        count = len(rows)
        starts = DEGREE * np.arange(count + 1)
        self.values = sparse.csr_array((basis.ravel(), columns, starts), shape=(count, len(y)))
        self.sums = sparse.csr_array(
            (weight * self.shrink, (rows, np.arange(count))), shape=(len(y), count)
        )
        self.transfer = self.sums @ self.values

    def statistics(self, observable):
        """The mean and σ² of observable(x, digit, 1/|T′|)."""
        density = np.ones(len(self.weights))
        for _ in range(400):
            density = self.transfer @ density
        density /= self.weights @ density

        def pushed(weight, function):
            return self.sums @ (weight * (self.values @ function))

        psi = observable(self.x, self.digit, self.shrink)
        mean = self.weights @ pushed(psi, density)
        phi = psi - mean
        term, total = pushed(phi, density), 0
        for _ in range(400):
            term = term - (self.weights @ term) * density
            total, term = total + term, self.transfer @ term
        variance = self.weights @ (pushed(phi * phi, density) + 2 * pushed(phi, total))
        return mean, variance


def orbit(step, point, length):
    points = []
    while len(points) < length and 1e-9 < point < 1 - 1e-9:
        points.append(point)
        point = step(point)
    return points


ENDS = {0.0: 45, 1.0: 22}


def lift(function, slope):
    """An increasing lift with F(0) = 0, mod 1."""

    def inverse(level):
        def at(y):
            # Bisection on log x keeps the relative accuracy near 0.
            low, high = np.full(len(y), -200.0), np.zeros(len(y))
            for _ in range(62):
                middle = (low + high) / 2
                is_below = function(np.exp(middle)) < y + level
                low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
            return np.exp(low), 1 / slope(np.exp(low))

        return Inverse(at, high=min(function(1.0) - level, 1))

    inverses = [inverse(level) for level in range(math.ceil(function(1.0) - 1e-12))]
    return inverses, orbit(lambda x: function(x) % 1, function(1.0) % 1, 40)


def cusp(middle, left, right):
    """1 − (distance to the middle, relative to that side's length)^power."""

    def side(length, power):
        return Inverse(
            lambda y: (
                middle + length * (1 - y) ** (1 / power),
                abs(length) / power * (1 - y) ** (1 / power - 1),
            )
        )

    return Model([side(-middle, left), side(1 - middle, right)], graded=ENDS)


def lorenz(theta, alpha):
    def first(y):
        distance = (y / theta) ** (1 / alpha)
        return 0.5 - distance, distance / (alpha * y)

    def step(x):
        return theta * (0.5 - x) ** alpha if x < 0.5 else 1 - theta * (x - 0.5) ** alpha

    top = step(0.0)
    points = [each for point in orbit(step, top, 36) for each in (point, 1 - point)]
    graded = {point: max(14 - index // 4, 0) for index, point in enumerate(points)}
    second = Inverse(lambda y: (1 - first(1 - y)[0], first(1 - y)[1]), low=1 - top)
    return Model([Inverse(first, high=top), second], graded={**graded, 0.0: 20, 1.0: 20})


def summed(branch, first, last):
    """The branches from `first` on. Past `last`, Euler–Maclaurin turns the sum into an integral."""
    local, weights = legendre.leggauss(8)
    edges = np.array([0, 1, 2.5, 5, 9, 14, 21, 30, 45])
    half = np.diff(edges)[:, None] / 2
    digits = (last + 0.5) * np.exp((edges[:-1, None] + half * (1 + local)).ravel())
    terms = [
        *((n, 1.0) for n in range(first, last + 1)),
        *zip(digits, digits * (half * weights).ravel(), strict=True),
        (last + 1, 1 / 24),
        (last, -1 / 24),
    ]
    return [Inverse(lambda y, n=n: branch(n, y), digit=n, weight=weight) for n, weight in terms]


def pole(residue, shift=0.0, slope=0.0):
    """residue/x + shift − slope·x mod 1."""

    def function(x):
        return residue / x + shift - slope * x

    def branch(n, y):
        level = n + y - shift
        x = 2 * residue / (level + np.sqrt(level**2 + 4 * residue * slope))
        return x, 1 / (residue / x**2 + slope)

    points = orbit(lambda x: function(x) % 1, function(1.0) % 1, 14)
    last = int(min(max(80, 2 * residue / min(points, default=1)), 1000))
    inverses = summed(branch, math.floor(function(1.0) + 1e-12), last)
    inverses[0].low = points[0] if points else 0.0
    return Model(inverses, points, {0.0: 20})


def lueroth(residue, alternates):
    """The linear map of the branches of residue/x mod 1, for a whole residue."""

    def branch(n, y):
        length = residue / (n * (n + 1))
        return residue / (n + 1) + length * (1 - y if alternates else y), length + 0 * y

    return Model(summed(branch, residue, 80))
