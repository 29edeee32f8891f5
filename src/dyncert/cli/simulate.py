"""`dyncert simulate`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from dyncert.cli import options
from dyncert.cli.progress import progress_line
from dyncert.cli.terminal import console, print_json, printable
from dyncert.run.options import DEFAULT_SECONDS

if TYPE_CHECKING:
    from dyncert.simulation.running import Simulation


@options.with_options("observable", "parameters", "tol", "system")
def simulate(
    map: options.Map,
    orbits: Annotated[
        int, typer.Option("--orbits", metavar="N", help="How many orbits to follow.")
    ] = 20_000,
    length: Annotated[
        int, typer.Option("--length", metavar="K", help="How many points of each to average.")
    ] = 100,
    burn_in: Annotated[
        int, typer.Option("--burn-in", metavar="K", help="How many points to drop before those.")
    ] = 0,
    seed: Annotated[
        int, typer.Option("--seed", metavar="S", help="The same seed gives the same orbits.")
    ] = 0,
    bits: Annotated[
        int | None,
        typer.Option(
            "--bits",
            metavar="B",
            help="The precision of an orbit.  [default: enough for its length]",
        ),
    ] = None,
    certify: Annotated[
        bool, typer.Option("--certify/--no-certify", help="Show the proved values too.")
    ] = True,
    max_seconds: Annotated[
        float,
        typer.Option(
            "--max-seconds", metavar="S", help="The time limit of the orbits, and of the proof."
        ),
    ] = DEFAULT_SECONDS,
    plot: options.Plot = None,
    as_json: options.Json = False,
    **given: Any,
) -> None:
    """Estimate the mean and variance from random orbits. Not a proof.

    \b
    Examples:
      dyncert simulate --map lanford --orbits 20000 --length 100 --seed 1
      dyncert simulate --map lsv --gamma 0.2 --burn-in 50 --plot averages.png
    """
    from dyncert import plots, simulation

    if plot is not None:
        plots.require_plottable(plot)
    with progress_line() as show:
        found = simulation.simulate(
            map,
            orbits=orbits,
            length=length,
            seed=seed,
            bits=bits,
            burn_in=burn_in,
            certify=certify,
            max_seconds=max_seconds,
            progress=show,
            **options.keywords(given),
        )
        if plot is not None:
            plots.plot_simulation(found, plot)
    if as_json:
        print_json(found.to_json())
    else:
        _report(found)


def _report(found: Simulation) -> None:
    from dyncert.simulation.running import CAVEATS

    dropped = f" after a burn-in of {found.burn_in}" * bool(found.burn_in)
    lines = [
        f"Simulation (not a proof) of {found.subject}",
        f"{found.orbits} orbits of length {found.length}{dropped}, "
        f"{found.bits} bits, seed {found.seed}",
    ]
    for name, statistic, proved in found.rows():
        lines += ["", f"{name:10}simulated   {statistic} (standard error)"]
        if proved is not None:
            lines.append(f"{'':10}certified   {proved}")
            if (deviation := statistic.deviation(proved)) is not None:
                lines.append(f"{'':10}difference  {deviation:+.1f} standard errors")
    if found.refusal is not None:
        lines += ["", f"The variance is not certified. {found.refusal}"]
    if found.certified is not None and found.certified.stopped:
        lines += ["", f"The enclosures miss the tolerance: {found.certified.stopped}."]
    console().print(printable("\n".join([*lines, "", " ".join(CAVEATS)])))
