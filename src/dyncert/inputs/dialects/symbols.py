"""What each sign, command and word of a dialect stands for."""

from __future__ import annotations

import unicodedata

from dyncert.core.formulas.names import folded


def _table(rows: dict[str, str]) -> dict[str, str]:
    return {spelling: kind for kind, spellings in rows.items() for spelling in spellings.split()}


#: The kind of each sign and LaTeX command. Those that open a bracket are the keys of `CLOSERS`.
SIGNS = _table({
    "+": r"+ .+", "-": r"- − – ‐ ‑ .-", "*": r"* · ⋅ ∙ × ∗ • .* \cdot \times \ast",
    "/": r"/ ÷ ∕ ⁄ ./ \div", "^": "^ ** .^", "√": "√", "%": r"% \%", "_": "_",
    "<": r"< \lt", ">": r"> \gt", "<=": r"<= ≤ ⩽ ≦ \le \leq \leqslant \leqq",
    ">=": r">= ≥ ⩾ ≧ \ge \geq \geqslant \geqq", "==": "==", "!=": r"!= ~= ≠ \ne \neq",
    "=": r"= := ≔ ≡ ≜ \equiv \coloneqq \triangleq",
    "->": r"-> => → ↦ ⟼ \to \mapsto \rightarrow \longmapsto",
    "in": r"∈ \in", "and": r"&& ∧ \wedge \land", "or": r"∨ \vee \lor", "not": r"¬ ! \neg \lnot",
    "&": "&", "~": "~", ",": ",", ";": r"; \\ \cr", ":": r": \colon",
    "?": "?", ".": ".", "'": "' ′", "@": "@",
    "|": r"| ∣ \vert \mid", "mod": r"\mod \bmod \pmod", "over": r"\over", "integers": "ℤ",
    "frac": r"\frac \dfrac \tfrac \cfrac \nicefrac \sfrac", "sqrt": r"\sqrt",
    "(": "(", "[": r"[ \lbrack", "{": "{", "set": r"\{ \lbrace", "floor": r"⌊ \lfloor",
    "ceil": r"⌈ \lceil", "abs": r"\lvert",
    ")": ")", "]": r"] \rbrack", "}": "}", "/set": r"\} \rbrace", "/floor": r"⌋ \rfloor",
    "/ceil": r"⌉ \rceil", "/abs": r"\rvert",
})  # fmt: skip

#: What may close each bracket. Round and square ones mix in an interval.
CLOSERS = {
    "(": (")", "]"), "[": ("]", ")"), "{": ("}",), "set": ("/set", "/none"),
    **{kind: (f"/{kind}",) for kind in ("floor", "ceil", "abs", "cases")},
}  # fmt: skip

KEYWORDS = _table({
    "if": "if for when where on", "then": "then", "else": "else otherwise elsewhere",
    "in": "in", "and": "and", "or": "or", "not": "not",
})  # fmt: skip

RELATIONS = ("<", ">", "<=", ">=", "=", "==", "!=", "in")

#: Greek letters by their commands, whose names `folded` spells in the same way.
GREEK = {
    prefix + (name.title() if letter.isupper() else name): letter
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΣΦΨΩ"
    for name in [folded(letter)]
    for prefix in ("\\", "\\var")
}

#: Other names of plain functions.
ALIASES = _table({
    "asin": "arcsin", "acos": "arccos", "atan": "arctan arctg", "asinh": "arcsinh arsinh",
    "acosh": "arccosh arcosh", "atanh": "arctanh artanh", "min": "minimum fmin", "tan": "tg",
    "max": "maximum fmax", "abs": "absolute fabs realabs", "sign": "sgn signum", "csc": "cosec",
    "ceil": "ceiling", "cbrt": "cuberoot",
})  # fmt: skip

#: Functions with no plain name, by name and number of arguments. Each is a plain formula in its
#: arguments u, v, w; a condition is 1 where it holds and 0 elsewhere.
TEMPLATES = {
    (name, len(arguments)): formula
    for names, arguments, formula in (
        ("pow power", "uv", "u^v"), ("square", "u", "u^2"), ("rational fraction", "uv", "u/v"),
        ("integer boole", "u", "u"), ("mod2pi", "u", "mod(u, 2*pi)"),
        ("mod", "uvw", "mod(u - w, v) + w"),
        ("coth", "u", "cosh(u)/sinh(u)"), ("sech", "u", "1/cosh(u)"), ("csch", "u", "1/sinh(u)"),
        ("fmod", "uv", "sign(u)*mod(abs(u), abs(v))"),
        ("fractionalpart", "u", "sign(u)*frac(abs(u))"),
        ("trunc integerpart", "u", "sign(u)*floor(abs(u))"),
        ("heaviside heavisidetheta", "u", "where(u > 0, 1, 0)"),
        ("unitstep", "u", "where(u >= 0, 1, 0)"),
        ("heaviside", "uv", "where(u > 0, 1, where(u < 0, 0, v))"),
        ("clip clamp", "uvw", "min(max(u, v), w)"),
        ("eq", "uv", "where(u > v, 0, where(u < v, 0, 1))"),
        ("ne", "uv", "where(u > v, 1, where(u < v, 1, 0))"),
        ("logical_and", "uv", "u*v"), ("logical_or", "uv", "1 - (1 - u)*(1 - v)"),
        ("logical_not", "u", "1 - u"),
    )
    for name in names.split()
}  # fmt: skip

CONDITIONALS = ("where", "ifelse", "if", "ite", "which", "piecewise")


def normalised(character: str) -> str:
    """An italic, bold or full-width character as the ordinary one."""
    is_styled = unicodedata.decomposition(character).startswith(("<font>", "<wide>"))
    return unicodedata.normalize("NFKC", character) if is_styled and character != "ℤ" else character
