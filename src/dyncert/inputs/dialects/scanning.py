"""From text in any dialect to a flat list of items."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from dyncert.core.formulas.lexer import GREEK_LETTERS, NUMBER, fault, require_short, stray
from dyncert.core.formulas.names import folded, quoted
from dyncert.core.formulas.vocabulary import EVERY_FUNCTION, RESERVED
from dyncert.inputs.dialects.symbols import (
    ALIASES,
    CONDITIONALS,
    GREEK,
    KEYWORDS,
    SIGNS,
    TEMPLATES,
    normalised,
)


class Item(NamedTuple):
    """A token, or a bracket with the items `inside` it. `kind` is as in `SIGNS`, or a word's."""

    kind: str
    text: str
    position: int
    #: What stands before it: nothing, " ", or "\n" for a line end or a wide space.
    gap: str = ""
    inside: tuple[Item, ...] = ()


FUNCTION_NAMES = frozenset({*EVERY_FUNCTION, *ALIASES, *CONDITIONALS, *(n for n, _ in TEMPLATES)})
_WORDS = FUNCTION_NAMES | RESERVED | {*KEYWORDS, "true", "false"} | {name[1:] for name in GREEK}
_SIGN = "|".join(re.escape(s) for s in sorted(SIGNS, key=len, reverse=True) if s[0] != "\\")
_RAISED = "⁰¹²³⁴-⁹⁺⁻⁽⁾ⁿᵃᵇᶜᵈᵏᵖʳˢᵗˣᶻᵅᵝᵞᵟᶿ"
_PATTERN = re.compile(
    r"(?P<letter>\\\[[A-Z][a-z]+\])"
    r"|(?P<wide>\n|\\q?quad(?![A-Za-z])|\\hspace\*?\{[^{}]*\})"
    r"|(?P<space>[^\S\n]+|[\u200b\u2060-\u2062\ufeff$]|\\[,;:! >\[\]()\n]|\\(?:label|tag)\{[^{}]*\}"
    r"|\\(?:(?:display|text)style|nonumber|notag|enspace|thinspace|[bB]igg?[lr]?)(?![A-Za-z])"
    r"|\\(?:begin|end)\{(?:equation|align|aligned|displaymath|gather|math)\*?\}"
    r"(?!\s*\\right))"
    r"|(?P<cases>(?:\\left\s*\\(?:\{|lbrace)\s*)?\\begin\{(?:d?cases\*?|matrix|array\}\s*\{[^{}]*)\})"
    r"|(?P<braced_rows>\\left\s*\\\{\s*\\begin\{aligned\})"
    r"|(?P<end>\\end\{aligned\}\s*\\right\s*\.|\\end\{(?:d?cases\*?|matrix|array)\}(?:\s*\\right\s*\.)?)"
    r"|(?P<row>\\\\(?:\[[0-9. ]+[a-z]{2}\])?)"
    r"|(?P<sized>\\(?P<side>left|right)\s*(?P<bar>\||\.|\\vert(?![A-Za-z]))|\\(?:left|right)(?![A-Za-z]))"
    r"|(?P<integers>\\mathbb\s*\{?Z\}?)"
    r"|(?P<upright>\\(?:text(?:rm|it|up|normal)?|math(?:rm|it|bf|bb|ds|bbm)|mbox|operatorname)\s*\{"
    r"|\{\s*\\(?:rm|it|bf)(?![A-Za-z]))"
    r"|(?P<command>\\[A-Za-z]+|\\[{}%])"
    rf"|(?P<number>{NUMBER})"
    r"|(?P<mod>(?i:mod(?:ulo)?)(?:\.(?=[\s(])|(?=[0-9](?!pi\())|(?![A-Za-z0-9_])))"
    r"|(?:(?:np|jnp|numpy|math|sp|sym|sympy|mp|mpmath|dyncert)\.)?"
    rf"(?P<name>[A-Za-z][A-Za-z0-9]*|[{GREEK_LETTERS}][0-9]*)"
    rf"|(?P<raised>[{_RAISED}]+)"
    rf"|(?P<sign>{_SIGN})"
)
_SUBSCRIPT = r"_\{(?P<braced>(?:[\w+ -]|\\(?!text|math)[A-Za-z]+)+)\}|(?P<low>[₀-₋ₐ-ₜᵢⱼ]+)"
_PLAIN_SUBSCRIPT = re.compile(rf"{_SUBSCRIPT}|(?P<bare>_[A-Za-z0-9_]*+(?![{{(\[\\]\S*,))")
_TEX_SUBSCRIPT = re.compile(rf"{_SUBSCRIPT}|(?P<bare>_(?:[0-9]+|[A-Za-z]|\\[A-Za-z]+))")


