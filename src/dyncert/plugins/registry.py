"""Find the installed plugins. A broken one becomes a `Fault`, and the rest keep working."""

from __future__ import annotations

import inspect
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from functools import cache
from importlib.metadata import Distribution, EntryPoint, distributions, entry_points

import attrs
import pluggy

from dyncert.core.errors import InputError
from dyncert.core.formulas.names import folded, suggestion
from dyncert.core.formulas.parameters import Parameter, declared
from dyncert.core.interfaces.certifiers import DecayCertifier
from dyncert.core.interfaces.discretizations import Discretization
from dyncert.core.interfaces.maps import Observable, PiecewiseMap
from dyncert.plugins import builtin, first_release, hooks

OWN = "dyncert"
INTERFACES: dict[str, type] = {
    "map": PiecewiseMap,
    "observable": Observable,
    "discretization": Discretization,
    "certifier": DecayCertifier,
}
_HOOKS = {kind: f"dyncert_{kind}s" for kind in INTERFACES}


@attrs.frozen
class Entry:
    """A registered class. `distribution` is "dyncert", or another's name and version."""

    name: str
    factory: type
    distribution: str
    summary: str
    parameters: tuple[Parameter, ...]


@attrs.frozen
class Fault:
    """What is wrong with a plugin."""

    distribution: str
    message: str

    def __str__(self) -> str:
        return f"{self.distribution}: {self.message}"


class Registry:
    """The built-in classes and those of the entry points. Each hook is called on first use."""

    def __init__(self, points: Iterable[EntryPoint] = (), faults: Iterable[Fault] = ()) -> None:
        self._manager = pluggy.PluginManager(hooks.GROUP)
        self._manager.add_hookspecs(hooks)
        self._manager.register(builtin, OWN)
        self._distributions = {OWN: OWN}
        self._faults = list(faults)
        self._entries: dict[str, dict[str, Entry]] = {}
        # Sorted, so that the same plugin wins a contested name on every machine.
        for point in sorted(points, key=lambda point: (_distribution(point), point.name)):
            with self._isolated(_distribution(point), f"{point.value} could not be loaded"):
                self._register(point)

    @property
    def maps(self) -> dict[str, Entry]:
        return self.entries("map")

    @property
    def observables(self) -> dict[str, Entry]:
        return self.entries("observable")

    @property
    def discretizations(self) -> dict[str, Entry]:
        return self.entries("discretization")

    @property
    def certifiers(self) -> dict[str, Entry]:
        return self.entries("certifier")

    @property
    def faults(self) -> tuple[Fault, ...]:
        for kind in INTERFACES:
            self.entries(kind)
        return tuple(self._faults)

    def entries(self, kind: str) -> dict[str, Entry]:
        """The classes of one of the `INTERFACES`, by name."""
        if kind not in self._entries:
            self._entries[kind] = self._collect(kind)
        return self._entries[kind]

    def find(self, kind: str, name: str) -> Entry | None:
        """The entry of this name, in any letter case."""
        return _find(self.entries(kind), name)

    def _register(self, point: EntryPoint) -> None:
        plugin = point.load()
        marked = [name for name in dir(plugin) if self._manager.parse_hookimpl_opts(plugin, name)]
        if not marked:
            raise InputError("it has no function marked with @dyncert.hookimpl")
        key = f"{_distribution(point)}: {point.name}"
        try:
            self._manager.register(plugin, key)
            self._manager.check_pending()
        except pluggy.PluginValidationError as error:
            self._manager.unregister(name=key)
            unknown = [name for name in marked if name not in _HOOKS.values()]
            if unknown:
                hint = suggestion(unknown[0], _HOOKS.values())
                raise InputError(f"there is no hook named {unknown[0]}.{hint}") from None
            raise InputError(f"a hook has the wrong signature. {error}") from None
        self._distributions[key] = _distribution(point)

    def _collect(self, kind: str) -> dict[str, Entry]:
        entries: dict[str, Entry] = {}
        hook = _HOOKS[kind]
        # Called one by one, where pluggy would let the first exception stop the rest.
        implementations = getattr(self._manager.hook, hook).get_hookimpls()
        for implementation in sorted(
            implementations, key=lambda found: found.plugin is not builtin
        ):
            distribution = self._distributions[implementation.plugin_name]
            with self._isolated(distribution, f"{hook} failed"):
                offered = implementation.function()
                if not isinstance(offered, Mapping):
                    raise InputError(
                        f"it must return {{name: class}}, not {type(offered).__name__}"
                    )
                for name, factory in offered.items():
                    with self._isolated(distribution, f"the {kind} {name!r} is ignored"):
                        entry = _entry(kind, name, factory, distribution, entries)
                        if (displaced := _find(entries, name)) is not None:
                            del entries[displaced.name]
                        entries[name] = entry
        return entries

    @contextmanager
    def _isolated(self, distribution: str, context: str) -> Iterator[None]:
        """Record a stranger's failure, and keep what it prints out of JSON output."""
        if distribution == OWN:
            yield
            return
        try:
            with redirect_stdout(sys.stderr):
                yield
        except (Exception, SystemExit) as error:
            cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            self._faults.append(Fault(distribution, " ".join(f"{context}: {cause}".split())))


