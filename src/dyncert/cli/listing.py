"""`dyncert list`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from dyncert.cli import options
from dyncert.cli.progress import progress_line
from dyncert.cli.terminal import print_json

if TYPE_CHECKING:
    from dyncert.plugins.registry import Entry


def list_plugins(as_json: options.Json = False) -> None:
    """Show every plugin, its parameters and its distribution.

    A plugin that could not be loaded is shown last, with the cause.

    \b
    Example:
      dyncert list
    """
    with progress_line():
        from dyncert.plugins.registry import INTERFACES, registry

        kinds = {f"{kind}s": registry().entries(kind).values() for kind in INTERFACES}
        faults = registry().faults
    if as_json:
        print_json(
            {
                "format": 1,
                **{kind: list(map(_described, entries)) for kind, entries in kinds.items()},
                "faults": [
                    {"distribution": fault.distribution, "message": fault.message}
                    for fault in faults
                ],
            }
        )
        return

    from dyncert.cli.layout import show, table

    rows = [(fault.distribution, fault.message) for fault in faults]
    show(
        *(
            table((kind.title(), "from", "what it is"), map(_row, entries))
            for kind, entries in kinds.items()
        ),
        table(("Broken plugins", "fault"), rows) if rows else None,
    )


def _described(entry: Entry) -> dict[str, Any]:
    return {
        "name": entry.name,
        "distribution": entry.distribution,
        "summary": entry.summary,
        "parameters": [parameter._asdict() for parameter in entry.parameters],
    }


def _row(entry: Entry) -> tuple[str, str, str]:
    return entry.name, entry.distribution, "\n".join(filter(None, _description(entry)))


def _description(entry: Entry) -> Iterator[str]:
    yield entry.summary
    for name, default, text in entry.parameters:
        stated = "required" if default is None else f"default {default}"
        yield f"--{name.replace('_', '-')} ({stated}){': ' * bool(text)}{text}"
