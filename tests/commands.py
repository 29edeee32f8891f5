"""Fixtures that run the command, in this process or in its own."""

import json
import os
import subprocess
import sys
import textwrap

import attrs
import pytest

from dyncert.cli import main


@attrs.frozen
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def words(self):
        """Standard output, with its lines joined."""
        return " ".join(self.out.split())


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Run a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(*arguments):
        status = main(list(map(str, arguments)))
        return Ran(status, *capsys.readouterr())

    return run


@pytest.fixture
def process(tmp_path):
    """Run a command as a process of its own, which finds any plugin in `tmp_path`."""

    def run(*arguments, **environment):
        ended = subprocess.run(
            [sys.executable, "-m", "dyncert", *arguments],
            cwd=tmp_path,
            env={**os.environ, "PYTHONIOENCODING": "utf-8", **environment},
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
        return Ran(ended.returncode, ended.stdout, ended.stderr)

    return run


@pytest.fixture
def install(tmp_path):
    """Make a distribution of one module, for `process` to find."""

    def install(name, source):
        (tmp_path / f"{name}.py").write_text(textwrap.dedent(source))
        folder = tmp_path / f"{name}-1.2.dist-info"
        folder.mkdir()
        (folder / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.2\n")
        (folder / "entry_points.txt").write_text(f"[dyncert]\n{name} = {name}\n")

    return install
