"""The wording of the theorem. Every bound in it is exact or rounded outward."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction

from dyncert.core.balls import own_context
from dyncert.core.enclosure import Enclosure, decimal, scientific
from dyncert.core.expression import Expression
from dyncert.core.interfaces import Branch, Piece
from dyncert.core.result import Named, Result, Statement
from dyncert.digits import Digits
from dyncert.latex.formulas import typeset
from dyncert.latex.text import escaped, grouped
from dyncert.version import __version__

_OPENING = r"""\documentclass{article}
\usepackage{amsmath,amsthm}
\newtheorem{theorem}{Theorem}
\begin{document}
"""

#: The symbol of each quantity, and the words that introduce its enclosure.
_QUANTITIES = {
    "variance": (
        r"\sigma^2",
        "Under $\\mu$, the sums $n^{-1/2}\\sum_{k<n}(\\psi\\circ T^k - \\int\\psi\\,d\\mu)$\n"
        "converge in distribution to $N(0,\\sigma^2)$, where",
    ),
    "mean": (r"\int\psi\,d\mu", r"The mean of $\psi$ satisfies"),
    "lyapunov": (r"\lambda", r"The Lyapunov exponent $\lambda = \int\log|T'|\,d\mu$ satisfies"),
    "covariance": (
        r"\Sigma",
        "The covariance\n$\\Sigma = (\\sigma^2(\\psi+\\varphi) - \\sigma^2(\\psi-\\varphi))/4$,\n"
        "where $\\sigma^2(\\cdot)$ is the variance in the central limit theorem, satisfies",
    ),
    "correlation": (
        "C(LAG)",
        "The correlation\n$C(n) = \\int\\psi\\cdot(SECOND\\circ T^n)\\,d\\mu"
        " - \\int\\psi\\,d\\mu\\int SECOND\\,d\\mu$\nsatisfies",
    ),
    "return_time": (r"\bar R", r"The mean return time $\bar R$ of the induced map satisfies"),
    "induced_variance": (
        r"\sigma_{\mathrm{ind}}^2",
        r"The variance $\sigma_{\mathrm{ind}}^2$ of the induced map, not of $T$, satisfies",
    ),
}
_LONGEST_PLAIN_END = 22
_MOST_CASES = 12


def theorem(result: Result) -> str:
    """A whole document, which pdflatex compiles as it is."""
    with own_context():
        setting = list(_setting(result.statement))
    claims = [f"\\item {_claim(name, result)}" for name in result.enclosures]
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
            "\\end{document}\n",
        ]
    )


def _setting(statement: Statement) -> Iterator[str]:
    interval = f"[{_math(statement.domain.left)}, {_math(statement.domain.right)}]"
    yield f"Let $I = {interval}$, and let $T\\colon I\\to I$ be the map{_label(statement.map)}"
    yield _definition("T", statement.map)
    yield "Then $T$ has a unique absolutely continuous invariant probability measure"
    yield "$d\\mu = h\\,dx$."
    for symbol, named in ((r"\psi", statement.observable), (r"\varphi", statement.second)):
        if named is not None:
            yield f"Let ${symbol}$ be the observable{_label(named)}"
            yield _definition(symbol, named)


def _label(named: Named) -> str:
    """The name, unless it is only the formula over again."""
    has_x = re.search(r"(?<![A-Za-z])x(?![A-Za-z])|indicator\(|^[^A-Za-z]*$", named.name)
    if has_x and len(named.pieces) == 1 and not named.registered:
        return ""
    return f"\n{{\\upshape {escaped(str(named))}}}, given by"


def _math(formula: Expression) -> str:
    """For use between dollar signs. A formula that cannot be typeset is given as it is typed."""
    return typeset(formula) or f"{{}}$\\textup{{{escaped(str(formula))}}}${{}}"


def _formula(piece: Piece) -> str:
    if not (isinstance(piece, Branch) and piece.mod_one):
        return _math(piece.formula)
    return _math(piece.formula) + r" \pmod 1"


def _span(piece: Piece) -> str:
    return f"{_math(piece.left)} < x < {_math(piece.right)}"


def _definition(symbol: str, named: Named) -> str:
    """One display if that fits the page, and otherwise lines that may break."""
    pieces = named.pieces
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


def _claim(name: str, result: Result) -> str:
    if name == "density":
        bounds = {"1": result[name].upper, r"\infty": result.density_sup_error}
        claims = ", \\qquad ".join(
            f"\\|h - \\tilde h\\|_{norm} \\le {_bound(bound)}"
            for norm, bound in bounds.items()
            if bound is not None
        )
        return f"The computed density $\\tilde h$ satisfies\n\\[ {claims}. \\]"
    symbol, words = _QUANTITIES.get(name, ("q", f"The quantity $q$, {escaped(name)}, satisfies"))
    symbol = symbol.replace("LAG", str(result.statement.lag))
    words = words.replace("SECOND", r"\varphi" if result.statement.second else r"\psi")
    return f"{words}\n{_enclosure(symbol, result[name])}"


def _enclosure(symbol: str, found: Enclosure) -> str:
    lower, upper = found.decimals()
    if max(len(lower), len(upper)) <= _LONGEST_PLAIN_END:
        return f"\\[ {grouped(lower)} \\le {symbol} \\le {grouped(upper)}. \\]"
    digits = Digits.of(found)
    if digits.radius is not None:
        radius, center = _bound(digits.radius), grouped(digits.leading)
        return _flowing([f"|{symbol} - c| \\le {radius}$, with $c = {center}."])
    return _flowing([f"{symbol} \\ge {grouped(lower)},", f"{symbol} \\le {grouped(upper)}."])


def _bound(bound: Fraction) -> str:
    mantissa, _, exponent = scientific(bound).partition("e")
    return mantissa + (f"\\cdot 10^{{{exponent}}}" if exponent else "")


def _proof(result: Result) -> Iterator[str]:
    proved, method = result.hypotheses, result.method
    yield escaped(
        f"Computer-assisted, by dyncert {__version__}: the discretisation "
        f"{method['discretization']} with {method['size']} {method['unit']}, the certifier "
        f"{method['certifier']} and the {method['bound']} bound."
    )
    owner = "the induced map" if "return_time" in result.enclosures else "$T$"
    yield f"With its interval rescaled to $[0,1]$, the transfer operator $P$ of {owner} satisfies"
    yield (
        f"$V(P^{{{proved.iterate}}}f) \\le {grouped(decimal(proved.alpha))}\\,Vf"
        f" + {grouped(decimal(proved.B))}\\,\\|f\\|_1$."
    )
    yield f"For $\\int f = 0$, every {proved.steps} steps contract $(Vf, \\|f\\|_1)$ by a matrix"
    yield f"of spectral radius at most ${grouped(decimal(proved.rho))}$."
    yield from map(escaped, result.notes)
    if result.trusted:
        yield escaped(f"The proof trusts third-party code: {'; '.join(result.trusted)}.")
