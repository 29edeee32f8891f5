"""The options of a run. `certify`, `sweep` and the commands all take theirs from this class.

It imports nothing heavy, since `dyncert --help` reads it.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])

DEFAULT_SECONDS = 600.0
DEFAULT_MEMORY = 4 * 2**30


class Option(NamedTuple):
    """How a field appears on the command line."""

    #: "question", "system", "quantity", "method" or "limit". An option of the group "quantity"
    #: reaches the statement, the JSON, certificates and sweeps with no more code.
    group: str
    metavar: str
    help: str
    #: str, int, float, or list for one that may be repeated.
    kind: type = str
    #: By default, the field's name.
    flags: tuple[str, ...] = ()
    #: Whether a parameter of the same name wins, as it does over all options added since 0.1.
    yields: bool = True


def _option(default: Any, *described: Any, **more: Any) -> Any:
    return field(default=default, metadata={"option": Option(*described, **more)})


def _first(default: Any, *described: Any, **more: Any) -> Any:
    """An option of the first release."""
    return _option(default, *described, **more, yields=False)


@dataclass(frozen=True)
class Options:
    """The values as the user gave them. `Problem.of` and `Method.of` check them."""

    observable: Any = _first(
        None, "question", "PSI", "A registered name, a formula or a .toml file.  [default: x^2]"
    )
    parameters: Any = _first(
        None,
        "question",
        "NAME=VALUE",
        "A parameter of the map or observable, read exactly. --NAME VALUE does the same.",
        list,
        ("--param",),
    )
    quantity: Any = _first(
        "variance",
        "question",
        "NAME",
        "What to enclose; they are listed below. May be repeated.  [default: variance]",
        list,
    )
    tol: Any = _first(
        None, "question", "T", "The largest radius wanted.  [default: 1e-10, where that is quick]"
    )
    digits: int | None = _first(None, "question", "D", "The same as --tol 1e-D.", int)
    domain: Any = _option(None, "system", "A,B", "The interval of the map.  [default: 0,1]")
    noise: Any = _option(None, "system", "LAW", "Add gaussian(S) or uniform(S) noise at each step.")
    boundary: str | None = _option(
        None,
        "system",
        "NAME",
        "What noise does at the ends: wrap or reflect.  [default: wrap after mod, else reflect]",
    )
    hole: Any = _option(
        None, "system", "A,B", "An interval through which points escape, or 'outside'.", list
    )
    second: Any = _first(
        None,
        "question",
        "PSI2",
        "The second observable of a covariance or correlation.",
        str,
        ("--with",),
    )
    lag: Any = _first(None, "question", "N", "The lag of a correlation, or a range such as 0:20.")
    tilt: Any = _option(None, "quantity", "T", "The factor of ψ in a pressure or cumulant.")
    level: Any = _option(None, "quantity", "A", "The average whose rate is wanted.")
    wrt: str | None = _option(None, "quantity", "NAME", "The parameter of a response.")
    count: int | None = _option(None, "quantity", "N", "How many resonances.  [default: 5]", int)
    discretization: Any = _first(
        "auto",
        "method",
        "NAME",
        "auto, ulam, chebyshev, or a plugin's name.",
        str,
        ("--discretization", "--discretisation"),
    )
    certifier: Any = _first("auto", "method", "NAME", "auto, gns, covering, or a plugin's name.")
    bound: str = _first(
        "residual", "method", "NAME", "residual, or a-priori (the paper's algorithm)."
    )
    split: Any = _first(
        None,
        "method",
        "SHARE",
        "The tail's share of the tolerance in the a-priori bound.  [default: 1/256]",
    )
    cells: int | None = _first(
        None,
        "method",
        "N",
        "Fix Ulam's mesh. With no --tol or --digits, any radius is success.",
        int,
    )
    branches: int | None = _first(
        None, "method", "N", "Fix the number of induced branches kept, likewise.", int
    )
    max_seconds: float = _first(DEFAULT_SECONDS, "limit", "S", "The time limit of a proof.", float)
    max_memory: float = _first(
        DEFAULT_MEMORY,
        "limit",
        "SIZE",
        "The memory limit of a proof, such as 8GB.  [default: 4GiB]",
    )


#: By keyword, each with its flags.
OPTIONS: dict[str, Option] = {
    each.name: option._replace(flags=option.flags or (f"--{each.name.replace('_', '-')}",))
    for each in fields(Options)
    for option in [each.metadata["option"]]
}


def in_group(*groups: str) -> list[str]:
    return [name for name, option in OPTIONS.items() if option.group in groups]


def takes_options(*groups: str) -> Callable[[_Function], _Function]:
    """Show the options of these groups, or all, as keywords of a function that takes **options."""

    def described(function: _Function) -> _Function:
        signature = inspect.signature(function)
        own = [each for each in signature.parameters.values() if each.kind != each.VAR_KEYWORD]
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=getattr(Options, name))
            for name in (in_group(*groups) if groups else OPTIONS)
            if name not in signature.parameters
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *added])
        return function

    return described
