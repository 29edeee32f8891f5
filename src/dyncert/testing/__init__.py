"""Conformance checks for plugins. Passing them is evidence, not proof.

@parametrize_with_checks([MyMap, MyMap(a="1/3"), MyObservable])
def test_conformance(check):
    check()
"""

from dyncert.testing.check import Check, ConformanceError, Verdict
from dyncert.testing.kit import checks, parametrize_with_checks

__all__ = ["Check", "ConformanceError", "Verdict", "checks", "parametrize_with_checks"]