def is_latex(source: str) -> bool:
    return any(mark in source for mark in ("\\", "$", "^{", "_{"))


def scan(source: str, given: Collection[str]) -> list[Item]:
    """A word that is among the parameters `given` is a name, whatever else it could be."""
    require_short(source)
    return _Scanner(source, {folded(name) for name in given}).all()


class _Scanner:
    def __init__(self, source: str, given: set[str]) -> None:
        self.source, self.given, self.is_latex = source, given, is_latex(source)
        self.text = source if source.isascii() else "".join(map(normalised, source))
        self.position = 0
        self.gap = ""
        self.items: list[Item] = []
        #: For each open brace, whether it only changes the font.
        self.braces: list[bool] = []

    def all(self) -> list[Item]:
        while self.position < len(self.text):
            match = _PATTERN.match(self.text, self.position)
            if match is None:
                raise stray(self.source, self.position)
            self.position = match.end()
            self.read(str(match.lastgroup), match)
        return self.items

    def add(self, kind: str, text: str, position: int) -> None:
        self.items.append(Item(kind, text, position, self.gap))
        self.gap = ""

    def read(self, kind: str, match: re.Match[str]) -> None:
        words, start = match[kind], match.start(kind)
        match kind:
            case "wide" | "space":
                self.gap = "\n" if kind == "wide" else self.gap or " "
            case "letter" if (command := f"\\{words[2:-1].lower()}") in GREEK:
                self.word(GREEK[command], start)
            case "upright":
                self.braces.append(True)
            case "sized" if match["bar"] == ".":
                self.add("/none", words, start)
            case "sized":
                if match["bar"]:
                    self.add("abs" if match["side"] == "left" else "/abs", words, start)
            case "end" | "row":
                self.add("/cases" if kind == "end" else ";", words, start)
            case "name":
                self.name(words, start)
            case "raised":
                self.raised(words, start)
            case "command" if words in GREEK:
                self.word(GREEK[words], start)
            case "command" if words[1:] in FUNCTION_NAMES and words not in SIGNS:
                self.add("function", self.subscripted(words[1:]), start)
            case "command" if words not in SIGNS:
                raise fault(self.source, start, f"Unknown LaTeX command {quoted(words[1:])}")
            case "command" | "sign":
                self.sign(words, start)
            case "braced_rows":
                self.add("cases", words, start)
            case "mod":
                self.add(kind, words.rstrip("."), start)
            case _:
                self.add(kind, words, start)

    def sign(self, words: str, start: int) -> None:
        if words == "{":
            self.braces.append(False)
        if words == "}" and self.braces and self.braces.pop():
            return
        if words == "~" and self.is_latex:
            self.gap = self.gap or " "
        else:
            self.add("not" if words == "~" else SIGNS[words], words, start)

    def name(self, words: str, start: int) -> None:
        # LaTeX sets rx as r times x.
        is_word = folded(words) in _WORDS or folded(words) in self.given or any(self.braces)
        if self.is_latex and not is_word and not re.fullmatch(r".[0-9]*", words):
            words, self.position = words[0], start + 1
        self.word(words, start)

    def word(self, words: str, start: int) -> None:
        words = self.subscripted(words)
        name = folded(words)
        rest = self.text[self.position : self.position + 40]
        is_called = name in CONDITIONALS and re.match(r"\.?[(\[]", rest) is not None
        if name in KEYWORDS and name not in self.given and not is_called:
            self.add(KEYWORDS[name], words, start)
        else:
            self.add("name", words, start)
        # Julia applies a function to each entry by sin.(x).
        self.position += name in FUNCTION_NAMES and rest.startswith(".(")

    def subscripted(self, words: str) -> str:
        pattern = _TEX_SUBSCRIPT if self.is_latex else _PLAIN_SUBSCRIPT
        found = pattern.match(self.text, self.position)
        if found is None:
            return words
        self.position = found.end()
        below = found["bare"][1:] if found["bare"] else found["braced"] or found["low"]
        below = re.sub(r"\\[A-Za-z]+", lambda command: GREEK.get(command[0], command[0]), below)
        return f"{words}_{unicodedata.normalize('NFKC', below).replace(' ', '')}"

    def raised(self, words: str, start: int) -> None:
        if re.fullmatch("⁻?[⁰¹²³⁴-⁹]+", words):
            self.add("superscript", words, start)
            return
        plain = unicodedata.normalize("NFKC", words).replace("ɑ", "α")
        self.add("^", words, start)
        self.add("(", words, start)
        for part in re.finditer("[0-9]+|.", plain):
            kind = "number" if part[0].isdigit() else SIGNS.get(part[0], "name")
            self.add(kind, part[0], start + part.start())
        self.add(")", words, start)
