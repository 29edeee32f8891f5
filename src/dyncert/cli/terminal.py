"""Writing to streams of any encoding. Text is never read as markup or as terminal commands."""

from __future__ import annotations

import io
import json
import shutil
import sys
import textwrap
import unicodedata
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    from rich.console import Console

_SPELT = {
    "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "±": "+/-", "−": "-", "–": "-", "—": "--",
    "·": "*", "×": "x", "‖": "||", "∈": "in", "⊂": "in", "∞": "inf", "∫": "int ", "√": "sqrt ",
    "→": "->", "∘": " o ", "…": "...", "½": "1/2", "²": "^2", "³": "^3", "ⁿ": "^n", "₁": "_1",
    "₂": "_2", "‘": "'", "’": "'", "“": '"', "”": '"', "─": "-",
}  # fmt: skip


def tolerate_any_encoding() -> None:
    """Whatever is printed, by anyone, must not end the run."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def printable(text: str, stream: TextIO | None = None) -> str:
    """The text with control characters escaped, and symbols that the stream lacks spelt out."""
    encoding = getattr(stream or sys.stdout, "encoding", None) or "utf-8"
    return "".join(_shown(character, encoding) for character in text)


def _shown(character: str, encoding: str) -> str:
    if character.isspace():
        return "\n" if character == "\n" else " "
    if character.isprintable() and character.encode(encoding, "ignore"):
        return character
    if character in _SPELT:
        return _SPELT[character]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK ") and " LETTER " in name:
        letter = name.rpartition(" LETTER ")[2].lower().replace("lamda", "lambda")
        return letter.title() if character.isupper() else letter
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return plain if plain and plain.isprintable() else ascii(character)[1:-1]


def width() -> int:
    """That of the terminal within reason, and 80 in a pipe."""
    return max(40, min(shutil.get_terminal_size().columns, 100))


def console() -> Console:
    """A rich console on standard output. Pass text through `printable` first."""
    from rich.console import Console

    class Plain(Console):
        def on_broken_pipe(self) -> None:
            # rich would exit with 1, which here means that a proof has a fault.
            raise BrokenPipeError

    return Plain(width=width(), markup=False, emoji=False, highlight=False)


def warn(message: str) -> None:
    """Write to standard error, folded to fit a terminal unless lines must stay aligned."""
    text = printable(message, sys.stderr)
    if sys.stderr.isatty() and "\n" not in text:
        text = textwrap.fill(text, width(), break_long_words=False, break_on_hyphens=False)
    print(text, file=sys.stderr, flush=True)


def print_json(document: dict[str, Any]) -> None:
    """In ASCII, so that no encoding can spoil it."""
    print(json.dumps(document, indent=2), flush=True)
