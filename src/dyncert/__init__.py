"""Proved enclosures for the statistics of chaotic interval maps."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dyncert.core import legacy as _legacy
from dyncert.version import __version__

if TYPE_CHECKING:
    from dyncert.certificate import Verification, save, verify
    from dyncert.core.arithmetic.enclosure import Enclosure
    from dyncert.core.decay.inequalities import Inequality
    from dyncert.core.errors import DyncertError, HypothesisError, InputError, LimitError
    from dyncert.core.formulas.expression import (
        cos,
        exact,
        exp,
        floor,
        indicator,
        log,
        pi,
        sin,
        sqrt,
        tan,
    )
    from dyncert.core.formulas.parameters import parameter
    from dyncert.core.interfaces.certifiers import DecayCertifier
    from dyncert.core.interfaces.discretizations import (
        Candidate,
        Discretization,
        Residual,
        Source,
        Space,
    )
    from dyncert.core.interfaces.maps import Observable, PiecewiseMap
    from dyncert.core.piecewise.pieces import Branch, Piece
    from dyncert.core.results.result import Result
    from dyncert.core.systems.induced.maps import IntermittentMap
    from dyncert.plugins.hooks import hookimpl
    from dyncert.run.api import certify
    from dyncert.run.session import Session
    from dyncert.simulation.running import Simulation, simulate
    from dyncert.sweeps import Sweep, read_sweep, sweep

_legacy.install()

# Loaded on first use, so that `dyncert --help` need not wait for numpy and FLINT.
_HOMES = {
    "certificate": "Verification save verify",
    "core.decay.inequalities": "Inequality",
    "core.errors": "DyncertError HypothesisError InputError LimitError",
    "core.formulas.expression": "cos exact exp floor indicator log pi sin sqrt tan",
    "core.formulas.parameters": "parameter",
    "core.interfaces.certifiers": "DecayCertifier",
    "core.interfaces.discretizations": "Candidate Discretization Residual Source Space",
    "core.interfaces.maps": "Observable PiecewiseMap",
    "core.piecewise.pieces": "Branch Piece",
    "core.arithmetic.enclosure": "Enclosure",
    "core.results.result": "Result",
    "core.systems.induced.maps": "IntermittentMap",
    "plugins.hooks": "hookimpl",
    "run.api": "certify",
    "run.session": "Session",
    "simulation": "Simulation simulate",
    "sweeps": "Sweep read_sweep sweep",
}

#: The functions that the command calls too, and whether each proves in this process.
_SHARED = {"simulate": True, "sweep": False, "verify": True}
_MODULES = ("latex", "plots", "testing", "toolkit")

__all__ = [
    "Branch",
    "Candidate",
    "DecayCertifier",
    "Discretization",
    "DyncertError",
    "Enclosure",
    "HypothesisError",
    "Inequality",
    "InputError",
    "IntermittentMap",
    "LimitError",
    "Observable",
    "Piece",
    "PiecewiseMap",
    "Residual",
    "Result",
    "Session",
    "Simulation",
    "Source",
    "Space",
    "Sweep",
    "Verification",
    "__version__",
    "certify",
    "cos",
    "exact",
    "exp",
    "floor",
    "hookimpl",
    "indicator",
    "log",
    "parameter",
    "pi",
    "read_sweep",
    "save",
    "simulate",
    "sin",
    "sqrt",
    "sweep",
    "tan",
    "verify",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names.split():
                found = getattr(import_module(f"dyncert.{module}"), name)
                if name in _SHARED:
                    found = import_module("dyncert.run.surface").for_python(_SHARED[name])(found)
                    found.__module__ = __name__
                    return globals().setdefault(name, found)
                return found
        if name in _MODULES:
            return import_module(f"dyncert.{name}")
        if name == "_restored":
            return import_module("dyncert.core.results.storing").restored
        raise AttributeError(f"module 'dyncert' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, *_MODULES]
