"""The hooks through which a distribution offers its classes.

A plugin is a module named in the entry-point group `dyncert`. It implements any of these functions
and marks each with `@dyncert.hookimpl`.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from dyncert.core.interfaces.certifiers import DecayCertifier
    from dyncert.core.interfaces.discretizations import Discretization
    from dyncert.core.interfaces.maps import Observable, PiecewiseMap

GROUP = "dyncert"

hookspec = pluggy.HookspecMarker(GROUP)
hookimpl = pluggy.HookimplMarker(GROUP)


@hookspec
def dyncert_maps() -> Mapping[str, type[PiecewiseMap]]:
    """Classes by the name that `--map` takes."""
    raise NotImplementedError


@hookspec
def dyncert_observables() -> Mapping[str, type[Observable]]:
    """Classes by the name that `--observable` takes."""
    raise NotImplementedError


@hookspec
def dyncert_discretizations() -> Mapping[str, type[Discretization]]:
    """Classes by the name that `--discretization` takes."""
    raise NotImplementedError


@hookspec
def dyncert_certifiers() -> Mapping[str, type[DecayCertifier]]:
    """Classes by the name that `--certifier` takes."""
    raise NotImplementedError
