"""Options that several commands share. A command gives each its default."""

from __future__ import annotations

import os
import re
from typing import Annotated

import typer

from dyncert.core.errors import InputError

DEFAULT_MAX_SECONDS = 600
DEFAULT_MAX_MEMORY = "4GiB"

Map = Annotated[
    str,
    typer.Option(
        "--map",
        metavar="MAP",
        help="A registered name, a formula such as '3*x mod 1', or a .toml file.",
    ),
]
#: Read it with `parameters.parse_parameters`.
Param = Annotated[
    list[str] | None,
    typer.Option(
        "--param",
        metavar="NAME=VALUE",
        help="A parameter of the map or observable, read exactly. --NAME VALUE does the same.",
    ),
]
Observable = Annotated[
    str | None,
    typer.Option(
        "--observable",
        metavar="PSI",
        help="A registered name, a formula or a .toml file.  [default: x^2]",
    ),
]
Quantity = Annotated[
    list[str] | None,
    typer.Option(
        "--quantity",
        metavar="NAME",
        help="variance (with the mean), mean, lyapunov, density, covariance or correlation. "
        "May be repeated.  [default: variance]",
    ),
]
Second = Annotated[
    str | None,
    typer.Option(
        "--with", metavar="PSI2", help="The second observable of a covariance or correlation."
    ),
]
Lag = Annotated[int | None, typer.Option("--lag", metavar="N", help="The lag of a correlation.")]
Tol = Annotated[
    str | None,
    typer.Option(
        "--tol",
        metavar="T",
        help="The largest radius wanted.  [default: 1e-10, or 1e-3 with Ulam's method]",
    ),
]
Digits = Annotated[
    int | None, typer.Option("--digits", metavar="D", help="The same as --tol 1e-D.")
]
Discretization = Annotated[
    str,
    typer.Option(
        "--discretization",
        "--discretisation",
        metavar="NAME",
        help="auto, ulam, chebyshev, or a plugin's name.",
    ),
]
Certifier = Annotated[
    str, typer.Option("--certifier", metavar="NAME", help="gns, or a plugin's name.")
]
Bound = Annotated[
    str,
    typer.Option("--bound", metavar="NAME", help="residual, or a-priori (the paper's algorithm)."),
]
Split = Annotated[
    str | None,
    typer.Option(
        "--split",
        metavar="SHARE",
        help="The tail's share of the tolerance in the a-priori bound.  [default: 1/256]",
    ),
]
Cells = Annotated[
    int | None,
    typer.Option(
        "--cells",
        metavar="N",
        help="Fix Ulam's mesh. With no --tol or --digits, any radius is success.",
    ),
]
Branches = Annotated[
    int | None,
    typer.Option(
        "--branches", metavar="N", help="Fix the number of induced branches kept, likewise."
    ),
]
MaxSeconds = Annotated[
    float, typer.Option("--max-seconds", metavar="S", help="The time limit of a proof.")
]
#: Read it with `parse_memory`.
MaxMemory = Annotated[
    str,
    typer.Option(
        "--max-memory", metavar="SIZE", help="The memory limit of a proof, such as 8GB or 512MiB."
    ),
]
Plot = Annotated[
    str | None,
    typer.Option("--plot", metavar="FILE", help="Draw a picture: .png, .svg or .pdf."),
]
Json = Annotated[
    bool, typer.Option("--json", help="Print one JSON object, and nothing else, on stdout.")
]

_SIZE = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,2})?)\s*(?:([kmgt])(i?))?(b?)", re.ASCII)


def parse_memory(text: str) -> float:
    """Bytes. 1 GB is 10⁹ bytes; 1 GiB is 2³⁰, and so is 1G, as for SLURM and Docker."""
    match = _SIZE.fullmatch(text.strip().lower())
    if match is None or not float(match[1]):
        raise InputError(f"--max-memory takes a size such as 4GB, 1.5GB or 512MiB, not {text!r}.")
    number, prefix, binary, byte = match.groups()
    if not (prefix or byte) and float(number) < 10**6:
        raise InputError(f"--max-memory {number} needs a unit, as in {number}GB or {number}MB.")
    base = 1000 if byte and not binary else 1024
    return float(number) * float(base ** ("kmgt".index(prefix) + 1 if prefix else 0))


def require_distinct(inputs: dict[str, str | None], outputs: dict[str, str | None]) -> None:
    """Refuse an output file that is also another output, or a file that is read."""

    def place(path: str) -> str:
        return os.path.realpath(os.path.expanduser(path))

    taken = {
        place(spec): option
        for option, spec in inputs.items()
        if spec and spec.lower().endswith(".toml")
    }
    for option, path in outputs.items():
        if path and taken.setdefault(place(path), option) != option:
            raise InputError(f"{option} would overwrite {path}, the file of {taken[place(path)]}.")
