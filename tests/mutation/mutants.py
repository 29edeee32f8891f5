"""The listed terms of the bounds, and the source with one of them scaled.

Each [[bound]] names a `file` of the package, a `function` in it, its `terms` as Python expressions,
and the pytest arguments (`tests`) that must notice a change. `slack` maps a term that no test can
pin down to the reason.
"""

import ast
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]


def bounds():
    for listing in sorted(Path(__file__).parent.glob("*.toml")):
        yield from tomllib.loads(listing.read_text(encoding="utf-8"))["bound"]


class _Scale(ast.NodeTransformer):
    def __init__(self, term, factor):
        self.term, self.factor, self.count = ast.dump(ast.parse(term).body[0].value), factor, 0

    def visit(self, node):
        if ast.dump(node) != self.term:
            return self.generic_visit(node)
        self.count += 1
        return node if self.factor == 1 else ast.BinOp(node, ast.Mult(), ast.Constant(self.factor))


def mutated(bound, term, factor):
    """The bound's file, with every use of the term in its function multiplied by the factor."""
    tree = ast.parse((ROOT / "src" / "dyncert" / bound["file"]).read_text(encoding="utf-8"))
    scale = _Scale(term, factor)
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef) and node.name == bound["function"]:
            scale.visit(node)
    if not scale.count:
        raise LookupError(f"{term!r} is not in {bound['function']} of {bound['file']}")
    return ast.unparse(ast.fix_missing_locations(tree))
