"""Prove a certificate's claims again (docs/certificates.md).

A claim passes only if it contains an enclosure proved in this process. The file's method
and checksums decide which proofs are tried, and nothing else.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import attrs

from dyncert.certificate.contents import Certificate
from dyncert.certificate.reading import read_certificate
from dyncert.certificate.rebuilding import ContradictionError, installed, rebuild
from dyncert.core.arithmetic.balls import own_context
from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.core.errors import DyncertError, LimitError
from dyncert.core.formulas.names import quoted
from dyncert.core.limits import Limits, within
from dyncert.core.problem.documents import Node
from dyncert.core.problem.frozen import FrozenMap
from dyncert.core.quantities import QUANTITIES, owner
from dyncert.core.results.result import FORMAT, Result
from dyncert.core.results.storing import stored_plainly
from dyncert.inputs.definitions import blamed
from dyncert.run.method import Method
from dyncert.run.options import DEFAULT_MEMORY, DEFAULT_SECONDS, Options
from dyncert.run.proving import solve
from dyncert.run.stating import Stated


@attrs.frozen(repr=False)
class Verification:
    """What `verify` found. It is true just when every claim was proved again."""

    #: By quantity. "density" and "density_sup" are [0, bound] for the L¹ and sup errors.
    claims: Mapping[str, Enclosure]
    #: The new proofs, in the order in which they were made.
    results: tuple[Result, ...]
    faults: tuple[str, ...]

    @property
    def passed(self) -> bool:
        return not self.faults

    def __bool__(self) -> bool:
        return self.passed

    @property
    def proved(self) -> dict[str, Enclosure]:
        """For each claim, the intersection of its new enclosures, or the last if keys may move."""
        proved: dict[str, Enclosure] = {}
        for result in self.results:
            for name, new in _enclosures(result).items():
                old = proved.get(name, new) if owner(name).has_fixed_keys else new
                proved[name] = Enclosure(max(old.lower, new.lower), min(old.upper, new.upper))
        return {name: proved[name] for name in self.claims if name in proved}

    @property
    def unconfirmed(self) -> tuple[str, ...]:
        """The claims that do not contain what was proved."""
        proved = self.proved
        return tuple(
            name
            for name, claim in self.claims.items()
            if not (
                name in proved
                and claim.lower <= proved[name].lower <= proved[name].upper <= claim.upper
            )
        )

    def to_json(self) -> dict[str, Any]:
        """The object that `dyncert verify --json` prints."""
        proved, unconfirmed = self.proved, self.unconfirmed
        return {
            "format": FORMAT,
            "verified": self.passed,
            "faults": list(self.faults),
            "claims": {
                name: {
                    "claimed": claim.decimals(),
                    "proved": proved[name].decimals() if name in proved else None,
                    "confirmed": name not in unconfirmed,
                }
                for name, claim in self.claims.items()
            },
            "proofs": [result.to_json() for result in self.results],
        }

    def __repr__(self) -> str:
        if self.passed:
            return f"Verified: {', '.join(self.claims)}"
        return "\n  ".join(["Not verified:", *self.faults])


stored_plainly(Verification)


def verify(
    path: str | os.PathLike[str],
    *,
    map: Any = None,
    observable: Any = None,
    second: Any = None,
    max_seconds: float = DEFAULT_SECONDS,
    max_memory: float = DEFAULT_MEMORY,
    progress: Callable[[str], None] | None = None,
) -> Verification:
    """Prove the claims of a certificate again, trusting no bound in it.

    `map`, `observable` and `second` are only for Python objects that the file could not hold.
    Raises InputError for an unreadable file or a missing plugin, and LimitError if a limit comes
    before the verdict.
    """
    with own_context(), within(limits := Limits(max_seconds, max_memory, progress)):
        certificate = read_certificate(path)
        report = Verification(FrozenMap(certificate.claims), (), ())
        try:
            with blamed(os.fspath(path)):
                method = _recorded_method(certificate)
                problem = rebuild(certificate, map, observable, second)
        except ContradictionError as contradiction:
            return attrs.evolve(report, faults=(str(contradiction),))
        if "problem" in certificate.edited:
            fault = "The problem was altered after the file was written: its checksum differs."
            return attrs.evolve(report, faults=(fault,))
        report = _proved(report, problem, _attempts(certificate, method), limits)
        return attrs.evolve(report, faults=(*report.faults, *_unsaid(certificate, report.results)))


def _unsaid(certificate: Certificate, results: Sequence[Result]) -> Iterator[str]:
    """The claims in words that no new proof makes. A mixing map is ergodic too."""
    proofs = [{"proved": each.hypotheses.proved, **each.hypotheses.facts} for each in results]
    for name, claim in certificate.hypotheses.items():
        found = [proof.get(name) for proof in proofs]
        implied = (name, claim) == ("proved", "ergodic") and "mixing" in found
        if found and not (
            (name, claim) == ("proved", None) or implied or (claim is not None and claim in found)
        ):
            yield (
                f"The claim that {quoted(name)} is {quoted(str(claim))} was not proved: the new "
                f"proof gives {'nothing' if found[-1] is None else quoted(str(found[-1]))}."
            )


def _recorded_method(certificate: Certificate) -> Method:
    recipe = certificate.recipe
    is_automatic = recipe.discretization == "auto"
    method = Method.of(
        Options(
            tol=recipe.tolerance,
            discretization="auto"
            if is_automatic
            else installed("discretization", recipe.discretization),
            certifier="auto"
            if recipe.certifier == "auto"
            else installed("certifier", recipe.certifier),
            bound=recipe.bound,
            split=recipe.split,
            branches=recipe.branches,
        )
    )
    return attrs.evolve(method, size=recipe.size, unit=recipe.unit)


def _attempts(certificate: Certificate, recorded: Method) -> Iterator[Method]:
    """The recorded proof; then, for a file that is as it was written, finer ones.

    Another BLAS or release finds other candidates, whose enclosures may stick out of the claims.
    A narrowed claim does the same, and only the checksums tell the two apart.
    """
    if recorded.size is not None:
        yield recorded
    if certificate.edited:
        return
    radii = {
        name: claim.radius
        for name, claim in certificate.claims.items()
        if 0 < claim.radius < math.inf
    }
    asked = [radius for name, radius in radii.items() if owner(name).name in certificate.quantities]
    widest = max(asked or radii.values(), default=Fraction(1))
    free = Method(None, recorded.certifier, tolerance=widest / 2)
    yield free
    if recorded.discretization is not None:
        yield attrs.evolve(free, discretization=recorded.discretization, tolerance=widest / 4)
    yield attrs.evolve(free, tolerance=min(radii.values(), default=widest) / 64)


def _proved(
    report: Verification, problem: Stated, attempts: Iterator[Method], limits: Limits
) -> Verification:
    """Try each method until all claims are confirmed or one is refuted."""
    refusal: DyncertError | None = None
    shortfall = None
    for method in attempts:
        try:
            result = solve(problem, method, limits)
        except LimitError as limit:
            shortfall = shortfall or str(limit)
        except DyncertError as failure:
            refusal = refusal or failure
        else:
            report = attrs.evolve(report, results=(*report.results, result))
            if not report.unconfirmed:
                return report
            if _refuted(report):
                break
            if result.stopped and method.size is None:
                shortfall = shortfall or f"A finer proof was needed, but {result.stopped}."
    if shortfall and not _refuted(report):
        raise LimitError(f"The claims are neither confirmed nor refuted. {shortfall}")
    if not report.results:
        cause = refusal or "The file was edited, and it records no proof that can be repeated."
        return attrs.evolve(report, faults=(f"Nothing was proved. {cause}",))
    return attrs.evolve(report, faults=tuple(_fault(report, name) for name in report.unconfirmed))


def _enclosures(result: Result) -> dict[str, Enclosure]:
    """What a certificate of the result would claim."""
    results = Node(result.to_json()["results"]).members()
    return {
        key: found
        for name, node in results.items()
        for key, found in QUANTITIES[name].read(node).items()
    }


def _refuted(report: Verification) -> list[str]:
    return [
        name
        for name, proved in report.proved.items()
        if not report.claims[name].overlaps(proved)
        or min(report.claims[name].radius, proved.radius) < 0
    ]


def _fault(report: Verification, name: str) -> str:
    if name not in report.proved:
        return f"The claim on {name} is not one that a proof of this problem gives."
    if report.proved[name].radius < 0:
        return f"Two proofs of {name} contradict each other: dyncert or a plugin has a bug."
    if not owner(name).has_fixed_keys:
        return (
            f"The claim on {name} was not proved again: the new proof bounds, numbers or counts "
            "the values differently."
        )
    if name in _refuted(report):
        return f"The claim on {name} is false: the true value lies outside it."
    return f"The claim on {name} does not contain the enclosure that was proved again."