def _distribution(point: EntryPoint) -> str:
    return _title(point.dist) if point.dist else point.module


def _title(distribution: Distribution) -> str:
    with suppress(Exception):
        return f"{distribution.name} {distribution.version}"
    return "a distribution with unreadable metadata"


def _find(entries: Mapping[str, Entry], name: str) -> Entry | None:
    key = folded(name)
    return next((entry for entry in entries.values() if folded(entry.name) == key), None)


def _entry(
    kind: str, name: object, factory: object, distribution: str, taken: Mapping[str, Entry]
) -> Entry:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", name):
        raise InputError("a name is a letter, then letters, digits, - or _")
    # A plugin must not change what a formula such as x or x-1 means.
    if all(part in first_release.WORDS or part.isdigit() for part in folded(name).split("_")):
        raise InputError("that name is a formula")
    if folded(name) == "auto":
        raise InputError("that name is reserved")
    holder = _find(taken, name)
    if holder and (holder.distribution != OWN or folded(name) in first_release.NAMES[kind]):
        raise InputError(f"that name is already taken by {holder.distribution}")
    interface = INTERFACES[kind]
    if not (isinstance(factory, type) and issubclass(factory, interface)):
        raise InputError(f"{factory!r} is not a subclass of dyncert.{interface.__name__}")
    if inspect.isabstract(factory):
        missing = ", ".join(sorted(vars(factory)["__abstractmethods__"]))
        raise InputError(f"{factory.__name__} does not define {missing}")
    summary = " ".join(inspect.cleandoc(factory.__doc__ or "").partition("\n\n")[0].split())
    return Entry(name, factory, distribution, summary, declared(factory))


@cache
def registry() -> Registry:
    """Everything that is installed."""
    try:
        points = entry_points(group=hooks.GROUP)
    except Exception:
        # It parses the entry points of every distribution, and stops at the first bad line.
        return Registry(*_salvaged())
    return Registry(points)


def _salvaged() -> tuple[list[EntryPoint], list[Fault]]:
    """The entry points that can be read. Only a distribution that offers a plugin is at fault."""
    points: list[EntryPoint] = []
    faults, seen = [], set()
    for distribution in distributions():
        text, title = "", _title(distribution)
        # As on import, the first on the path hides others of its name.
        name = re.sub(r"[-_.]+", "-", title.rpartition(" ")[0]).lower()
        if name in seen:
            continue
        seen.add(name)
        try:
            text = distribution.read_text("entry_points.txt") or ""
            points += distribution.entry_points.select(group=hooks.GROUP)
        except Exception as error:
            if isinstance(error, UnicodeDecodeError):
                text = error.object.decode(errors="replace")
            if f"[{hooks.GROUP}]" in text:
                faults.append(Fault(title, "its entry_points.txt is malformed"))
    return points, faults
