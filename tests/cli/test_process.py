"""What shows only in a process of its own: streams, signals, imports and installed plugins."""

import json
import os
import signal
import subprocess
import sys

import pytest

import dyncert
from dyncert.certificate import verify

COMMAND = [sys.executable, "-m", "dyncert"]
QUICK = ("run", "--map", "lanford", "--cells", "256")
PLUGIN = '''
    import attrs, dyncert

    print("importing")

    @attrs.frozen
    class Steep(dyncert.PiecewiseMap):
        """A steep [red]map."""

        top_slope = dyncert.parameter("3", "How steep it is.")
        tol = dyncert.parameter("0", "Named like an option.")

        def branches(self):
            print("making branches")
            yield dyncert.Branch(0, 1, lambda x: self.top_slope * x + self.tol, mod_one=True)

    @dyncert.hookimpl
    def dyncert_maps():
        return {"steep": Steep}
'''


def test_version(cli):
    ran = cli("--version")
    assert (ran.status, ran.out) == (0, f"dyncert {dyncert.__version__}\n")


@pytest.mark.parametrize("command", ["", "run", "sweep", "simulate", "verify", "list", "check"])
def test_every_help_has_an_example(cli, command):
    ran = cli(*command.split(), "--help")
    assert ran.status == 0
    assert f"  dyncert {command}" in ran.out.partition("Example")[2]
    assert ("--gamma VALUE" in ran.out) == (command in ("run", "sweep", "simulate", "check"))


def test_help_imports_nothing_heavy(process):
    ran = process("--help", PYTHONPROFILEIMPORTTIME="1")
    imported = {line.rpartition("|")[2].strip() for line in ran.err.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "flint", "rich", "scipy", "matplotlib", "pluggy"}


def test_a_run_loads_no_pydantic_and_spells_symbols_out_in_ascii(process):
    ran = process(*QUICK, PYTHONIOENCODING="ascii", PYTHONPROFILEIMPORTTIME="1")
    assert ("numpy" in ran.err, "pydantic" in ran.err) == (True, False)
    assert (ran.status, ran.out.isascii()) == (0, True)
    assert "alpha <= " in ran.out
    assert "\\" not in ran.out


def test_a_closed_pipe_is_quiet_and_the_certificate_is_saved(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as closed:
        words = [*COMMAND, *QUICK, "--save", tmp_path / "r.json"]
        ended = subprocess.run(words, stdout=closed, stderr=subprocess.PIPE, text=True)
    assert ended.returncode == 141
    assert "Error" not in ended.stderr
    assert verify(tmp_path / "r.json").passed


def test_long_work_shows_progress_and_ctrl_c_ends_it(tmp_path):
    words = ["run", "--map", "lanford", "--digits", "1000", "--json", "--save", "r.json"]
    with subprocess.Popen(
        COMMAND + words,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A test runner in the background ignores the signal, and so would its children.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as running:
        progress = running.stderr.readline()
        running.send_signal(signal.SIGINT)
        out, err = running.communicate()
    assert " s] " in progress
    assert (running.returncode, json.loads(out)["error"]["kind"]) == (130, "interrupted")
    assert "Traceback" not in err
    assert list(tmp_path.iterdir()) == []


def test_a_plugin_is_listed_run_and_named_when_it_is_gone(process, install, cli):
    install("steep_maps", PLUGIN)
    install("broken_maps", "import no_such_module")

    listed = process("list", "--json").json
    (entry,) = (entry for entry in listed["maps"] if entry["name"] == "steep")
    assert entry["distribution"] == "steep_maps 1.2"
    assert entry["parameters"][0] == {
        "name": "top_slope",
        "default": "3",
        "help": "How steep it is.",
    }
    assert [fault["distribution"] for fault in listed["faults"]] == ["broken_maps 1.2"]
    shown = process("list").words
    for words in ("A steep [red]map.", "--top-slope", "broken_maps 1.2", "no_such_module"):
        assert words in shown

    usage = process("run", "--help").words
    assert "--top-slope VALUE steep: How steep it is. [default: 3]" in usage
    assert "--param tol=VALUE" in usage

    words = ("--top-slope", "4", "--cells", "64", "--save", "r.json")
    ran = process("run", "--map", "steep", *words, "--json")
    assert ran.json["problem"]["map"]["pieces"][0]["formula"] == "4*x mod 1"
    assert "third-party code: steep (steep_maps 1.2)" in process("verify", "r.json").words

    without = cli("verify", "r.json")
    assert without.status == 2
    assert "'steep', which is not installed" in without.err.replace('"', "'")
