"""Parameters of maps and observables, given as `--param NAME=VALUE` or as `--NAME VALUE`."""

from __future__ import annotations

import difflib
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import redirect_stdout, suppress
from typing import Any

from dyncert.cli.terminal import printable, warn
from dyncert.cli.values import QuickCommand
from dyncert.core.errors import DyncertError, InputError
from dyncert.run.options import OPTIONS

_SECTIONS = {
    "question": "Options",
    "system": "The system",
    "quantity": "Options of some quantities",
    "method": "The method",
    "limit": "Limits",
}
_YIELDING = {option.flags[0] for option in OPTIONS.values() if option.yields}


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
        records: dict[str, list[tuple[str, str]]] = {title: [] for title in _SECTIONS.values()}
        for option in self.get_params(ctx):
            group = OPTIONS[option.name].group if option.name in OPTIONS else "question"
            records[_SECTIONS[group]] += filter(None, [option.get_help_record(ctx)])
        if "--quantity" in self._takes_value(ctx):
            records["Quantities"] = _quantities()
        for title in filter(records.get, records):
            with formatter.section(title):
                formatter.write_dl(records[title])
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
        repeatable = {flag for each in self.get_params(ctx) if each.multiple for flag in each.opts}
        flags = {word.partition("=")[0] for word in args}
        added = [flag for flag in flags if flag.startswith("--") and _is_near(flag, _YIELDING)]
        names = _problem_parameters(args) if added else []
        # A parameter keeps the name that it had before there was such an option.
        for flag in _YIELDING & flags:
            if flag[2:] in names:
                own.pop(flag, None)
        seen: dict[str, str] = {}
        while rest:
            word = rest.pop(0)
            flag, attached, value = word.partition("=")
            if flag in own or not (
                flag[2:].replace("-", "_").lower() in names or _is_parameter(flag, own, args)
            ):
                yield word
                if own.get(flag) and not attached:
                    yield (value := _value_of(flag, rest, own))
                if own.get(flag) and flag not in repeatable:
                    if seen.get(flag, value) != value:
                        warn(f"Note: {flag} is given more than once; only the last counts.")
                    seen[flag] = value
            else:
                value = value if attached else _value_of(flag, rest, own)
                yield f"--param={flag[2:].replace('-', '_')}={value}"


def _is_near(flag: str, options: Iterable[str]) -> bool:
    names = [option.lstrip("-") for option in options]
    return bool(
        difflib.get_close_matches(flag[2:].replace("-", "_").lower(), names, 1, cutoff=0.75)
    )


def _problem_parameters(args: list[str]) -> list[str]:
    """The parameters of the map and observables that these words name, in lower case."""
    from dyncert.inputs.resolve import parameter_names

    specs = {}
    for word, following in zip(args, [*args[1:], ""], strict=False):
        flag, attached, value = word.partition("=")
        if flag in ("--map", "--observable", "--with"):
            specs[flag] = value if attached else following
    # The command itself will report what is wrong with them.
    with suppress(DyncertError), redirect_stdout(sys.stderr):
        return [name.lower() for name in parameter_names(specs.pop("--map", "x"), specs.values())]
    return []


def _quantities() -> list[tuple[str, str]]:
    from dyncert.core.quantities import QUANTITIES

    return [
        (name, printable(str(sys.modules[type(quantity).__module__].__doc__).partition("\n")[0]))
        for name, quantity in QUANTITIES.items()
        if quantity.may_be_asked and name != "correlations"
    ]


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
    if not _is_near(flag, own):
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
