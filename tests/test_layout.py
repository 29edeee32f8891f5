"""What import-linter does not check: circles inside a folder, late imports, and the examples."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
from trust import PACKAGE, tree

CORE = sorted(path.relative_to(PACKAGE).as_posix() for path in (PACKAGE / "core").rglob("*.py"))
PUBLIC = {"dyncert", "dyncert.latex", "dyncert.plots", "dyncert.testing", "dyncert.toolkit"}
#: An Expression prints, parses and compares itself, for users who hold nothing else.
MAY_REACH_UP = "core/formulas/expression.py"


def module(name):
    return "dyncert." + name.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def imports(nodes):
    return [node for node in nodes if isinstance(node, ast.ImportFrom)]


def test_the_core_has_no_circle_but_that_of_expression():
    modules, graph = set(map(module, CORE)), {}
    for name in CORE:
        found = imports(tree(name).body if name == MAY_REACH_UP else ast.walk(tree(name)))
        graph[module(name)] = {
            f"{node.module}.{alias.name}"
            if f"{node.module}.{alias.name}" in modules
            else node.module
            for node in found
            for alias in node.names
        }
    assert modules <= set(TopologicalSorter(graph).static_order())


def test_no_more_than_a_handful_of_imports_are_late():
    late = [
        f"{name}:{node.lineno}"
        for name, source in zip(CORE, map(tree, CORE), strict=True)
        for node in set(imports(ast.walk(source))) - set(source.body)
    ]
    assert len(late) <= 5, late


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parents[1] / "examples").rglob("*.py")), ids=lambda p: p.name
)
def test_an_example_imports_only_public_names(path):
    found = imports(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    assert {node.module for node in found if node.module.split(".")[0] == "dyncert"} <= PUBLIC
