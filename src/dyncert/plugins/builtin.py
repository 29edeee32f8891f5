"""dyncert's own plugin. Each hook imports only when it is called."""

from __future__ import annotations

from dyncert.plugins.hooks import hookimpl


@hookimpl
def dyncert_maps() -> dict[str, type]:
    from dyncert.maps.lsv import LSV
    from dyncert.maps.manneville import Manneville
    from dyncert.maps.named import Beta, Doubling, Gauss, Klages, Lanford, Logistic, Lorenz, Tent

    return {
        "lanford": Lanford,
        "doubling": Doubling,
        "tent": Tent,
        "beta": Beta,
        "klages": Klages,
        "lsv": LSV,
        "manneville": Manneville,
        "lorenz": Lorenz,
        "gauss": Gauss,
        "logistic": Logistic,
    }


@hookimpl
def dyncert_observables() -> dict[str, type]:
    from dyncert.observables.named import Jump, LogSlope

    return {"jump": Jump, "log-slope": LogSlope}


@hookimpl
def dyncert_discretizations() -> dict[str, type]:
    from dyncert.plugins.chebyshev import Chebyshev
    from dyncert.plugins.ulam import Ulam

    return {"chebyshev": Chebyshev, "ulam": Ulam}


@hookimpl
def dyncert_certifiers() -> dict[str, type]:
    from dyncert.plugins.covering import Covering
    from dyncert.plugins.gns import GNS

    return {"gns": GNS, "covering": Covering}
