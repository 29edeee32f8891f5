"""`dyncert check`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dyncert.cli import options
from dyncert.cli.exits import ExitCode
from dyncert.cli.parameters import parse_parameters
from dyncert.cli.progress import progress_line
from dyncert.cli.terminal import print_json
from dyncert.core.errors import InputError

if TYPE_CHECKING:
    from dyncert.testing import Check


def _subject(kind: str, forms: str) -> Any:
    return typer.Option(f"--{kind}", metavar="NAME", help=f"The {kind} to check: {forms}.")


_WRITTEN = "a name, a formula or a .toml file"


@options.with_options("parameters", "domain")
def check(
    map: Annotated[str | None, _subject("map", _WRITTEN)] = None,
    observable: Annotated[str | None, _subject("observable", _WRITTEN)] = None,
    discretization: Annotated[str | None, _subject("discretization", "a name")] = None,
    certifier: Annotated[str | None, _subject("certifier", "a name")] = None,
    as_json: options.Json = False,
    **given: Any,
) -> None:
    """Test that a plugin keeps the promises of its interface.

    Passing is evidence, not proof. An observable is tried on --map if that is given. Exits with 1
    if a check fails.

    \b
    Examples:
      dyncert check --map lanford --c 0.9
      dyncert check --certifier gns
    """
    parameters = parse_parameters(given["parameters"])
    if parameters and map is None and observable is None:
        raise InputError(f"Only a map or an observable takes parameters: {', '.join(parameters)}.")
    if given["domain"] is not None and map is None:
        raise InputError("--domain needs --map.")
    with progress_line() as progress:
        found = list(
            _checks(map, observable, discretization, certifier, parameters, given["domain"])
        )
        if not found:
            raise InputError("Give --map, --observable, --discretization or --certifier.")
        rows = []
        for index, item in enumerate(found, 1):
            progress(f"check {index} of {len(found)}: {item.name}")
            verdict = item.run()
            described = {"subject": item.subject, "name": item.name, "promise": item.promise}
            rows.append({**described, "status": verdict.status, "witness": verdict.witness})
    passed = all(row["status"] != "failed" for row in rows)
    if as_json:
        print_json({"format": 1, "passed": passed, "checks": rows})
    else:
        _print_verdicts(rows)
    if not passed:
        raise typer.Exit(ExitCode.FAULT)


def _checks(
    map: str | None,
    observable: str | None,
    discretization: str | None,
    certifier: str | None,
    parameters: dict[str, str],
    domain: str | None,
) -> Iterator[Check]:
    from dyncert.inputs.resolve import parameter_names, resolve_problem
    from dyncert.run.settings import pair
    from dyncert.testing import checks

    observables: list[Any] = [] if observable is None else [observable]
    for name in ("noise", "hole"):
        if name in parameters and name not in parameter_names(map or "x", observables):
            raise InputError(f"The checks are of the map itself, so leave out --{name}.")
    if map is not None:
        ends = None if domain is None else pair("--domain", domain)
        resolved, observables = resolve_problem(map, observables, parameters, ends)
        yield from checks(resolved, "map")
    if observable is not None and domain is not None:
        yield from checks(observables[0], "observable", map=resolved)
    elif observable is not None:
        yield from checks(observable, "observable", parameters, map=map)
    if discretization is not None:
        yield from checks(discretization, "discretization")
    if certifier == "auto":
        raise InputError("auto chooses between gns and covering. Check one of those.")
    if certifier is not None:
        yield from checks(certifier, "certifier")


def _print_verdicts(rows: list[dict[str, str]]) -> None:
    from dyncert.cli.layout import labelled, show

    def line(row: dict[str, str]) -> tuple[str, str]:
        if row["status"] == "failed":
            return "FAILED", f"{row['name']}\nPromised: {row['promise']}\nFound: {row['witness']}"
        return row["status"], row["name"] + f": {row['witness']}" * bool(row["witness"])

    counts = Counter(row["status"] for row in rows)
    summary = ", ".join(f"{counts[status]} {status}" for status in ("passed", "failed", "skipped"))
    show(
        *(
            labelled([("Checking", subject), *map(line, group)], label_width=8)
            for subject, group in groupby(rows, lambda row: row["subject"])
        ),
        f"{summary}." + " Passing is evidence, not proof." * (not counts["failed"]),
    )
