import io
import re
import sys
import time
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dyncert.cli.progress import progress_line
from dyncert.cli.report import interval
from dyncert.cli.terminal import printable
from dyncert.core.arithmetic.enclosure import Enclosure
from dyncert.run import progress


def read_back(shown):
    """The interval that a reader takes from the text."""
    text = "".join(shown.partition("(")[0].split())
    if "±" in text:
        center, radius = map(Fraction, text.split("±"))
        return center - radius, center + radius
    leading, low, high = re.fullmatch(r"(.*)\[(.*),(.*)\]", text).groups()
    return Fraction(leading + low), Fraction(leading + high)


@given(
    center=st.fractions(-1000, 1000, max_denominator=12) | st.sampled_from([0, 10, Fraction(1, 4)]),
    places=st.sampled_from([3, 24, 25, 26, 60, 61, 1000]),
    below=st.integers(0, 9999),
    above=st.integers(0, 9999),
    columns=st.integers(60, 87),
)
def test_what_is_printed_contains_the_enclosure_and_little_more(
    center, places, below, above, columns
):
    middle, unit = round(Fraction(center), places), Fraction(1, 10**places)
    found = Enclosure(middle - below * unit, middle + above * unit)
    shown = interval(found, columns)
    lower, upper = read_back(shown)
    assert lower <= found.lower <= found.upper <= upper
    assert upper - lower <= Fraction(401, 100) * found.radius
    assert max(map(len, shown.splitlines())) <= columns


def test_a_thousand_digits_are_printed_once():
    third, unit = round(Fraction(1, 3), 1003), Fraction(1, 10**1003)
    shown = interval(Enclosure(third - 222 * unit, third + 222 * unit), 67)
    assert shown.count("3") == 1000
    assert "[111, 555]\n(1000 certain decimals" in shown


def test_ends_that_part_early_are_printed_as_a_center_and_radius():
    radius = Fraction(3, 10**500)
    assert (
        interval(Enclosure(Fraction(1, 4) - radius, Fraction(1, 4) + radius), 67) == "0.25 ± 3e-500"
    )


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [
        ("utf-8", "σ² ≤ ½ é 漢\\x1b"),
        ("latin-1", "sigma² <= ½ é \\u6f22\\x1b"),
        ("ascii", "sigma^2 <= 1/2 e \\u6f22\\x1b"),
    ],
)
def test_text_is_spelt_for_its_stream(encoding, shown):
    assert printable("σ² ≤ ½ é 漢\x1b", io.TextIOWrapper(io.BytesIO(), encoding)) == shown


def test_short_work_shows_no_progress(capsys, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 1000)
    with progress_line() as show:
        show("a stage")
    assert capsys.readouterr() == ("", "")


def test_a_terminal_gets_one_line_that_is_wiped(monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    with progress_line() as show:
        show("a stage")
        for _ in range(1000):
            if "a stage" not in screen.getvalue():
                time.sleep(0.01)
    assert re.fullmatch(r"(\r[^\n]*)?\r\[\d+ s\] a stage +\r +\r", screen.getvalue())
