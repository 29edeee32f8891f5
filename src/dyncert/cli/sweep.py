"""`dyncert sweep`."""

from __future__ import annotations

import json
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dyncert.cli import options
from dyncert.cli.exits import ExitCode
from dyncert.cli.progress import progress_line
from dyncert.cli.terminal import print_json, printable, warn
from dyncert.core.errors import InputError
from dyncert.files.writing import require_writable

if TYPE_CHECKING:
    from dyncert.sweeps import Point, Sweep


@options.with_options("question", "system", "quantity", "method", "limit")
def sweep(
    map: options.Map,
    vary: Annotated[
        list[str],
        typer.Option(
            "--vary",
            metavar="NAME=VALUES",
            help="START:STOP:STEP, exact and with both ends, or a list A,B,C. May be repeated.",
        ),
    ],
    out: Annotated[
        str | None,
        typer.Option(
            "--out",
            metavar="FILE",
            help="Append a JSON line for each point, and resume from those already there.  "
            "[default: standard output]",
        ),
    ] = None,
    csv: Annotated[
        str | None, typer.Option("--csv", metavar="FILE", help="Write all points as a table.")
    ] = None,
    plot: options.Plot = None,
    workers: Annotated[
        int | None,
        typer.Option("--workers", metavar="N", help="Points at once.  [default: one a core]"),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler."),
    ] = None,
    retry: Annotated[
        bool, typer.Option("--retry", help="Redo the points that a limit or a crash ended.")
    ] = False,
    as_json: options.Json = False,
    **given: Any,
) -> None:
    """Prove enclosures across ranges of parameters, in parallel.

    A point that is refused or runs out of time is recorded, and the sweep goes on. After an
    interruption the same command resumes. The limits apply to each point.

    \b
    Examples:
      dyncert sweep --map klages --observable jump --vary a=2.5:8:0.01 --tol 1e-8 \\
          --out d.jsonl --plot d.png
      dyncert sweep --map 'a*x + b mod 1' --vary a=2:3:1/8 --vary b=0,0.1 --out ab.jsonl
    """
    from dyncert import plots, sweeps

    if as_json and out is None:
        raise InputError("--json prints a summary, so the points need a file: give --out.")
    options.require_distinct(map, given, {"--out": out, "--csv": csv, "--plot": plot})
    if plot is not None:
        plots.require_plottable(plot)
    if csv is not None:
        require_writable(csv)
    stdout, computed = sys.stdout, 0

    def on_point(point: Point) -> None:
        nonlocal computed
        computed += 1
        if out is None:
            print(json.dumps(point.record), file=stdout, flush=True)

    try:
        with progress_line() as progress:
            found = sweeps.sweep(
                map,
                vary=_varied(vary),
                out=out,
                workers=workers,
                scheduler=scheduler,
                retry=retry,
                progress=progress,
                on_point=on_point,
                **options.keywords(given),
            )
            if csv is not None:
                progress(f"writing {csv}")
                found.to_csv(csv)
            if plot is not None:
                progress(f"writing {plot}")
                plots.plot_sweep(found, plot)
    except KeyboardInterrupt:
        if out is not None:
            warn(f"The finished points are in {out}. The same command resumes.")
        raise

    if as_json:
        tally = {"points": len(found), "computed": computed, "counts": found.counts}
        print_json({"format": 1, "out": out, **tally})
    elif out is None:
        warn(_summary(found, out, computed))
    else:
        print(printable(_summary(found, out, computed)))
    if found.counts["failed"] == len(found):
        warn("Error: every point failed.")
        raise typer.Exit(ExitCode.INTERNAL)
    if all(point.record.get("error", {}).get("kind") == "input" for point in found):
        warn("Error: every point was refused as bad input.")
        raise typer.Exit(ExitCode.INPUT)


def _varied(assignments: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for assignment in assignments:
        name, _, text = (part.strip() for part in assignment.partition("="))
        if not (name and text):
            raise InputError(
                f"--vary takes NAME=START:STOP:STEP or NAME=A,B,C, not {assignment[:60]!r}."
            )
        if name in values:
            raise InputError(f"--vary names {name} twice. List its values once, as in {name}=3,4.")
        values[name] = text
    return values


def _summary(found: Sweep, out: str | None, computed: int) -> str:
    """How many points have each status, and the first of each status that needs explaining."""
    from dyncert.sweeps.points import place

    counts = {status: count for status, count in found.counts.items() if count}
    heading = f"{len(found)} point{'s' * (len(found) != 1)}" + f" in {out}" * (out is not None)
    lines = [heading + f" ({computed} new)" * (computed != len(found)) + ":"]
    for status, count in counts.items():
        lines.append(f"  {count} {status}")
        if status != "certified":
            first = next(point for point in found if point.status == status)
            lines[-1] += f", first at {place(first.parameters)}: {first.message}"
    if out is not None and counts.keys() - {"certified", "refused"}:
        lines.append("Add --retry to try again those that a limit or a crash ended.")
    return "\n".join(lines)
