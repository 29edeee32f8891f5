"""The wording of the theorem. Every bound in it is exact or rounded outward."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from dyncert.core.arithmetic.balls import own_context
from dyncert.core.arithmetic.digits import Digits
from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.formulas.latex_text import escaped, grouped
from dyncert.core.formulas.typesetting import inline, upper_bound
from dyncert.core.piecewise.pieces import Branch, Piece
from dyncert.core.problem.statement import Named
from dyncert.core.quantities import grouped as by_quantity
from dyncert.core.quantities.quantity import Parts, Quantity
from dyncert.core.results.result import Result
from dyncert.version import __version__

_OPENING = r"""\documentclass{article}
\usepackage{amsmath,amsthm}
\newtheorem{theorem}{Theorem}
\begin{document}
"""

_ARB = (
    "F. Johansson, \\emph{Arb: efficient arbitrary-precision midpoint-radius interval\n"
    "arithmetic}, IEEE Trans. Comput. 66 (2017), 1281--1292."
)
_LONGEST_PLAIN_END = 22
_MOST_CASES = 12


def theorem(result: Result) -> str:
    """A whole document, which pdflatex compiles as it is."""
    with own_context():
        setting = list(_setting(result))
        claims = [f"\\item {_item(*each, result)}" for each in by_quantity(result._parts)]
    return "\n".join(
        [
            _OPENING,
            r"\begin{theorem}\sloppy",
            *setting,
            r"\begin{enumerate}",
            *claims,
            r"\end{enumerate}",
            "\\end{theorem}\n",
            r"\begin{proof}\sloppy",
            *_proof(result),
            "\\end{proof}\n",
            *_bibliography([*result.hypotheses.words.references, _ARB]),
            "\\end{document}\n",
        ]
    )


def _bibliography(entries: Sequence[str]) -> Iterator[str]:
    yield r"\begin{thebibliography}{9}\sloppy"
    yield from (f"\\bibitem{{dyncert{index}}} {entry}" for index, entry in enumerate(entries, 1))
    yield "\\end{thebibliography}\n"


def _setting(result: Result) -> Iterator[str]:
    statement = result.statement
    interval = f"[{inline(statement.domain.left)}, {inline(statement.domain.right)}]"
    # Noise and holes allow values outside the interval.
    target = r"\mathbf{R}" if statement.noise or statement.is_open else "I"
    label = _label(statement.map)
    yield f"Let $I = {interval}$, and let $T\\colon I\\to {target}$ be the map{label}"
    yield _definition("T", statement.map.pieces)
    if statement.domain.left != 0 and any(branch.mod_one for branch in statement.branches()):
        yield "A residue is taken in $I$."
    yield from result.hypotheses.words.setting
    for symbol, named in ((r"\psi", statement.observable), (r"\varphi", statement.second)):
        if named is not None and named.counts_turns:
            left, length = map(inline, (statement.domain.left, statement.domain.length))
            yield (
                f"Let ${symbol} = \\lfloor (F(x) + \\xi - a)/L\\rfloor$ count the turns of "
                f"the step from $x$ with the noise $\\xi$, where $a = {left}$, $L = {length}$ and"
            )
            yield _definition("F", named.pieces)
        elif named is not None:
            yield f"Let ${symbol}$ be the observable{_label(named)}"
            yield _definition(symbol, named.pieces)
    if (family := statement.family) is not None and statement.observable is not None:
        name, at = inline(family.parameter), inline(family.parameter.arguments[0])
        yield f"These are the members at ${name} = {at}$ of the families"
        yield _definition(f"T_{{{name}}}", family.branches)
        symbol = "F" if statement.observable.counts_turns else r"\psi"
        yield _definition(f"{symbol}_{{{name}}}", family.pieces)


def _label(named: Named) -> str:
    """The name, unless it is only the formula over again."""
    has_x = re.search(r"(?<![A-Za-z])x(?![A-Za-z])|indicator\(|^[^A-Za-z]*$", named.name)
    if has_x and len(named.pieces) == 1 and not named.registered:
        return ""
    return f"\n{{\\upshape {escaped(str(named))}}}, given by"


def _formula(piece: Piece) -> str:
    if not (isinstance(piece, Branch) and piece.mod_one):
        return inline(piece.formula)
    return inline(piece.formula) + (
        r" \pmod 1" if piece.modulus == 1 else f" \\pmod{{{inline(piece.modulus)}}}"
    )


def _span(piece: Piece) -> str:
    return f"{inline(piece.left)} < x < {inline(piece.right)}"


def _definition(symbol: str, pieces: Sequence[Piece]) -> str:
    """One display if that fits the page, and otherwise lines that may break."""
    widths = [[len(str(part)) for part in (p.formula, p.left, p.right)] for p in pieces]
    if len(pieces) == 1:
        line = f"{symbol}(x) = {_formula(pieces[0])}."
        return f"\\[ {line} \\]" if widths[0][0] <= 55 else _flowing([line])
    if len(pieces) <= _MOST_CASES and sum(map(max, zip(*widths, strict=True))) <= 50:
        rows = ",\\\\\n".join(f"{_formula(piece)}, & {_span(piece)}" for piece in pieces)
        return f"\\[ {symbol}(x) = \\begin{{cases}}\n{rows}.\n\\end{{cases}} \\]"
    lines = [f"{symbol}(x) = {_formula(piece)}$ for ${_span(piece)}," for piece in pieces]
    return _flowing([*lines[:-1], lines[-1].removesuffix(",") + "."])


def _flowing(lines: list[str]) -> str:
    body = "\\par\n".join(f"${line}$" for line in lines)
    return f"\\begin{{flushleft}}\n{body}\n\\end{{flushleft}}"


def _item(quantity: Quantity, parts: Parts, result: Result) -> str:
    words = result.hypotheses.words.claims.get(quantity.name) or quantity.words(result.statement)
    claims = quantity.claims(result.statement, parts)
    return "\n".join([words, *(_enclosure(*claim) for claim in claims)])


def _enclosure(symbol: str, found: Enclosure | None) -> str:
    if found is None:
        return f"\\[ {symbol}. \\]"
    if not found.is_finite:
        lower, upper = (grouped(end).replace("inf", r"\infty") for end in found.decimals())
        return _flowing(
            [f"{symbol} = {lower}." if lower == upper else f"{lower} \\le {symbol} \\le {upper}."]
        )
    lower, upper = found.decimals()
    if max(len(lower), len(upper)) <= _LONGEST_PLAIN_END:
        return f"\\[ {grouped(lower)} \\le {symbol} \\le {grouped(upper)}. \\]"
    digits = Digits.of(found)
    if digits.radius is not None:
        radius, center = upper_bound(digits.radius), grouped(digits.leading)
        return _flowing([f"|{symbol} - c| \\le {radius}$, with $c = {center}."])
    return _flowing([f"{symbol} \\ge {grouped(lower)},", f"{symbol} \\le {grouped(upper)}."])


def _proof(result: Result) -> Iterator[str]:
    method = result.method
    certifier = f", the certifier {method['certifier']}" if method["certifier"] else ""
    yield escaped(
        f"Computer-assisted, by dyncert {__version__}: the discretisation "
        f"{method['discretization']} with {method['size']} {method['unit']}{certifier} "
        f"and the {method['bound']} bound, in the ball arithmetic of Arb."
    )
    yield from result.hypotheses.words.argument
    yield from map(escaped, result.notes)
    if result.trusted:
        yield escaped(f"The proof trusts third-party code: {'; '.join(result.trusted)}.")
