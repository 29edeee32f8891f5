"""Weighted operators and the response: each proof beside floats, and at ten times the digits."""

import numpy as np
from harness import Row, best_of
from numpy.polynomial import chebyshev

import dyncert

_COUNT = 24
_NODES = (1 + np.cos(np.pi * (np.arange(_COUNT) + 0.5) / _COUNT)) / 2


def _matrix(preimages, weights):
    """Collocation for full branches on [0, 1], acting on Chebyshev coefficients."""
    basis = chebyshev.chebvander(2 * np.array([_NODES, *preimages]) - 1, _COUNT - 1)
    return np.linalg.solve(basis[0], (np.array(weights)[:, :, None] * basis[1:]).sum(axis=0))


def _pressure(matrix):
    return np.log(np.linalg.eigvals(matrix).real.max())


def _lanford(tilt=0.0, c=0.5):
    x = (2 + c - np.sqrt((2 + c) ** 2 - 4 * c * np.array([_NODES, _NODES + 1]))) / (2 * c)
    return _matrix(x, np.exp(tilt * x * x) / (2 + c - 2 * c * x))


def _root(function, first, second):
    low, high = function(first), function(second)
    while abs(high) > 1e-10:
        first, second = second, second - high * (second - first) / (high - low)
        low, high = high, function(second)
    return second


def float_dimension():
    x = 1 / np.array([_NODES + 1, _NODES + 2])
    return _root(lambda s: _pressure(_matrix(x, x ** (2 * s))), 0.4, 0.6)


def float_rate():
    def excess(t):
        return (_pressure(_lanford(t + 1e-3)) - _pressure(_lanford(t - 1e-3))) / 2e-3 - 0.2

    tilt = _root(excess, -0.5, -1.0)
    return 0.2 * tilt - _pressure(_lanford(tilt))


def float_entropy():
    x, signs = 0.5, [1]
    for _ in range(64):
        x = 3.9 * x * (1 - x)
        signs.append(signs[-1] * (1 if x < 0.5 else -1))
    return -np.log(_root(lambda t: np.polyval(signs[::-1], t), 0.5, 0.6))


def float_response():
    def mean(c):
        values, vectors = np.linalg.eig(_lanford(c=c))
        density = chebyshev.Chebyshev(vectors[:, values.real.argmax()].real, [0, 1])
        x = chebyshev.Chebyshev.identity([0, 1])
        return (density * x * x).integ(lbnd=0)(1) / density.integ(lbnd=0)(1)

    return (mean(0.5 + 1e-5) - mean(0.5 - 1e-5)) / 2e-5


_SQUARE = {"map": "lanford", "observable": "x^2"}
CASES = {
    "cumulant": (_SQUARE | {"tilt": "1/2"}, lambda: _pressure(_lanford(0.5))),
    "rate": (_SQUARE | {"level": "1/5"}, float_rate),
    "dimension": ({"map": "gauss", "hole": "0,1/3"}, float_dimension),
    "entropy": ({"map": "3.9*x*(1 - x)"}, float_entropy),
    "response": (_SQUARE | {"wrt": "c"}, float_response),
}


def _proved(quantity, options, digits):
    result = dyncert.certify(quantity=quantity, digits=digits, **options)
    assert result.tolerance_met
    return result[quantity]


def _seconds(quantity, options, digits, repeats=1):
    return best_of(lambda: _proved(quantity, options, digits), repeats)


def measure():
    for quantity, (options, unproved) in CASES.items():
        assert abs(float(_proved(quantity, options, 10).midpoint) - unproved()) < 1e-7
        proof = _seconds(quantity, options, 10, 3)
        yield Row(f"{quantity}, 10 digits / unproved floats", proof, best_of(unproved))
        yield Row(f"{quantity}, 100 / 10 digits", _seconds(quantity, options, 100), proof)


def measure_long():
    options = {"map": "lanford", "hole": "0.7,0.71"}
    coarse, fine = (_seconds("escape_rate", options, digits) for digits in (10, 100))
    yield Row("escape rate with no Markov partition, 100 / 10 digits", fine, coarse)
