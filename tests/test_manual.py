"""The manual's tables and its citation say what the code does."""

import re
import shlex
from pathlib import Path

import pytest

import dyncert
from dyncert import HypothesisError
from dyncert.core.quantities import QUANTITIES
from dyncert.run.options import OPTIONS

ROOT = Path(__file__).parents[1]
ASKED = {name for name, quantity in QUANTITIES.items() if quantity.may_be_asked} - {"correlations"}


def text(name):
    return (ROOT / name).read_text(encoding="utf-8")


def table(page):
    """The rows of the table of kinds, without its rule."""
    lines = re.search(r"^\| kind of map .*?\n\n", text(page), re.MULTILINE | re.DOTALL)[0].split(
        "\n"
    )
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines if line[:2] == "| "]


HEADER, *ROWS = table("docs/quantities.md")
COLUMNS = [re.findall(r"\w+", cell) for cell in HEADER[2:]]


def test_the_readme_has_the_same_table_and_it_names_every_quantity():
    assert table("README.md")[0] == HEADER
    assert [row[1:] for row in table("README.md")[1:]] == [row[1:] for row in ROWS]
    assert {name for column in COLUMNS for name in column} == ASKED


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row[1])
def test_a_kind_offers_the_quantities_that_are_ticked(row):
    map, *words = shlex.split(row[1].strip("`"))
    given = dict(zip((flag[2:] for flag in words[::2]), words[1::2], strict=True))
    options = {name: given.pop(name) for name in given.keys() & OPTIONS.keys()}
    systems = dyncert.Session(map, parameters=given, **options)._systems

    try:
        tools = systems.own.tools
    except HypothesisError:
        # The entropy needs no hypothesis but finitely many monotone branches.
        tools = {"entropy"}
        assert systems.answering(["entropy"])
    ticked = {
        name for column, cell in zip(COLUMNS, row[2:], strict=True) if cell for name in column
    }
    assert {name for name in ASKED if QUANTITIES[name].tool in tools} == ticked


def test_every_quantity_is_defined_and_every_option_is_listed():
    assert [name for name in ASKED if f"\n| `{name}` |" not in text("docs/quantities.md")] == []
    assert [
        o.flags[0] for o in OPTIONS.values() if f"`{o.flags[0]}" not in text("docs/cli.md")
    ] == []


def test_the_citation_has_this_version():
    assert f"\nversion: {dyncert.__version__}\n" in text("CITATION.cff")
