"""Parameters of maps and observables, given as `--param NAME=VALUE` or as `--NAME VALUE`."""

from __future__ import annotations

import difflib
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import redirect_stdout
from typing import Any

from dyncert.cli.terminal import printable
from dyncert.cli.values import QuickCommand
from dyncert.core.errors import InputError


def parse_parameters(assignments: Iterable[str] | None) -> dict[str, str]:
    """The values of `--param`, which include those given as `--NAME VALUE`."""
    values: dict[str, str] = {}
    for assignment in assignments or ():
        name, _, value = (part.strip() for part in assignment.partition("="))
        if not (name and value):
            raise InputError(f"--param takes NAME=VALUE, as in a=17/5, not {assignment!r}.")
        if values.setdefault(name, value) != value:
            raise InputError(f"The parameter {name} is given twice: {values[name]} and {value}.")
    return values


class ParametrisedCommand(QuickCommand):
    """A command that reads an option it does not have, `--NAME VALUE`, as `--param NAME=VALUE`.

    So the parameters of plugins, formulas and files are all options, and none can shadow the
    command's own.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        return super().parse_args(ctx, list(self._rewritten(ctx, args)))

    def format_options(self, ctx: Any, formatter: Any) -> None:
        super().format_options(ctx, formatter)
        own = self._takes_value(ctx)
        rows = []
        for plugin, name, default, text in _plugin_parameters():
            flag = f"--{name.replace('_', '-')}"
            usage = f"--param {name}=VALUE" if flag in own else f"{flag} VALUE"
            stated = "required" if default is None else f"default: {default}"
            rows.append((usage, printable(f"{plugin}: {text}  [{stated}]")))
        with formatter.section("Parameters of the named maps and observables"):
            formatter.write_dl(rows)

    def _takes_value(self, ctx: Any) -> dict[str, bool]:
        return {
            flag: not getattr(option, "is_flag", False)
            for option in self.get_params(ctx)
            for flag in (*option.opts, *option.secondary_opts)
        }

    def _rewritten(self, ctx: Any, args: list[str]) -> Iterator[str]:
        own, rest = self._takes_value(ctx), list(args)
        while rest:
            word = rest.pop(0)
            flag, attached, value = word.partition("=")
            if flag in own or not _is_parameter(flag, own, args):
                yield word
                if own.get(flag) and not attached:
                    yield _value_of(flag, rest, own)
            else:
                value = value if attached else _value_of(flag, rest, own)
                yield f"--param={flag[2:].replace('-', '_')}={value}"


def _value_of(flag: str, rest: list[str], own: dict[str, bool]) -> str:
    """Take the next word, which may start with a minus unless it is an option."""
    if rest and not (rest[0].startswith("--") and rest[0].partition("=")[0] in own):
        return rest.pop(0)
    if flag in own:
        raise InputError(f"{flag} needs a value.")
    raise InputError(f"There is no option {flag}. If it is a parameter, it needs a value.")


def _is_parameter(flag: str, own: Iterable[str], args: list[str]) -> bool:
    """A near miss of an option is a slip, unless a formula or plugin has that very name."""
    name = flag[2:].replace("-", "_")
    if not (flag.startswith("--") and name.isidentifier()):
        return False
    names = [option.lstrip("-") for option in own]
    if not difflib.get_close_matches(name.lower(), names, 1, cutoff=0.75):
        return True
    values = " ".join(word.partition("=")[2] if word.startswith("--") else word for word in args)
    return name in re.findall(r"[^\W\d]\w*", values) or any(
        name == known for _, known, _, _ in _plugin_parameters()
    )


def _plugin_parameters() -> list[tuple[str, str, object, str]]:
    """The plugin, name, default and help of each."""
    from dyncert.plugins.registry import registry

    with redirect_stdout(sys.stderr):
        found = registry()
    return [
        (entry.name, name, default, text)
        for entry in (*found.maps.values(), *found.observables.values())
        for name, default, text in entry.parameters
    ]
