"""Reference values for cusps, unbounded observables and infinitely many branches."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

import dyncert

LISTING = json.loads((Path(__file__).parents[2] / "data" / "more-values.json").read_text("utf-8"))
QUICK = [("1/x mod 1", "log(floor(1/x))"), ("doubling", "log(x)"), ("2*x + x^1.5/2 mod 1", "x")]


def cases():
    for entry in LISTING:
        for row in (
            entry["values"] if entry["class"] in ("singular", "unbounded", "countable") else ()
        ):
            map, observable = entry["map"], row.get("observable")
            is_quick = (map, observable) in QUICK and row["quantity"] == "variance"
            name = (
                f"{map if isinstance(map, str) else next(iter(map))} {observable} {row['quantity']}"
            )
            yield pytest.param(map, row, marks=() if is_quick else pytest.mark.long, id=name)


def as_map(map):
    if isinstance(map, str):
        return map
    if "branches" in map:
        return [dyncert.Branch(*branch["on"], branch["formula"]) for branch in map["branches"]]
    return f"{map['formula']} on [{', '.join(map['domain'])}]"


@pytest.mark.parametrize(("map", "row"), list(cases()))
def test_a_reference_value_is_inside(map, row):
    result = dyncert.certify(as_map(map), row.get("observable"), quantity=row["quantity"], digits=8)
    found = getattr(result, row["quantity"])
    slack = Fraction(1, 10 ** len(row["value"].partition(".")[2])) if "." in row["value"] else 0
    assert result.tolerance_met
    assert found.lower - slack <= Fraction(row["value"]) <= found.upper + slack


def test_an_observable_whose_terms_diverge_is_refused():
    with pytest.raises(dyncert.HypothesisError, match="sums converge"):
        dyncert.certify("gauss", "floor(1/x) - 1/x", quantity="mean")
