"""A table for a notebook. Every cell is plain text, so nothing that a user typed becomes markup."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

# Notebooks would otherwise typeset what stands between dollar signs.
_NOT_TEX = "tex2jax_ignore mathjax_ignore"


def html_table(
    rows: Iterable[Iterable[object]], header: Iterable[object] = (), caption: str = ""
) -> str:
    """Each cell shows `str` of its object, with its line breaks."""
    parts = [f'<table class="{_NOT_TEX}">']
    if caption:
        parts.append(_element("caption", caption))
    if titles := "".join(_element("th", title) for title in header):
        parts.append(f"<thead><tr>{titles}</tr></thead>")
    body = (f"<tr>{''.join(_element('td', cell) for cell in row)}</tr>" for row in rows)
    return "\n".join([*parts, "<tbody>", *body, "</tbody>", "</table>"])


def _element(tag: str, content: object) -> str:
    text = escape(str(content)).replace("\n", "<br>")
    return f'<{tag} style="text-align: left">{text}</{tag}>'
