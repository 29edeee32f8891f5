import importlib
import os
import subprocess
import sys
import textwrap
import tomllib
from pathlib import Path

import pytest

import dyncert
from dyncert.inputs.resolve import origin, resolve_map
from dyncert.plugins.registry import registry

EXAMPLE = Path(__file__).parents[2] / "examples" / "plugin"
HEADER = """
import dyncert
from dyncert import hookimpl

class Tripling(dyncert.PiecewiseMap):
    '''Three times round.

    More words.'''
    def branches(self):
        yield dyncert.Branch(0, 1, "3*x", mod_one=True)
"""


def offering(returned, hook="dyncert_maps()"):
    return f"@hookimpl\ndef {hook}:\n    return {returned}\n"


def write_metadata(folder, name, module):
    metadata = folder / f"{name.replace('-', '_')}-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(f"[dyncert]\nplugin = {module}\n")


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Make a distribution appear as pip would, for one test."""
    monkeypatch.syspath_prepend(tmp_path)
    modules = []

    def install(name, source):
        modules.append(f"{name}_plugin")
        (tmp_path / f"{modules[-1]}.py").write_text(HEADER + textwrap.dedent(source))
        write_metadata(tmp_path, name, modules[-1])
        importlib.invalidate_caches()
        registry.cache_clear()

    yield install
    registry.cache_clear()
    for module in modules:
        sys.modules.pop(module, None)


def test_a_plugin_is_found_and_a_result_lists_it_as_trusted(install, capsys):
    install("good", "print('hello')\n" + offering("{'Tripling': Tripling}"))
    entry = registry().maps["Tripling"]
    assert (entry.distribution, entry.summary) == ("good 1.0", "Three times round.")
    assert registry().faults == ()
    assert capsys.readouterr().out == ""
    assert dyncert.certify("tripling", cells=64).trusted == ("Tripling (good 1.0)",)
    assert dyncert.certify("doubling", cells=64).trusted == ()


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("import not_installed", "ModuleNotFoundError"),
        ("def (", "SyntaxError"),
        ("raise SystemExit(5)", "SystemExit"),
        ("def dyncert_maps(): return {}", "no function marked"),
        (offering("{'a1': Tripling}", "dyncert_maps(config)"), "wrong signature"),
        (offering("{'a1': Tripling}", "dyncert_map()"), "Did you mean dyncert_maps?"),
        (offering("1/0"), "dyncert_maps failed: ZeroDivisionError"),
        (offering("[Tripling]"), "must return {name: class}, not list"),
        (offering("None"), "not NoneType"),
        (offering("{'a1': Tripling()}"), "not a subclass of dyncert.PiecewiseMap"),
        (offering("{'a1': Tripling}", "dyncert_observables()"), "dyncert.Observable"),
        (offering("{'a1': dyncert.PiecewiseMap}"), "does not define branches"),
        (offering("{'LANFORD': Tripling}"), "already taken by dyncert"),
        (offering("{'two words': Tripling}"), "a name is a letter"),
        (offering("{3: Tripling}"), "a name is a letter"),
        (offering("{'x-1': Tripling}"), "is a formula"),
    ],
    ids=range(16),
)
def test_a_broken_plugin_is_reported_and_the_others_keep_working(install, source, words):
    install("broken", source)
    install("good", offering("{'tripling': Tripling}"))
    (fault,) = registry().faults
    assert fault.distribution == "broken 1.0"
    assert words in fault.message
    assert "a1" not in registry().maps
    assert origin(resolve_map("tripling")).distribution == "good 1.0"
    assert origin(resolve_map("lanford")).distribution == "dyncert"
    with pytest.raises(dyncert.InputError, match=r"A plugin is broken\. broken 1\.0"):
        resolve_map("a1")


def test_a_contested_name_goes_to_the_first_distribution_in_alphabetical_order(install):
    install("second", offering("{'shared': Tripling, 'own': Tripling}"))
    install("first", offering("{'shared': Tripling}"))
    assert registry().maps["shared"].distribution == "first 1.0"
    assert registry().maps["own"].distribution == "second 1.0"
    assert [str(fault) for fault in registry().faults] == [
        "second 1.0: the map 'shared' is ignored: that name is already taken by first 1.0"
    ]


def test_the_example_distribution_passes_its_own_tests_and_gains_options(tmp_path):
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]
    (module,) = project["entry-points"]["dyncert"].values()
    write_metadata(tmp_path, project["name"], module)
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(tmp_path), str(EXAMPLE)])}

    def output(*arguments):
        command = [sys.executable, "-B", "-m", *arguments]
        run = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)
        assert run.returncode == 0, run.stdout + run.stderr
        return run.stdout

    assert "passed" in output("pytest", "-q", "-p", "no:cacheprovider", str(EXAMPLE))
    listing = output("dyncert", "list")
    assert all(words in listing for words in ("skew-tent", "--peak", "dyncert-example"))
    assert "peak = 1/4" in output("dyncert", "run", "--map", "skew-tent", "--peak", "1/4")


def test_the_kit_imports_without_pytest():
    code = "import sys; sys.modules['pytest'] = None; from dyncert.testing import checks"
    subprocess.run([sys.executable, "-c", f"{code}; checks('doubling')[0]()"], check=True)


@pytest.mark.parametrize("name", ["gauss", "Lorenz", "logistic", "floor", "sign", "root"])
def test_a_plugin_keeps_a_name_that_was_built_in_later(install, name):
    install("early", offering(f"{{'{name}': Tripling}}"))
    assert registry().faults == ()
    assert origin(resolve_map(name.lower())).distribution == "early 1.0"
    assert [each.lower() for each in registry().maps].count(name.lower()) == 1


def test_only_a_sound_plugin_takes_a_later_name_and_only_the_first(install):
    source = "from dyncert.plugins.gns import GNS\nclass Mine(GNS): pass\n"
    source += offering("{'covering': Mine, 'gns': Mine}", "dyncert_certifiers()")
    install("first", source + offering("{'gauss': 3}"))
    install("second", source)
    assert registry().certifiers["covering"].distribution == "first 1.0"
    assert registry().certifiers["gns"].distribution == "dyncert"
    assert registry().maps["gauss"].distribution == "dyncert"
    assert len(registry().faults) == 4


@pytest.mark.parametrize("line", [b"no equals sign", b"caf\xe9 = a:b"])
@pytest.mark.parametrize("group", ["console_scripts", "dyncert"])
def test_a_malformed_entry_point_spoils_only_its_own_distribution(install, tmp_path, group, line):
    install("other", "")
    install("good", offering("{'tripling': Tripling}"))
    listing = tmp_path / "other-1.0.dist-info" / "entry_points.txt"
    listing.write_bytes(f"[{group}]\n".encode() + line)
    assert origin(resolve_map("tripling")).distribution == "good 1.0"
    assert [fault.distribution for fault in registry().faults] == ["other 1.0"] * (
        group == "dyncert"
    )
