"""Seeded random problems at coarse settings, against an oracle in floats."""

import random
from functools import partial

import numpy as np
import pytest
from noisy_chains import JUMP, Chain
from references import Listed

import dyncert


def decimal(rng, low, high):
    return round(rng.uniform(low, high), 2)


def random_map(rng):
    """Pieces of text in u ∈ [0, 1], the same function, its slope, breaks and singular points."""
    a, b, c = decimal(rng, 0.5, 4), decimal(rng, -0.5, 1), decimal(rng, 0.15, 0.85)
    kind = rng.randrange(6)
    if kind == 0:
        pieces = [(0, 1, f"{a}*u*(1 - u) + {b}")]
        return pieces, lambda u: a * u * (1 - u) + b, lambda u: a - 2 * a * u, [], [0.5]
    if kind == 1:
        k = round(a / 2 + 0.003, 3)
        turning = [] if k < 1 else [np.arccos(1 / k) / (2 * np.pi)]
        return (
            [(0, 1, f"u + {b} - {k}*sin(2*pi*u)/(2*pi)")],
            lambda u: u + b - k * np.sin(2 * np.pi * u) / (2 * np.pi),
            lambda u: 1 - k * np.cos(2 * np.pi * u),
            [],
            [*turning, *(1 - point for point in turning)] or [0, 1],
        )
    if kind == 2:
        p = rng.choice([0.5, 0.75, 1.5, 3])
        return (
            [(0, 1, f"{b} + {a}*abs(u - {c})^{p}/3")],
            lambda u: b + a * np.abs(u - c) ** p / 3,
            lambda u: a * p * np.abs(u - c) ** (p - 1) / 3,
            [],
            [c],
        )
    if kind == 3:
        return (
            [(0, c, f"{b} + {a}*u/2"), (c, 1, f"1 - u^2 + {b}/3")],
            lambda u: np.where(u < c, b + a * u / 2, 1 - u * u + b / 3),
            lambda u: np.where(u < c, a / 2, 2 * u),
            [c],
            [],
        )
    if kind == 4:
        pieces = [(0, 1, f"{b} - {a}*exp(u)/4")]
        return pieces, lambda u: b - a * np.exp(u) / 4, lambda u: a * np.exp(u) / 4, [], []
    return [(0, 1, f"{b} + {a}*u/2")], lambda u: b + a * u / 2, lambda u: a / 2 + 0 * u, [], []


def random_observable(rng, slope, may_jump):
    c = decimal(rng, 0.1, 0.9)
    choices = [
        ("u", lambda u: u, [], []),
        (f"cos(5*u) + {c}", lambda u: np.cos(5 * u) + c, [], []),
        (f"(1 + sign(u - {c}))/2", lambda u: 1.0 * (u > c), [c], []),
        ("sqrt(u)", np.sqrt, [], [0]),
        ("log-slope", lambda u: np.log(np.abs(slope(u))), [], []),
    ]
    return rng.choice(choices + [("jump", JUMP, [], [])] * 3 * may_jump)


def check(law, seed):
    rng = random.Random(f"{law} {seed}")
    pieces, lift, slope, breaks, singular = random_map(rng)
    boundary, size = rng.choice(["wrap", "reflect"]), rng.choice([0.08, 0.13, 0.2, 0.35, 0.6, 1.3])
    observables = [random_observable(rng, slope, boundary == "wrap") for _ in range(2)]
    breaks = breaks + [point for each in observables for point in each[2]]
    singular = singular + [point for each in observables for point in each[3]]
    left, length = rng.choice([(0, 1), (0, 1), (-1, 2), (3, 0.5)])
    lag = rng.randrange(4)

    def typed(text):
        return text if text == "jump" else text.replace("u", f"((x - {left})/{length})")

    place = f"{left} + {length}*({{}})".format
    triples = tuple((place(a), place(b), place(typed(text))) for a, b, text in pieces)
    map = type("OnDomain", (Listed,), {"domain": (left, left + length)})(triples)
    coarse = {"tol": rng.choice(["10", "1e-2", "1e-4"])}
    if law == "uniform":
        coarse = {"cells": rng.choice([16, 64, 256, 1024])}
    run = partial(
        dyncert.certify,
        map,
        typed(observables[0][0]),
        second=typed(observables[1][0]),
        quantity=["variance", "covariance", "correlation", "lyapunov", "density"],
        lag=lag,
        noise=f"{law}({size}*{length})",
        boundary=boundary,
        **coarse,
    )
    try:
        result = run()
    except dyncert.HypothesisError:
        # Only a chain with several stationary measures may be refused.
        moves = Chain(lift, law, size, boundary, breaks, width=1 / 200).moves[0]
        assert (np.abs(np.linalg.eigvals(moves) - 1) < 1e-9).sum() > 1
        return
    first, second = (each[1] for each in observables)
    points = [rng.random() for _ in range(3)]

    def truths(width):
        chain = Chain(lift, law, size, boundary, breaks, singular, width)
        return {
            "mean": chain.mean(first),
            "variance": chain.covariance(first, first),
            "covariance": chain.covariance(first, second),
            "correlation": chain.correlation(first, second, lag),
            "lyapunov": chain.mean(lambda u: np.log(np.abs(slope(u)))),
            **{point: chain.density(point) / length for point in points},
        }

    widths = (0.07, 0.045) if law == "gaussian" else (1 / 160, 1 / 400)
    rough, fine = (truths(width) for width in widths)
    for key, truth in fine.items():
        is_point = isinstance(key, float)
        found = result.density(left + length * key) if is_point else result[key]
        slack = 2 * abs(rough[key] - truth) + (1e-5 if law == "gaussian" else 1e-4)
        slack += 5e-3 * is_point
        assert found.lower - slack <= truth <= found.upper + slack, (key, triples)


@pytest.mark.parametrize("law", ["gaussian", "uniform"])
@pytest.mark.parametrize(
    "seed", [pytest.param(n, marks=[pytest.mark.long] * (n > 1)) for n in range(300)]
)
def test_the_truth_is_inside(law, seed):
    check(law, seed)
