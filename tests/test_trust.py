"""The boundary between what is trusted and what only searches."""

import ast

import pytest
from trust import is_search, tree, trusted

#: Float functions for which no rounding bound is proved.
UNBOUNDED = {"sin", "cos", "tan", "exp", "log", "log1p", "expm1", "power", "arccos", "arctan"}
UNBOUNDED |= {"linalg", "fft", "random", "interp"}


@pytest.mark.parametrize("name", [name for name in trusted() if not name.endswith("__init__.py")])
def test_a_trusted_module_says_why_each_search_that_it_uses_is_harmless(name):
    module = tree(name)
    account = (ast.get_docstring(module) or "").partition("Searches:")[2]
    for node in ast.walk(module):
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                if is_search(f"{node.module}.{alias.name}"):
                    assert f"`{alias.name}`" in account
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) in ("np", "numpy"):
            assert node.attr not in UNBOUNDED, f"line {node.lineno}"
