"""The few shapes that the commands print: labelled lines, tables and paragraphs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from dyncert.cli.terminal import console, printable


def text(words: str, style: str = "") -> Text:
    return Text(printable(words), style=style, overflow="fold")


def labelled(rows: Iterable[tuple[str, str]], style: str = "", label_width: int = 11) -> Table:
    """Values beside their labels. No value is ever cut short."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", min_width=label_width, overflow="fold")
    grid.add_column(overflow="fold")
    for label, value in rows:
        grid.add_row(text(label), text(value, style))
    return grid


def table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], right: Sequence[int] = ()
) -> Table:
    """`right` lists the columns that are aligned to the right."""
    ruled = box.SIMPLE_HEAD if printable("─") == "─" else _ASCII_HEAD
    shown = Table(box=ruled, safe_box=False, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(headings):
        shown.add_column(
            text(heading), justify="right" if index in right else "left", overflow="fold"
        )
    for row in rows:
        shown.add_row(*map(text, row))
    return shown


_ASCII_HEAD = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


def show(*blocks: RenderableType | None) -> None:
    """Print the blocks with a blank line between them, and no spaces at the ends of lines."""
    output, rendered = console(), []
    for block in blocks:
        with output.capture() as capture:
            output.print(block or "")
        rendered.append("\n".join(line.rstrip() for line in capture.get().splitlines()))
    print("\n\n".join(filter(None, rendered)), flush=True)
