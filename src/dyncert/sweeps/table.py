"""A sweep as CSV."""

from __future__ import annotations

import csv
import io
import re
from typing import TYPE_CHECKING

from dyncert.core.arithmetic.decimals import decimal

if TYPE_CHECKING:
    from dyncert.sweeps.points import Point
    from dyncert.sweeps.store import Sweep

_NUMBER = re.compile(r"-?\d+(\.\d+)?(/\d+)?", re.ASCII)


def csv_text(sweep: Sweep) -> str:
    """The varied parameters, the ends of each enclosure, the status and the message."""
    bounds = list(dict.fromkeys(column for point in sweep for column in _bounds(point)))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    own = (*bounds, "status", "message")
    names = [f"parameter_{name}" if name in own else name for name in sweep.varied]
    writer.writerow(map(inert, [*names, *own]))
    for point in sweep:
        found = _bounds(point)
        row = [point.parameters[name] for name in sweep.varied]
        row += [found.get(column, "") for column in bounds]
        writer.writerow(map(inert, [*row, point.status, point.message or ""]))
    return text.getvalue()


def _bounds(point: Point) -> dict[str, str]:
    columns = {}
    for name, found in point.enclosures.items():
        if name == "density":
            columns["density_l1_error"] = decimal(found.upper)
        else:
            columns[f"{name}_lower"], columns[f"{name}_upper"] = found.decimals()
    return columns


def inert(cell: str) -> str:
    """The cell on one line, after an apostrophe if a spreadsheet would run it as a formula."""
    cell = "".join(letter if letter.isprintable() else " " for letter in cell).strip()
    is_formula = cell.startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(cell)
    return "'" * is_formula + cell
