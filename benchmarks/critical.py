"""Critical points and resonances, against collocation and iteration in floats, with no proof."""

import sys
from pathlib import Path

from harness import Row, best_of

import dyncert

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from critical_oracles import largest_eigenvalues, quadratic_statistics

BANDS = "1 - root(a^3 - 2*a^2 + 2*a - 2, 1, 2)*x^2 on [-1, 1]"


def seconds(map, *observable, **options):
    def run():
        assert dyncert.certify(map, *observable, **options).tolerance_met

    return best_of(run, 1)


def iterated(r=3.835, x=0.5):
    for _ in range(100_000):
        x = r * x * (1 - x)


def lanford_eigenvalues():
    cut = (5 - 17**0.5) / 2
    branches = [
        (lambda x, k=k: 2.5 * x - x * x / 2 - k, lambda x: 2.5 - x, *ends)
        for k, ends in enumerate([(0.0, cut), (cut, 1.0)])
    ]
    return largest_eigenvalues(branches)


def measure():
    floats = best_of(lambda: quadratic_statistics(-1.5436890126920764, lambda x: x))
    yield Row("two bands, σ² to 10 digits / float collocation", seconds(BANDS, "x"), floats)
    yield Row("a cycle of period 3 / 10⁵ float steps", seconds("3.835*x*(1-x)"), best_of(iterated))
    proved = seconds("lanford", quantity="resonances", count=6, digits=20)
    yield Row("Lanford, 6 resonances to 20 digits / floats", proved, best_of(lanford_eigenvalues))


def measure_long():
    few, many = (seconds("logistic", "x", digits=digits) for digits in (10, 100))
    yield Row("logistic, 100 / 10 digits", many, few)
    few, many = (seconds("lanford", quantity="resonances", digits=digits) for digits in (10, 100))
    yield Row("Lanford's resonances, 100 / 10 digits", many, few)
    short, long = (seconds(f"{r}*x*(1-x)") for r in ("3.568", "3.5699"))
    yield Row("a cycle of period 128 / 16", long, short)
