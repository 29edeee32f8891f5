"""The reference values, as cases for `dyncert.certify`.

They come from separate high-precision collocation programs and are not proved. A decimal is good
to one unit in its last digit; a fraction or an integer is exact.
"""

import json
from fractions import Fraction
from pathlib import Path

import attrs

import dyncert

CASES = json.loads((Path(__file__).parent / "data" / "reference-values.json").read_text())


@attrs.frozen
class Listed(dyncert.PiecewiseMap):
    """A map given as (left, right, formula) triples."""

    triples: tuple

    def branches(self):
        return [dyncert.Branch(*triple) for triple in self.triples]


@attrs.frozen(eq=False)
class Reference:
    map: object
    parameters: dict
    quantity: str
    options: dict
    value: str

    def certify(self, **options):
        quantity = "mean" if self.quantity == "return_time" else self.quantity
        return dyncert.certify(
            self.map, parameters=self.parameters, quantity=quantity, **self.options, **options
        )

    def is_in(self, result):
        return holds(result[self.quantity], self.value)

    def __str__(self):
        name = self.map if isinstance(self.map, str) else self.map.triples[0][2] + ", ..."
        words = [name, *self.parameters.values(), self.quantity, *self.options.values()]
        return " | ".join(map(str, words))


def holds(enclosure, value):
    """Whether the enclosure meets the numbers that the printed value may stand for."""
    slack = Fraction(1, 10 ** len(value.partition(".")[2])) if "." in value else 0
    return enclosure.lower - slack <= Fraction(value) <= enclosure.upper + slack


def _references():
    for case in CASES:
        map = case["map"]
        if not isinstance(map, str):
            map = Listed(tuple((*branch["on"], branch["formula"]) for branch in map["branches"]))
        for entry in case["values"]:
            names = {"observable": "observable", "with": "second", "lag": "lag"}
            options = {name: entry[key] for key, name in names.items() if key in entry}
            parameters = case.get("parameters", {})
            yield Reference(map, parameters, entry["quantity"], options, entry["value"])


REFERENCES = tuple(_references())
EXPANDING = tuple(reference for reference in REFERENCES if reference.map != "lsv")
INTERMITTENT = tuple(reference for reference in REFERENCES if reference.map == "lsv")


def reference(map, quantity, observable=None, **parameters):
    """The reference value, as a string."""
    (value,) = (
        found.value
        for found in REFERENCES
        if (found.map, found.quantity, found.parameters) == (map, quantity, parameters)
        and found.options.get("observable") == observable
    )
    return value
