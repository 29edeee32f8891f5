"""The largest eigenvalues of the transfer operator, and a bound on all the others."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple

import attrs

from dyncert.core.arithmetic.budget import Bound, Estimate
from dyncert.core.arithmetic.decimals import decimal
from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.problem.documents import Node
from dyncert.core.problem.statement import Statement
from dyncert.core.quantities.quantity import Claim, Found, Parts, Quantity, enclosure_json
from dyncert.core.quantities.question import Question

_REST = "resonances.rest_below"
#: Which eigenvalues are "the rest" depends on how many are listed, so a file claims that too.
_LISTED = "resonances.listed"
_PARTS = ("real", "imag")


class Eigenvalue(NamedTuple):
    real: Enclosure
    imag: Enclosure


@attrs.frozen
class Spectrum:
    """Eigenvalues, a multiple one repeated. It is a sequence of them.

    They are sorted by decreasing modulus in floats. Only their enclosures prove an order.
    """

    eigenvalues: tuple[Eigenvalue, ...]
    #: No other eigenvalue has a larger modulus.
    rest_below: Fraction

    def __len__(self) -> int:
        return len(self.eigenvalues)

    def __getitem__(self, index: Any) -> Any:
        return self.eigenvalues[index]

    def __iter__(self) -> Iterator[Eigenvalue]:
        return iter(self.eigenvalues)


def _key(index: int, part: str) -> str:
    return f"resonances.eigenvalues[{index}].{part}"


def _is_zero(found: Enclosure) -> bool:
    return found.lower == found.upper == 0


class Resonances(Quantity):
    name = "resonances"
    tool = "resonances"
    uses = ("count",)
    defaults: ClassVar = {"count": 5}
    has_fixed_keys = False
    symbol = r"\lambda"
    definition = (
        "The nonzero eigenvalues of $\\mathcal{P}$ on $C^\\omega(I)$, each repeated by its\n"
        "algebraic multiplicity, can be numbered $\\lambda_1, \\lambda_2, \\dots$ so that"
    )

    def bound(self, tools: Any, question: Question) -> Found:
        eigenvalues, rest = tools.resonances()
        found: dict[str, Estimate | Bound] = {
            _key(index, part): estimate
            for index, parts in enumerate(eigenvalues)
            for part, estimate in zip(_PARTS, parts, strict=True)
        }
        return found | {_REST: Bound(Fraction(0), rest)}

    def member(self, parts: Parts) -> Spectrum:
        count = sum(key.endswith(".real") for key in parts)
        listed = (Eigenvalue(*(parts[_key(i, part)] for part in _PARTS)) for i in range(count))
        return Spectrum(tuple(listed), parts[_REST].upper)

    def claims(self, statement: Statement, parts: Parts) -> Iterator[Claim]:
        spectrum = self.member(parts)
        for number, (real, imag) in enumerate(spectrum, 1):
            symbol = f"\\lambda_{{{number}}}"
            if _is_zero(imag):
                is_exact = real.lower == real.upper
                yield (
                    Claim(f"{symbol} = {decimal(real.lower)}") if is_exact else Claim(symbol, real)
                )
            else:
                yield Claim(f"\\operatorname{{Re}}{symbol}", real)
                yield Claim(f"\\operatorname{{Im}}{symbol}", imag)
        yield Claim(
            f"|\\lambda_k| \\le {decimal(spectrum.rest_below)} \\quad\\text{{for all }} "
            f"k > {len(spectrum)}"
        )

    def rows(self, parts: Parts) -> Iterator[tuple[str, Enclosure | str]]:
        """Of any of the parts. A real eigenvalue takes one row."""
        for key, found in parts.items():
            stem, _, part = key.rpartition(".")
            if key == _REST:
                yield "the others", f"have modulus ≤ {decimal(found.upper)}"
            elif key == _LISTED:
                yield "resonances", f"listed: {found.upper}"
            else:
                label = f"resonance {int(stem.partition('[')[2].removesuffix(']')) + 1}"
                real, imag = (parts.get(f"{stem}.{each}") for each in _PARTS)
                if real is None or imag is None or not _is_zero(imag):
                    yield f"{label}, {part}", found
                elif part == "real":
                    yield label, found

    def to_json(self, parts: Parts) -> Any:
        spectrum = self.member(parts)
        listed = [dict(zip(_PARTS, map(enclosure_json, each), strict=True)) for each in spectrum]
        return {"eigenvalues": listed, "rest_below": decimal(spectrum.rest_below)}

    def read(self, node: Node) -> dict[str, Enclosure]:
        fields = node.fields("eigenvalues rest_below")
        listed = [item.fields("real imag") for item in fields["eigenvalues"].items(1000)]
        return {
            **{
                _key(index, part): item[part].enclosure()
                for index, item in enumerate(listed)
                for part in _PARTS
            },
            _REST: Enclosure(Fraction(0), fields["rest_below"].decimal()),
            _LISTED: Enclosure(Fraction(len(listed)), Fraction(len(listed))),
        }
