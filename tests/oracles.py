"""Exact answers for piecewise linear maps, in rationals. Shares no code with dyncert."""

from bisect import bisect_right
from fractions import Fraction
from itertools import pairwise


class Steps:
    """The step function with values[i] between points[i] and points[i + 1], on [0, 1]."""

    def __init__(self, points, values):
        self.points, self.values = [Fraction(p) for p in points], [Fraction(v) for v in values]

    @staticmethod
    def bump(left, right):
        points = sorted({Fraction(0), Fraction(left), Fraction(right), Fraction(1)})
        return Steps(points, [int(left <= a and b <= right) for a, b in pairwise(points)])

    def __call__(self, x):
        return self.values[min(bisect_right(self.points, x), len(self.values)) - 1]

    def combine(self, other, operation):
        points = sorted({*self.points, *other.points})
        return Steps(points, [operation(self(a), other(a)) for a in points[:-1]])

    def centered(self):
        mean = self.integral()
        return Steps(self.points, [value - mean for value in self.values])

    def integral(self):
        return sum(
            v * (b - a) for v, (a, b) in zip(self.values, pairwise(self.points), strict=True)
        )

    def norm(self):
        return Steps(self.points, map(abs, self.values)).integral()

    def variation(self):
        return sum(abs(b - a) for a, b in pairwise(self.values))


class LinearMap:
    """Branches (left, right, T(left), T(right))."""

    def __init__(self, branches):
        self.branches = [tuple(map(Fraction, branch)) for branch in branches]

    def triples(self):
        """(left, right, formula) for each branch, as text."""
        return tuple(
            (str(a), str(b), f"({p}) + ({(q - p) / (b - a)})*(x - ({a}))")
            for a, b, p, q in self.branches
        )

    def push(self, function):
        """The transfer operator, on a step function."""
        changes = {Fraction(0): 0, Fraction(1): 0}
        for a, b, p, q in self.branches:
            slope = (q - p) / (b - a)
            for left, right in pairwise([a, *(x for x in function.points if a < x < b), b]):
                low, high = sorted((p + slope * (left - a), p + slope * (right - a)))
                height = function(left) / abs(slope)
                changes[low] = changes.get(low, 0) + height
                changes[high] = changes.get(high, 0) - height
        points, values, level = [], [], 0
        for point in sorted(changes):
            level += changes[point]
            if changes[point] or point in (0, 1):
                points.append(point)
                values.append(level)
        return Steps(points, values[:-1])


def beta_map(beta, shift=0):
    """βx + shift mod 1."""
    beta, shift = Fraction(beta), Fraction(shift)
    cuts = [
        0,
        *((k - shift) / beta for k in range(1, int(beta + shift) + 1) if k < beta + shift),
        1,
    ]
    return LinearMap(
        (a, b, beta * a + shift - k, beta * b + shift - k)
        for k, (a, b) in enumerate(pairwise(cuts))
    )


def solve(matrix, right_side):
    """Gauss–Jordan elimination. There may be more equations than unknowns; None if singular."""
    rows = [[*row, value] for row, value in zip(matrix, right_side, strict=True)]
    size = len(matrix[0])
    for column in range(size):
        pivot = next((i for i in range(column, len(rows)) if rows[i][column]), None)
        if pivot is None:
            return None
        rows[column], rows[pivot] = rows[pivot], rows[column]
        rows[column] = [Fraction(entry) / rows[column][column] for entry in rows[column]]
        for i, row in enumerate(rows):
            if i != column and row[column]:
                rows[i] = [a - row[column] * b for a, b in zip(row, rows[column], strict=True)]
    return [row[-1] for row in rows[:size]]


def _times(first, second):
    product = [0] * (len(first) + len(second) - 1)
    for i, a in enumerate(first):
        for j, b in enumerate(second):
            product[i + j] += a * b
    return product


class MarkovStatistics:
    """Statistics of a map whose branches are its Markov cells, for polynomials on those cells.

    A function is a list, cell by cell, of coefficient lists. P keeps the degree, so every
    equation is a finite linear system.
    """

    def __init__(self, map):
        self.branches = map.branches
        self.density = self._resolve([[0] for _ in self.branches], 1)

    def push(self, function):
        image = [[0] * len(function[0]) for _ in self.branches]
        for (a, b, p, q), coefficients in zip(self.branches, function, strict=True):
            stretch = (b - a) / (q - p)
            moved, power = [0] * len(coefficients), [abs(stretch)]
            for coefficient in coefficients:
                for degree, term in enumerate(power):
                    moved[degree] += coefficient * term
                power = _times(power, [a - p * stretch, stretch])
            for cell, (left, right, _, _) in enumerate(self.branches):
                if min(p, q) <= left and right <= max(p, q):
                    image[cell] = [x + y for x, y in zip(image[cell], moved, strict=True)]
        return image

    def integral(self, *factors):
        total = 0
        for cell, (a, b, _, _) in enumerate(self.branches):
            product = [1]
            for factor in factors:
                product = _times(product, factor[cell])
            total += sum(c * (b ** (k + 1) - a ** (k + 1)) / (k + 1) for k, c in enumerate(product))
        return total

    def _resolve(self, source, mass):
        """The u with u − Pu = source and ∫u = mass."""
        cells, width = len(source), len(source[0])
        columns = []
        for index in range(cells * width):
            basis = [[int(c * width + k == index) for k in range(width)] for c in range(cells)]
            flat = [entry for cell in self.push(basis) for entry in cell]
            columns.append(
                [int(i == index) - e for i, e in enumerate(flat)] + [self.integral(basis)]
            )
        flat = solve(list(zip(*columns, strict=True)), [*(e for c in source for e in c), mass])
        return flat and [flat[c * width : (c + 1) * width] for c in range(cells)]

    def mean(self, observable):
        return self.integral(observable, self.density)

    def _centered(self, observable):
        mean = self.mean(observable)
        return [[cell[0] - mean, *cell[1:]] for cell in observable]

    def _weighted(self, observable):
        return list(map(_times, self._centered(observable), self.density))

    def correlation(self, first, second, lag):
        pushed = self._weighted(first)
        for _ in range(lag):
            pushed = self.push(pushed)
        return self.integral(second, pushed)

    def covariance(self, first, second):
        forward = self.integral(second, self._resolve(self._weighted(first), 0))
        backward = self.integral(first, self._resolve(self._weighted(second), 0))
        return forward + backward - self.correlation(first, second, 0)

    def variance(self, observable):
        return self.covariance(observable, observable)
