"""Unproved values for maps with critical points and for resonances, with no code of dyncert's."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.polynomial import chebyshev
from references import Listed

_CASES = json.loads((Path(__file__).parent / "data" / "more-values.json").read_text())


def cases(kind):
    """The map, its parameters and its values, for each stored case of this class."""
    for case in (case for case in _CASES if case["class"] == kind):
        map = case["map"]
        if not isinstance(map, str):
            map = Listed(tuple((*branch["on"], branch["formula"]) for branch in map["branches"]))
        yield map, case.get("parameters", {}), case["values"]


def near(enclosure, value, slack):
    return enclosure.lower - Fraction(slack) <= value <= enclosure.upper + Fraction(slack)


def _nodes(count):
    return np.cos(np.pi * (np.arange(count) + 0.5) / count)


def _evaluation(points, count):
    """From values at the nodes of [−1, 1] to values at these points."""
    inverse = np.linalg.inv(chebyshev.chebvander(_nodes(count), count - 1))
    return chebyshev.chebvander(points, count - 1) @ inverse


def _weights(count):
    means = [0 if order % 2 else 2 / (1 - order * order) for order in range(count)]
    return means @ np.linalg.inv(chebyshev.chebvander(_nodes(count), count - 1))


def quadratic_statistics(c, observable, count=72):
    """The mean and σ² for 1 + c·x², with a finite critical orbit, in x = m + r·sin(πs/2)."""
    points = [1.0]
    while min(abs(1 + c * points[-1] ** 2 - point) for point in points) > 1e-7:
        points.append(1 + c * points[-1] ** 2)
    points, s = np.sort(points), _nodes(count)
    middles, radii = (points[1:] + points[:-1]) / 2, np.diff(points) / 2
    matrix = np.zeros((len(radii), count, len(radii), count))
    ys = middles[:, None] + radii[:, None] * np.sin(np.pi * s / 2)
    for source, y in enumerate(ys):
        for x in (side * np.sqrt((y - 1) / c) for side in (1, -1)):
            if 0 <= (target := np.searchsorted(points, x.mean()) - 1) < len(radii):
                angle = np.arcsin((x - middles[target]) / radii[target])
                slope = radii[source] * np.cos(np.pi * s / 2) / (radii[target] * np.cos(angle))
                weight = slope / abs(2 * c * x)
                matrix[source, :, target] += weight[:, None] * _evaluation(2 * angle / np.pi, count)
    size, weights = ys.size, np.tile(_weights(count), len(radii))
    bordered = np.eye(size) - matrix.reshape(size, size) + weights
    density, values = np.linalg.solve(bordered, np.ones(size)), observable(ys.ravel())
    mean = weights @ (values * density)
    solution = np.linalg.solve(bordered, (values - mean) * density)
    return mean, weights @ ((values - mean) * (2 * solution - (values - mean) * density))


def chebyshev_statistics(degree, observable):
    """The mean and σ² for T_degree, which takes T_k to T_(degree·k)."""
    terms = chebyshev.chebinterpolate(observable, 400)
    orders = np.arange(1, 401)
    lagged = (
        terms[orders[: 400 // degree**lag]] @ terms[degree**lag :: degree**lag] / 2
        for lag in range(9)
    )
    return terms[0], 2 * sum(lagged) - terms[1:] @ terms[1:] / 2


def tent_step_statistics(cut):
    """The mean and σ² of the indicator of t < cut under the tent map, to 1e-30, from a Fraction."""
    variance, sign, point = cut * (1 - cut), 1, cut
    for lag in range(1, 110):
        # P takes the centred indicator of t < b to ± half that of t < T(b).
        sign, point = (sign, 2 * point) if 2 * point < 1 else (-sign, 2 - 2 * point)
        variance += 2 * sign * (min(point, cut) - point * cut) / 2**lag
    return cut, variance


def largest_eigenvalues(branches, count=48):
    """Of the transfer operator, from pairs (T, T′) of functions, each with its interval."""
    y, matrix = (_nodes(count) + 1) / 2, 0
    for map, slope, left, right in branches:
        low, high, rises = np.full(count, left), np.full(count, right), map(right) > map(left)
        for _ in range(60):
            x = (low + high) / 2
            is_past = (map(x) > y) == rises
            low, high = np.where(is_past, low, x), np.where(is_past, x, high)
        matrix = matrix + _evaluation(2 * x - 1, count) / abs(slope(x))[:, None]
    return sorted(np.linalg.eigvals(matrix), key=lambda each: -abs(each))
