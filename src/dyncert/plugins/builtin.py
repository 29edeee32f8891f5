"""dyncert's own plugin. Each hook imports only when it is called."""

from __future__ import annotations

from importlib import import_module

from dyncert.plugins.hooks import hookimpl


def _available(**homes: str) -> dict[str, type]:
    found = {}
    for name, home in homes.items():
        module, _, member = home.rpartition(".")
        try:
            found[name] = getattr(import_module(f"dyncert.{module}"), member)
        except (ImportError, AttributeError):
            continue
    return found


@hookimpl
def dyncert_maps() -> dict[str, type]:
    from dyncert.maps.named import Beta, Doubling, Klages, Lanford, Tent

    return {
        "lanford": Lanford,
        "doubling": Doubling,
        "tent": Tent,
        "beta": Beta,
        "klages": Klages,
        **_available(lsv="maps.lsv.LSV", manneville="maps.manneville.Manneville"),
    }


@hookimpl
def dyncert_observables() -> dict[str, type]:
    from dyncert.observables.named import Jump, LogSlope

    return {"jump": Jump, "log-slope": LogSlope}


@hookimpl
def dyncert_discretizations() -> dict[str, type]:
    return _available(chebyshev="plugins.chebyshev.Chebyshev", ulam="plugins.ulam.Ulam")


@hookimpl
def dyncert_certifiers() -> dict[str, type]:
    from dyncert.plugins.gns import GNS

    return {"gns": GNS}
