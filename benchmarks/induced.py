"""Intermittent maps: what γ, digits, branches and cells cost, against the default LSV run."""

from harness import Row, best_of

import dyncert


def seconds(map="lsv", observable="x^2", gamma="0.3", repeats=1, **options):
    def run():
        result = dyncert.certify(map, observable, parameters={"gamma": gamma}, **options)
        assert result.tolerance_met

    return best_of(run, repeats)


def measure():
    default = seconds(repeats=3)
    yield Row("LSV / Lanford, 10 digits", default, best_of(lambda: dyncert.certify("lanford")))
    for name, options, target in (
        ("γ = 0.05", {"gamma": "0.05"}, 6),
        ("γ = 0.49", {"gamma": "0.49"}, 6),
        ("the mean at γ = 0.9", {"gamma": "0.9", "quantity": "mean"}, 6),
        ("30 digits", {"digits": 30}, 12),
        ("sqrt(x)", {"observable": "sqrt(x)"}, None),
        ("sqrt(1 - x), to 1e-3", {"observable": "sqrt(1 - x)"}, None),
        ("indicator(0, 1e-12)", {"observable": "indicator(0, 1e-12)"}, None),
        ("indicator(0, 1/3)", {"observable": "indicator(0, 1/3)"}, None),
        ("Manneville's map", {"map": "manneville"}, None),
    ):
        yield Row(f"LSV, {name} / the default", seconds(**options), default, target=target)


def measure_long():
    default = seconds(repeats=3)
    yield Row("LSV, Ulam to 1e-3 / the default", seconds(discretization="ulam"), default)
    coarse, fine = (seconds(discretization="ulam", cells=2**16 * k) for k in (1, 10))
    yield Row("LSV, 10·2¹⁶ / 2¹⁶ cells", fine, coarse, target=12)
