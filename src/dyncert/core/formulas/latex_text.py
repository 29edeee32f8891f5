"""Any text, and numbers of any length, as ASCII that pdflatex prints and never executes."""

from __future__ import annotations

import re
import unicodedata

_SPECIAL = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"${character}$" for character in "<>|"},
    "\\": r"$\backslash$", "~": r"$\sim$", "^": r"\^{}", '"': "''", "`": "{`}", "–": "--",
    "—": "---", "‘": "{`}", "’": "'", "“": "``", "”": "''", "…": r"\dots{}", "ß": r"\ss{}",
    "ø": r"\o{}", "ł": r"\l{}",
}  # fmt: skip
_SYMBOLS = {
    "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "±": r"\pm", "−": "-", "·": r"\cdot",
    "×": r"\times", "‖": r"\|", "∈": r"\in", "⊂": r"\subset", "∞": r"\infty", "∫": r"\int",
    "√": r"\surd", "→": r"\to", "∘": r"\circ", "′": "'", "½": r"\frac12", "Σ": r"\Sigma",
}  # fmt: skip
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
#: Those for which TeX has a command.
_GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|"
    "upsilon|phi|chi|psi|omega|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Upsilon|Phi|Psi|Omega"
)
_LONGEST_WORD = 30


def escaped(text: str) -> str:
    """The text, on short lines. A word too long for the page may break anywhere."""
    lines = [""]
    for word in text.split():
        glue = "\\allowbreak%\n" if len(word) > _LONGEST_WORD else ""
        written = glue.join(map(_character, word))
        if len(lines[-1] + written) > 90:
            lines.append("")
        lines[-1] += f" {written}"
    return "\n".join(line.strip() for line in lines if line)


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isascii() and character.isprintable():
        return character
    if character in _SYMBOLS:
        return f"${_SYMBOLS[character]}$"
    if found := re.fullmatch(r"GREEK \w+ LETTER (\w+)", unicodedata.name(character, "")):
        name = found[1].lower().replace("lamda", "lambda")
        if _GREEK.fullmatch(name := name.title() if character.isupper() else name):
            return f"$\\{name}$"
    base, *marks = list(unicodedata.normalize("NFKD", character))
    if base.isascii() and base.isalnum():
        kind = unicodedata.decomposition(character).partition(" ")[0]
        if kind in ("<super>", "<sub>") and not marks:
            return f"${{}}{'^' if kind == '<super>' else '_'}{base}$"
        if len(marks) == 1 and marks[0] in _ACCENTS:
            return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"[U+{ord(character):04X}]"


def grouped(decimal: str) -> str:
    """For math mode: decimals in fives, between which a line may break."""
    whole, point, rest = decimal.partition(".")
    if len(decimal) <= 16:
        return decimal
    groups = [whole[max(stop - 5, 0) : stop] for stop in range(len(whole), 0, -5)][::-1]
    groups[-1] += point + rest[:5]
    groups += [rest[start : start + 5] for start in range(5, len(rest), 5)]
    lines = (groups[start : start + 4] for start in range(0, len(groups), 4))
    return "\\,\\allowbreak\n".join("\\,\\allowbreak ".join(line) for line in lines)
