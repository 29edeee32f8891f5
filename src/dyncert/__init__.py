"""Proved enclosures for the statistics of chaotic interval maps."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dyncert.version import __version__

if TYPE_CHECKING:
    from dyncert.api import certify
    from dyncert.certificate import Verification, save, verify
    from dyncert.core.decay import Inequality
    from dyncert.core.errors import DyncertError, HypothesisError, InputError, LimitError
    from dyncert.core.expression import cos, exact, exp, indicator, log, pi, sin, sqrt, tan
    from dyncert.core.induced.interfaces import IntermittentMap
    from dyncert.core.interfaces import (
        Branch,
        Candidate,
        DecayCertifier,
        Discretization,
        Observable,
        Piece,
        PiecewiseMap,
        Residual,
        Source,
        Space,
    )
    from dyncert.core.parameters import parameter
    from dyncert.core.result import Enclosure, Result
    from dyncert.plugins.hooks import hookimpl
    from dyncert.simulation import Simulation, simulate
    from dyncert.sweeps import Sweep, read_sweep, sweep

# Loaded on first use, so that `dyncert --help` need not wait for numpy and FLINT.
_HOMES = {
    "api": "certify",
    "certificate": "Verification save verify",
    "core.decay": "Inequality",
    "core.errors": "DyncertError HypothesisError InputError LimitError",
    "core.expression": "cos exact exp indicator log pi sin sqrt tan",
    "core.induced.interfaces": "IntermittentMap",
    "core.interfaces": "Branch Candidate DecayCertifier Discretization Observable Piece "
    "PiecewiseMap Residual Source Space",
    "core.parameters": "parameter",
    "core.result": "Enclosure Result",
    "plugins.hooks": "hookimpl",
    "simulation": "Simulation simulate",
    "sweeps": "Sweep read_sweep sweep",
}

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
                return getattr(import_module(f"dyncert.{module}"), name)
        raise AttributeError(f"module 'dyncert' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
