"""`dyncert run`."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dyncert.cli import options
from dyncert.cli.exits import ExitCode
from dyncert.cli.progress import progress_line
from dyncert.cli.terminal import print_json, warn
from dyncert.core.errors import DyncertError, HypothesisError
from dyncert.files.writing import require_writable
from dyncert.run.options import Options

if TYPE_CHECKING:
    from dyncert.core.results.result import Result

_Writer = Callable[["Result", str], object]


@options.with_options("question", "system", "quantity", "method", "limit")
def run(
    map: options.Map,
    save: Annotated[
        str | None,
        typer.Option("--save", metavar="FILE", help="Write a certificate for 'dyncert verify'."),
    ] = None,
    plot: options.Plot = None,
    latex: Annotated[
        bool, typer.Option("--latex", help="Print the result as a theorem, in a LaTeX document.")
    ] = False,
    as_json: options.Json = False,
    **given: Any,
) -> None:
    """Prove enclosures for the statistics of a map.

    Numbers are exact: 0.3 is 3/10. Exits with 0 within the tolerance, 2 for bad input, 3 if a
    hypothesis is not proved, and 4 if a limit came before the tolerance.

    \b
    Examples:
      dyncert run --map lanford --observable 'cos(2*pi*x)' --digits 100
      dyncert run --map lsv --gamma 0.3
      dyncert run --map 'a*x mod 1' --param a=17/5 --quantity lyapunov
      dyncert run --map my-map.toml --save result.json --plot density.png
    """
    chosen = Options(**options.keywords(given))
    options.require_distinct(map, given, {"--save": save, "--plot": plot})
    with progress_line() as progress:
        from dyncert.run.proving import prove

        writers = _writers(save, plot)
        try:
            result = prove(map, chosen, progress)
        except HypothesisError as refusal:
            raise _with_command(refusal, map, chosen) from None
    # Neither a closed pipe nor a full disk may cost the user the other outputs.
    try:
        _show(result, latex, as_json)
    finally:
        written = [_write(writer, result, path) for path, writer in writers.items()]
    if result.stopped and (latex or as_json):
        warn(f"The tolerance was not met: {result.stopped}.")
    if not all(written):
        raise typer.Exit(ExitCode.INPUT)
    if not result.tolerance_met:
        raise typer.Exit(ExitCode.LIMIT)


def _with_command(refusal: HypothesisError, map: str, chosen: Options) -> HypothesisError:
    """Spell out advice to add noise, with the map as the user typed it."""
    noise = re.search(r"add --noise '(.*)'\.$", refusal.advice)
    if noise is None:
        return refusal
    given = [("--map", map), ("--domain", chosen.domain), ("--observable", chosen.observable)]
    given += [("--param", f"{name}={value}") for name, value in (chosen.parameters or {}).items()]
    words = [word for pair in [*given, ("--noise", noise[1])] if pair[1] for word in pair]
    advice = f"{refusal.advice} For example, run: dyncert run {shlex.join(words)}"
    return HypothesisError(refusal.hypothesis, refusal.detail, advice, refusal.disproved)


def _writers(save: str | None, plot: str | None) -> dict[str, _Writer]:
    """What will write each file, once it is known that the file can be written."""
    writers: dict[str, _Writer] = {}
    if save is not None:
        from dyncert import certificate

        writers[save] = certificate.save
    if plot is not None:
        from dyncert import plots

        plots.require_plottable(plot)
        writers[plot] = plots.plot_result
    for path in writers:
        require_writable(path)
    return writers


def _write(writer: _Writer, result: Result, path: str) -> bool:
    try:
        with progress_line() as progress:
            progress(f"writing {path}")
            writer(result, path)
    except (DyncertError, OSError) as failure:
        warn(f"Error: {failure} The result that was printed stands.")
        return False
    return True


def _show(result: Result, latex: bool, as_json: bool) -> None:
    if latex:
        from dyncert.latex import theorem

        if as_json:
            print_json({**result.to_json(), "latex": theorem(result)})
        else:
            print(theorem(result), end="", flush=True)
    elif as_json:
        print_json(result.to_json())
    else:
        from dyncert.cli.report import print_result

        print_result(result)
