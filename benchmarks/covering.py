"""Maps that mix slowly or not at all: the cover against GNS, and whole runs against an orbit."""

from harness import Row, best_of

import dyncert
from dyncert.core.arithmetic.balls import own_context
from dyncert.core.interfaces.certifiers import proved_decay
from dyncert.plugins.covering import Covering
from dyncert.plugins.gns import GNS
from dyncert.testing import samples


def decay(certifier, map):
    with own_context():
        operator = samples.operator(map)
        _ = operator.lasota_yorke
        return best_of(lambda: proved_decay(certifier, operator))


def tent(slope):
    return best_of(lambda: dyncert.certify("tent", parameters={"slope": slope}), 1)


def orbit(slope, steps=10**6):
    """The unproved way: the mean of x² along one orbit, which gives about five digits."""
    x, total = 0.4, 0.0
    for _ in range(steps):
        x = slope * min(x, 1 - x)
        total += x * x
    return total / steps


def measure():
    for map in (samples.LANFORD, "1.2*x mod 1"):
        yield Row(f"decay of {map}, cover / GNS", decay(Covering(), map), decay(GNS(), map))
    yield Row("tent 1.3, proved / an orbit of 10⁶ steps", tent("1.3"), best_of(lambda: orbit(1.3)))


def measure_long():
    fast, slow = (decay(Covering(), f"{1 + a}*x + {1 - a}*x^2 mod 1") for a in (1 / 32, 1 / 256))
    yield Row("a cover, at eight times K and the mixing time", slow, fast, target=64)
    yield Row("tent 1.05 (eight bands) / tent 1.3 (two)", tent("1.05"), tent("1.3"))
