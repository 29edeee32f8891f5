"""Options that several commands share."""

from __future__ import annotations

import inspect
import os
import re
from collections.abc import Callable
from typing import Annotated, Any, TypeVar, get_type_hints

import typer

from dyncert.cli.parameters import parse_parameters
from dyncert.core.errors import InputError
from dyncert.run.options import OPTIONS, Options, in_group

Map = Annotated[
    str,
    typer.Option(
        "--map",
        metavar="MAP",
        help="A registered name, a formula such as '3*x mod 1', or a .toml file.",
    ),
]
Plot = Annotated[
    str | None,
    typer.Option("--plot", metavar="FILE", help="Draw a picture: .png, .svg or .pdf."),
]
Json = Annotated[
    bool, typer.Option("--json", help="Print one JSON object, and nothing else, on stdout.")
]

_Command = TypeVar("_Command", bound=Callable[..., None])
_GROUPS = ("question", "system", "quantity", "method", "limit")


def with_options(*wanted: str) -> Callable[[_Command], _Command]:
    """Give a command that takes **given the options of a run, by group or by name."""

    def extended(command: _Command) -> _Command:
        hints = get_type_hints(command, include_extras=True)
        own = [
            each.replace(kind=each.KEYWORD_ONLY, annotation=hints[each.name])
            for each in inspect.signature(command).parameters.values()
            if each.kind != each.VAR_KEYWORD
        ]
        names = [name for group in _GROUPS for name in in_group(group) if {name, group} & {*wanted}]
        common = sum(OPTIONS[name].group == "question" for name in names)
        added = list(map(_parameter, names))
        required = sum(each.default is each.empty for each in own)
        ordered = [*own[:required], *added[:common], *own[required:], *added[common:]]
        vars(command)["__signature__"] = inspect.Signature(ordered)
        command.__annotations__ = {each.name: each.annotation for each in ordered}
        return command

    return extended


def _parameter(name: str) -> inspect.Parameter:
    option, default = OPTIONS[name], getattr(Options, name)
    kind: Any = list[str] if option.kind is list else option.kind
    described = typer.Option(*option.flags, metavar=option.metavar, help=option.help)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None if "[default:" in option.help else default,
        annotation=Annotated[kind | None, described],
    )


def keywords(given: dict[str, Any]) -> dict[str, Any]:
    """The options that were given, as keywords of `certify`."""
    found = {name: value for name, value in given.items() if value not in (None, (), [])}
    if "parameters" in found:
        found["parameters"] = parse_parameters(found["parameters"])
    if "max_memory" in found:
        found["max_memory"] = parse_memory(found["max_memory"])
    return found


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


def require_distinct(map: str, given: dict[str, Any], outputs: dict[str, str | None]) -> None:
    """Refuse an output file that is also another output, or a file that is read."""

    def place(path: str) -> str:
        return os.path.realpath(os.path.expanduser(path))

    inputs = {"--map": map, "--observable": given["observable"], "--with": given["second"]}
    taken = {
        place(spec): option
        for option, spec in inputs.items()
        if spec and spec.lower().endswith(".toml")
    }
    for option, path in outputs.items():
        if path and taken.setdefault(place(path), option) != option:
            raise InputError(f"{option} would overwrite {path}, the file of {taken[place(path)]}.")
