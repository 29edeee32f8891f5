"""A map and an observable for dyncert."""

import attrs

from dyncert import Branch, Observable, Piece, PiecewiseMap, hookimpl, parameter


@attrs.frozen
class SkewTent(PiecewiseMap):
    """The tent map of height 1 with its peak moved."""

    peak = parameter("1/3", "Where the peak is.", above=0, below=1)

    def branches(self):
        yield Branch(0, self.peak, lambda x: x / self.peak)
        yield Branch(self.peak, 1, lambda x: (1 - x) / (1 - self.peak))


@attrs.frozen
class Moment(Observable):
    """x to a power."""

    order = parameter(2, "The power.", above=0)

    def pieces(self, map):
        yield Piece(*map.domain, lambda x: x**self.order)


@hookimpl
def dyncert_maps():
    return {"skew-tent": SkewTent}


@hookimpl
def dyncert_observables():
    return {"moment": Moment}
