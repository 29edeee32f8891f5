"""A sweep as a table: CSV, a DataFrame, or HTML for a notebook."""

from __future__ import annotations

import csv
import importlib
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from dyncert.core.arithmetic.balls import ball, float_above, own_context
from dyncert.core.arithmetic.decimals import decimal
from dyncert.core.problem.html import html_table
from dyncert.core.quantities import grouped
from dyncert.sweeps.grid import position

if TYPE_CHECKING:
    from dyncert.sweeps.points import Point
    from dyncert.sweeps.store import Sweep

_NUMBER = re.compile(r"-?(\d+(\.\d+)?(/\d+)?|inf)", re.ASCII)
#: A cell of a notebook's table is cut after so many characters.
_LONGEST_CELL = 300


def csv_text(sweep: Sweep) -> str:
    """The varied parameters, the ends of each enclosure, the status, message and hypothesis."""
    bounds = list(dict.fromkeys(column for point in sweep for column, _, _ in _bounds(point)))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(inert, _header(sweep.varied, bounds)))
    for point in sweep:
        found = {column: digits for column, digits, _ in _bounds(point)}
        row = [point.parameters[name] for name in sweep.varied]
        row += [found.get(column, "") for column in bounds]
        writer.writerow(map(inert, [*row, point.status, point.message or "", point.proved or ""]))
    return text.getvalue()


def data_frame(sweep: Sweep) -> Any:
    """The columns of the CSV. Bounds are rounded outward to floats, and parameters to nearest."""
    try:
        pandas = importlib.import_module("pandas")
    except ImportError:
        raise ImportError("to_pandas() needs pandas: pip install pandas") from None
    rows = []
    with own_context():
        for point in sweep:
            values = [_nearest(position(point.parameters[name])) for name in sweep.varied]
            ends = {column: _outward(column, end) for column, _, end in _bounds(point)}
            rows.append((values, ends, [point.status, point.message, point.proved]))
    bounds = list(dict.fromkeys(column for _, ends, _ in rows for column in ends))
    table = [
        [*values, *(ends.get(column, math.nan) for column in bounds), *words]
        for values, ends, words in rows
    ]
    return pandas.DataFrame(table, columns=_header(sweep.varied, bounds))


def html_text(varied: Sequence[str], points: Iterable[Point | None], caption: str) -> str:
    """None stands for the points that are left out."""
    claims = [(point, _claims(point) if point else {}) for point in points]
    labels = list(dict.fromkeys(label for _, found in claims for label in found))
    header, rows = [*varied, *labels, "status"], []
    for point, found in claims:
        if point is None:
            rows.append(["…"] * len(header))
            continue
        # A status alone would let a result about a map that does not mix pass for the usual one.
        status = point.status + f" ({point.proved})" * (point.proved not in (None, "mixing"))
        status += f": {point.message}" if point.message else ""
        row = [point.parameters[name] for name in varied]
        row += [found.get(label, "") for label in labels]
        rows.append([*row, status[:_LONGEST_CELL] + "…" * (len(status) > _LONGEST_CELL)])
    return html_table(rows, header, caption)


def _claims(point: Point) -> dict[str, str]:
    rows = (row for quantity, parts in grouped(point.enclosures) for row in quantity.rows(parts))
    return {label: str(claim) for label, claim in rows}


def _header(varied: Sequence[str], bounds: Sequence[str]) -> list[str]:
    own = [*bounds, "status", "message"]
    names = [f"parameter_{name}" if name in own else name for name in varied]
    return [*names, *own, "hypotheses_proved" if "proved" in names else "proved"]


def _bounds(point: Point) -> Iterator[tuple[str, str, Fraction]]:
    """Each end of each enclosure: its column, its digits and its value."""
    for key, found in point.enclosures.items():
        if key == "density":
            yield "density_l1_error", decimal(found.upper), found.upper
        else:
            columns = f"{key}_lower", f"{key}_upper"
            yield from zip(columns, found.decimals(), (found.lower, found.upper), strict=True)


def _outward(column: str, end: Fraction) -> float:
    if abs(end) == math.inf:
        return float(end)
    return 0.0 - float_above(ball(-end)) if column.endswith("_lower") else float_above(ball(end))


def _nearest(number: Fraction) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def inert(cell: str) -> str:
    """The cell on one line, after an apostrophe if a spreadsheet would run it as a formula."""
    cell = "".join(letter if letter.isprintable() else " " for letter in cell).strip()
    is_formula = cell.startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(cell)
    return "'" * is_formula + cell
