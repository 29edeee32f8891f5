"""The invariant density: bounds on its distance from the one computed."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from dyncert.core.arithmetic.decimals import scientific
from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.formulas.typesetting import upper_bound
from dyncert.core.problem.documents import Node
from dyncert.core.problem.statement import Statement
from dyncert.core.quantities.quantity import Claim, Found, Parts, Quantity, budget_json
from dyncert.core.quantities.question import Question
from dyncert.core.quantities.statistics import Statistics

SUP_ERROR = "density_sup"
#: For each part, which is an interval [0, bound]: its key in JSON, its words and its norm.
_PARTS = {
    "density": ("l1_error", "L1 error", "1"),
    SUP_ERROR: ("sup_error", "sup error", r"\infty"),
}


class Density(Quantity):
    name = "density"
    tool = "density"
    is_nonnegative = True
    definition = r"The approximation $\tilde h$ of $h$ that this computation produced satisfies"

    def bound(self, tools: Statistics, question: Question) -> Found:
        return {self.name: tools.distance}

    def owns(self, key: str) -> bool:
        return key in _PARTS

    def claims(self, statement: Statement, parts: Parts) -> Iterator[Claim]:
        yield Claim(
            ", \\qquad ".join(
                f"\\|h - \\tilde h\\|_{_PARTS[key][2]} \\le {upper_bound(found.upper)}"
                for key, found in parts.items()
            )
        )

    def rows(self, parts: Parts) -> Iterator[tuple[str, Enclosure | str]]:
        if any(found.upper < 0 for found in parts.values()):
            yield from parts.items()
        else:
            bounds = (f"{_PARTS[key][1]} ≤ {scientific(parts[key].upper)}" for key in parts)
            yield next(iter(parts)), ", ".join(bounds)

    def to_json(self, parts: Parts) -> Any:
        bounds = {_PARTS[key][0]: scientific(found.upper) for key, found in parts.items()}
        return {**bounds, "budget": budget_json(parts[self.name])}

    def read(self, node: Node) -> dict[str, Enclosure]:
        fields = node.fields("l1_error", "sup_error budget")
        return {
            key: Enclosure(Fraction(0), fields[name].decimal())
            for key, (name, _, _) in _PARTS.items()
            if name in fields
        }
