import pytest
from mutation.mutants import bounds, mutated


@pytest.mark.parametrize("bound", list(bounds()), ids=lambda b: f"{b['file']}:{b['function']}")
def test_every_listed_term_is_still_in_the_code(bound):
    assert set(bound.get("slack", {})) <= set(bound["terms"])
    for term in bound["terms"]:
        assert mutated(bound, term, 0) != mutated(bound, term, 1)
