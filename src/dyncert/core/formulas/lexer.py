"""Split a formula into tokens, and point at its faults."""

from __future__ import annotations

import re
import unicodedata
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from dyncert.core.errors import InputError

MAX_LENGTH = 100_000
MAX_DECIMAL_EXPONENT = 30_000

GREEK_LETTERS = "Α-Ωα-ωµϑϕϵ"
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−–]?[0-9]+)?|[¼-¾⅐-⅞]"
#: A Greek letter is a whole name, so that 2πx and βx are products.
NAME = rf"[A-Za-z][A-Za-z0-9_]*|[{GREEK_LETTERS}](?:_?[0-9]+)?"
_TOKEN = re.compile(
    r"(?P<space>[\s\u200b\u2060\ufeff]+)"
    rf"|(?P<number>{NUMBER})"
    r"|(?P<mod>%|(?i:mod(?:ulo)?)(?=1|\b))"
    r"|(?:(?:np|numpy|math)\.)?"
    rf"(?P<name>{NAME})"
    r"|(?P<superscript>⁻?[⁰¹²³⁴-⁹]+)"
    r"|(?P<symbol>\*\*|[<>]=?|[-+*/^(),|√−–‐‑·⋅∙×∗÷∕⁄])"
)
_HEADING = re.compile(r"\s*(?:\w{1,20}\s*\(x\)\s*:?=|x\s*(?:->|↦|→))")
_AMBIGUOUS = {
    r"(?<![A-Za-z])\.[0-9]*(\([0-9]+\))": (
        "0.(3) may mean the repeating decimal 1/3 or the product 0*3: write one of those."
    ),
    r"(?<![\w.])0(·)[0-9]": "0·5 may mean 0.5 or 0*5: write one of those.",
    r"(\|\|)[\w(][^|<>]*(?<=[\w)])\|\|": (
        "||u|| may mean abs(u) or the distance to the nearest integer, min(frac(u), 1 - frac(u))."
    ),
}
_SYMBOLS = {"**": "^", **dict.fromkeys("−–‐‑", "-"), **dict.fromkeys("·⋅∙×∗", "*")}
_SYMBOLS |= dict.fromkeys("÷∕⁄", "/")
_PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−–", "-0123456789--")
CASES = "For cases write where(x < 1/2, 2*x, 2 - 2*x), or use indicator(a, b), min, max or abs."
_ADVICE = {
    "[]{}": "Use round brackets.",
    "≤≥?": CASES,
    "\\$": "Here it must be written without LaTeX, as in cos(2*pi*x)/3.",
    "'\"‘’“”`": "Leave out the quotation marks.",
    "=": "Give only the right-hand side.",
}


class Token(NamedTuple):
    """`kind` is number, name, superscript, mod, end, or the ASCII form of a symbol."""

    kind: str
    text: str
    position: int


def fault(source: str, position: int, problem: str, advice: str = "") -> InputError:
    """An error that shows the formula with a caret under the character at fault."""
    start, stop = max(0, position - 40), position + 30
    shown = "".join(c if c.isprintable() else " " for c in source[start:stop])
    before, after = "…" * (start > 0), "…" * (stop < len(source))
    place = f"at character {position + 1}" if position < len(source) else "at the end"
    caret = " " * (len(before) + position - start) + "^"
    sentences = f"{problem} {place} of the formula. {advice.strip()}".rstrip()
    return InputError(f"{sentences}\n  {before}{shown}{after}\n  {caret}")


def require_short(source: str) -> None:
    """Refuse what no dialect may hold: too many characters, or signs with two readings."""
    if len(source) > MAX_LENGTH:
        raise InputError(f"The formula has {len(source)} characters: the limit is {MAX_LENGTH}.")
    for pattern, advice in _AMBIGUOUS.items():
        if found := re.search(pattern, source):
            raise fault(source, found.start(1), "The notation is ambiguous", advice)


def tokens(source: str) -> list[Token]:
    """The tokens, ending with one of kind "end". A heading such as `T(x) =` is skipped."""
    require_short(source)
    heading = _HEADING.match(source)
    position = heading.end() if heading else 0
    found = []
    while position < len(source):
        match = _TOKEN.match(source, position)
        if match is None:
            raise stray(source, position)
        kind = str(match.lastgroup)
        if kind != "space":
            words = match[kind]
            symbol = _SYMBOLS.get(words, words)
            found.append(Token(symbol if kind == "symbol" else kind, words, match.start(kind)))
        position = match.end()
    return [*found, Token("end", "", len(source))]


def stray(source: str, position: int) -> InputError:
    character = source[position]
    advice = next((words for group, words in _ADVICE.items() if character in group), "")
    title = "" if character.isascii() else f" ({unicodedata.name(character, 'unnamed').lower()})"
    return fault(source, position, f"Unexpected character {character!r}{title}", advice)


def numeral(token: Token) -> Fraction:
    """The exact value of a number or superscript."""
    words = token.text.translate(_PLAIN)
    if not words.isascii():
        return Fraction(unicodedata.normalize("NFKC", words).replace("⁄", "/"))
    mantissa, _, exponent = words.lower().partition("e")
    # Decimal, unlike int, reads any number of digits.
    scale = Decimal(exponent or 0)
    if len(mantissa) > MAX_DECIMAL_EXPONENT + 200 or scale.copy_abs() > MAX_DECIMAL_EXPONENT:
        raise InputError(f"A number has too many digits: the limit is {MAX_DECIMAL_EXPONENT}.")
    return Fraction(Decimal(mantissa)) * Fraction(10) ** int(scale)
