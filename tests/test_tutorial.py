"""The tutorial runs in a real kernel, and shows tables, mathematics and pictures."""

import os
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

TUTORIAL = Path(__file__).parents[1] / "docs" / "tutorial.ipynb"


def outputs(notebook, folder, monkeypatch):
    monkeypatch.setenv(
        "PATH", os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    )
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": folder}}).execute()
    return [output for cell in notebook.cells for output in cell.get("outputs", ())]


def test_the_tutorial_runs(tmp_path, monkeypatch):
    shown = outputs(nbformat.read(TUTORIAL, as_version=4), tmp_path, monkeypatch)
    kinds = [kind for output in shown for kind in output.get("data", ())]
    assert (kinds.count("image/png"), kinds.count("text/html"), kinds.count("text/latex")) == (
        3,
        1,
        2,
    )
    assert shown[-1].data["text/plain"] == "True"
    assert not [output for output in shown if output.get("name") == "stderr"]
    assert r"\end{document}" in (tmp_path / "theorem.tex").read_text()


@pytest.mark.long
def test_progress_updates_one_output_of_its_cell(tmp_path, monkeypatch):
    code = """
import time, IPython, dyncert, dyncert.run.progress
dyncert.run.progress.QUIET_SECONDS, lines = 0, []
get_ipython().display_pub.publish, publish = (
    lambda data, **more: (lines.append(data["text/plain"]), publish(data, **more))
), get_ipython().display_pub.publish
dyncert.certify("doubling", lambda x: time.sleep(0.5) or x, progress=True)
assert any(" s] " in line for line in lines) and lines[-1] == "", lines
"""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    assert [output.data["text/plain"] for output in outputs(notebook, tmp_path, monkeypatch)] == [
        ""
    ]
