import pytest

from dyncert.core.arithmetic.balls import own_context


@pytest.fixture(autouse=True)
def _precision():
    with own_context():
        yield
