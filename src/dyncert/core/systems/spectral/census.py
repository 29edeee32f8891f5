"""Prove a census of the largest eigenvalues (docs/proofs/resonances.md, "Counting").

Searches: a `CensusSearch` proposes sizes, Schur forms and discs, all of which are checked here.
"""

from __future__ import annotations

from flint import ctx

from dyncert.core.limits import checkpoint
from dyncert.core.systems.spectral.counting import Census, Schur
from dyncert.core.systems.spectral.operator import Operator
from dyncert.core.systems.spectral.spectrum_search import CensusSearch


def census_of(operator: Operator, count: int) -> Census | None:
    """One of at least so many eigenvalues, from as small a matrix as will do."""
    search = CensusSearch(operator, count)
    while search.rows:
        checkpoint(f"counting eigenvalues with {search.rows} rows")
        with ctx.workprec(search.precision):
            matrix, error = operator.sampled(search.rows, search.nodes, 56).matrix()
        for triangle, unitary, discs, rest in search.proposals(matrix):
            with ctx.workprec(80):
                found = Census.of(operator, Schur.of(matrix, error, triangle, unitary), discs, rest)
            if found and sum(len(disc.members) for disc in found.discs) >= count:
                return found
    return None
