"""Maps and observables that are written as text: one formula, or a TOML file of pieces."""

from __future__ import annotations

import os
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs

from dyncert.core.errors import InputError
from dyncert.core.formulas.expression import Expression, number
from dyncert.core.formulas.lexer import NAME
from dyncert.core.formulas.names import folded, matched, quoted, suggestion
from dyncert.core.formulas.points import precedes
from dyncert.core.formulas.vocabulary import RESERVED
from dyncert.core.piecewise.domain import MAX_PIECES
from dyncert.files.reading import read_text
from dyncert.inputs import reading

MAX_FILE_BYTES = 2 * 2**20
MAX_PARAMETERS = 1000
FORMAT = 1

_COMMON_KEYS = ("format", "name", "description", "parameters", "formula", "branches", "pieces")
_MAP_KEYS = (*_COMMON_KEYS, "domain", "noise", "boundary", "holes")
# tomllib takes time quadratic in the length of a dotted key.
_DOTTED = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+)++""")


@attrs.frozen
class Written:
    """What a map or observable read from text remembers of it."""

    name: str
    parameters: tuple[tuple[str, Expression], ...]
    #: The keywords noise, boundary and hole of `certify`, as a map's file gives them.
    options: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True, hash=False)


@attrs.frozen
class Row:
    """A formula and its interval; None is the whole domain. `place` leads each message."""

    place: str
    formula: str
    on: tuple[str, str] | None = None


@attrs.frozen
class Definition:
    """The text of a map or observable, before its parameters have values."""

    name: str
    rows: tuple[Row, ...]
    place: str = ""
    defaults: Mapping[str, str] = attrs.field(factory=dict)
    #: None if the file or formula leaves it to be inferred.
    domain: tuple[str, str] | None = None
    #: As in `Written`.
    options: Mapping[str, Any] = attrs.field(factory=dict)

    @staticmethod
    def of_formula(formula: str) -> Definition:
        return Definition(" ".join(formula.split()), (Row("", formula),))

    def parameter_names(self, given: Collection[str] = ()) -> tuple[str, ...]:
        """The parameters declared, then those that are only used."""
        size = self.options.get("noise", "").partition("(")[2].rpartition(")")[0]
        holes = [end for hole in self.options.get("hole", ()) if hole != "outside" for end in hole]
        texts = [(self.place, text) for text in (*self.defaults.values(), *(self.domain or ()))]
        texts += [(self.place, text) for text in (size, *holes) if text]
        texts += [(row.place, text) for row in self.rows for text in (*(row.on or ()), row.formula)]
        used: dict[str, None] = {}
        declared = {*self.defaults, *given}
        for place, text in texts:
            with blamed(place):
                used |= dict.fromkeys(reading.names(text, declared))
        known = matched(used, self.defaults)
        return (*self.defaults, *(name for name in used if name not in known))

    def values(self, given: Mapping[str, Expression]) -> dict[str, Expression]:
        """The given values, and the defaults of the rest. A default may use those before it."""
        values = dict(given)
        for name, default in self.defaults.items():
            if name not in given:
                with blamed(f"{self.place}, parameter {name}"):
                    values[name] = reading.number(default, values)
        return values


def interval(
    ends: tuple[Any, Any], values: Mapping[str, Expression], place: str
) -> tuple[Expression, Expression]:
    with blamed(place):
        return reading.number(ends[0], values), reading.number(ends[1], values)


def require_on(text: reading.Reading, ends: reading.Ends) -> None:
    """Refuse a formula that says it is on an interval, for one that reaches beyond it."""
    if text.on and not (precedes(text.on[0], ends[0]) and precedes(ends[1], text.on[1])):
        raise InputError(
            f"There is a gap: the formula is given on [{text.on[0]!s}, {text.on[1]!s}], "
            f"and is needed on [{ends[0]!s}, {ends[1]!s}]."
        )


@contextmanager
def blamed(place: str) -> Iterator[None]:
    """Put the place, if there is one, before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


def read_definition(path: str | os.PathLike[str], noun: str) -> Definition:
    """Read the file of a "map" or an "observable"."""
    place = os.fspath(path)
    text = read_text(path, MAX_FILE_BYTES)
    with blamed(place):
        table = _table(_toml(text), _MAP_KEYS if noun == "map" else _COMMON_KEYS)
        if _number(table.get("format", FORMAT), "format") != str(FORMAT):
            raise InputError(f"This version of dyncert reads only format = {FORMAT}.")
        name = table.get("name", Path(path).stem)
        if not isinstance(name, str):
            raise InputError("name must be a string in quotation marks.")
        defaults = _defaults(table.get("parameters", {}))
        domain = _pair(table["domain"], "domain") if "domain" in table else None
        options = _options(table)
        key = "branches" if noun == "map" else "pieces"
        forms = [form for form in ("formula", "branches", "pieces") if form in table]
        if len(forms) != 1:
            found = f"it has {' and '.join(forms)}" if forms else "it has neither"
            raise InputError(
                f"The file needs either [[{key}]] tables or, above every table, one formula; "
                f"{found if text.strip() else 'it is empty'}."
            )
        if forms == ["formula"]:
            row = Row(f"{place}, formula", _number(table["formula"], "formula"))
            return Definition(_printable(name), (row,), place, defaults, domain, options)
        entries = table[forms[0]]
        if not isinstance(entries, list):
            raise InputError(f"Start each of the {key} with [[{key}]], in double brackets.")
        if len(entries) > MAX_PIECES:
            raise InputError(f"More than {MAX_PIECES} {key}: that is the limit.")
    label = f"{place}, {'branch' if noun == 'map' else 'piece'}"
    rows = tuple(_row(entry, f"{label} {index}") for index, entry in enumerate(entries, 1))
    return Definition(_printable(name), rows, place, defaults, domain, options)


def _options(table: Mapping[str, Any]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for key, example in (("noise", "gaussian(1/10)"), ("boundary", "wrap")):
        if key in table:
            if not isinstance(table[key], str):
                raise InputError(f'{key} goes in quotation marks, as in "{example}".')
            options[key] = table[key]
    holes = table.get("holes", [])
    holes = holes if isinstance(holes, list) else [holes]

    def is_outside(hole: object) -> bool:
        return isinstance(hole, str) and folded(hole) == "outside"

    if len(holes) == 2 and not any(isinstance(end, list) or is_outside(end) for end in holes):
        holes = [holes]
    if holes:
        options["hole"] = ["outside" if is_outside(h) else _pair(h, "Each of holes") for h in holes]
    return options


def _printable(name: str) -> str:
    return "".join(c if c.isprintable() else " " for c in name).strip()


@attrs.frozen
class _Decimal:
    """A TOML float, kept as it was written."""

    text: str


def _toml(text: str) -> dict[str, Any]:
    if any(run[0].count(".") > 100 for run in _DOTTED.finditer(text)):
        raise InputError("A key is nested too deeply: the limit is 100 dots.")
    try:
        # Text pasted from a web page has no-break spaces, which TOML does not count as spaces.
        return tomllib.loads(re.sub("[\u00a0\u202f]", " ", text), parse_float=_Decimal)
    except RecursionError:
        raise InputError("Lists or tables are nested too deeply.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"Not valid TOML: {error}.{_advice(text, str(error))}") from None
    except ValueError:
        raise InputError("A number has too many digits: put it in quotation marks.") from None


def _advice(text: str, message: str) -> str:
    """The likely cause of a TOML error, and the line at fault."""
    lines = text.split("\n")
    found = re.search(r"at line (\d+)", message)
    line = lines[int(found[1]) - 1] if found else lines[-1]
    if re.search("[“”‘’„]", line):
        advice = ' Replace the curly quotation marks by straight ones (").'
    elif re.search("[\u200b\ufeff\x1a]", line):
        advice = " The line holds an invisible character."
    elif line.startswith("```"):
        advice = " Remove the Markdown fences around the text."
    elif "\\" in line:
        advice = " Put LaTeX in single quotation marks, where a backslash is itself."
    elif not found:
        advice = " Is the file cut short?"
    elif re.search(r"= *-?[0-9]+,[0-9]", line):
        advice = " A decimal comma is ambiguous: write a point, as in 2.5."
    elif "=" in line and "overwrite" not in message:
        advice = ' Formulas and fractions go in quotation marks, as in "1/2".'
    else:
        advice = ""
    return f"{advice} The line reads {quoted(line)}." if line else advice


def _table(given: object, keys: Collection[str]) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise InputError(f"Expected a table with the keys {', '.join(keys)}.")
    table: dict[str, Any] = {}
    for key, value in given.items():
        if folded(key) not in keys:
            hint = suggestion(key, keys)
            if folded(key) in _MAP_KEYS and "on" in keys:
                hint = " It belongs at the top of the file, above every table."
            raise InputError(f"Unknown key {quoted(key)}.{hint} The keys: {', '.join(keys)}.")
        if folded(key) in table:
            raise InputError(f"The key {folded(key)} is given twice.")
        table[folded(key)] = value
    return table


def _row(given: object, place: str) -> Row:
    with blamed(place):
        table = _table(given, ("on", "formula"))
        for key in ("on", "formula"):
            if key not in table:
                raise InputError(f"The key {key} is missing.")
        return Row(place, _number(table["formula"], "formula"), _pair(table["on"], "on"))


def _defaults(given: object) -> dict[str, str]:
    if not isinstance(given, dict):
        raise InputError('parameters must be a table: [parameters], then lines like c = "1/6".')
    if len(given) > MAX_PARAMETERS:
        raise InputError(f"There are too many parameters: the limit is {MAX_PARAMETERS}.")
    for name, value in given.items():
        # noise and boundary may name parameters, but gaussian(0.1) and wrap are no values.
        is_option = re.match(r"\s*(?:(?:gaussian|uniform)\s*\(|(?:wrap|reflect)$)", str(value))
        is_option_key = folded(name) in ("noise", "boundary") and is_option
        is_holes = folded(name) == "holes" and isinstance(value, list)
        if folded(name) in ("formula", "domain", "name", "format") or is_option_key or is_holes:
            raise InputError(f"The key {name} belongs above [parameters], not under it.")
        require_parameter_name(name)
    return {name: _number(value, name) for name, value in given.items()}


def require_parameter_name(name: str) -> None:
    if folded(name) in RESERVED:
        raise InputError(f"{name} has a meaning in formulas, so it cannot name a parameter.")
    if not re.fullmatch(NAME, name):
        raise InputError(
            f"{quoted(name)} cannot name a parameter: use a letter, then letters, digits or _."
        )


def _pair(given: object, key: str) -> tuple[str, str]:
    if not isinstance(given, list) or len(given) != 2:
        comma = isinstance(given, list) and len(given) > 2
        advice = " A decimal comma is ambiguous: write a point." if comma else ""
        raise InputError(f'{key} must be two numbers, as in ["0", "1/2"].{advice}')
    return _number(given[0], key), _number(given[1], key)


def _number(given: object, key: str) -> str:
    """A TOML string or number, as the text of a formula."""
    if isinstance(given, str):
        return given
    if isinstance(given, _Decimal) and given.text[-1].isdigit():
        return given.text.replace("_", "")
    if isinstance(given, int) and not isinstance(given, bool):
        return str(number(given))
    raise InputError(f"{key} takes a finite number, or a formula in quotation marks.")
