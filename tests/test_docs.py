"""Every command and code block of the README and the docs runs.

The blocks of a page run in order, in one folder that holds examples/ and benchmarks/. A comment on
the line before a block changes that: `file: NAME` saves it, `exit: N` expects that status, `long`
keeps it for the long mode, and `not run: REASON` skips it.
"""

import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"((?:^<!--.*-->\n)*)^```(\w*)\n((?s:.*?))^```$", re.MULTILINE)


def blocks(page):
    for comments, language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        marks = dict(re.findall(r"<!-- *([a-z ]+?)(?:: *(.*?))? *-->", comments))
        if "not run" not in marks and ("file" in marks or language in ("python", "bash")):
            yield marks, language, code


def cases():
    for page in PAGES:
        name, found = str(page.relative_to(ROOT)), list(blocks(page))
        if any("long" not in marks for marks, _, _ in found):
            yield pytest.param(page, False, id=name)
        if any("long" in marks for marks, _, _ in found):
            yield pytest.param(page, True, id=f"{name}-long", marks=pytest.mark.long)


@pytest.mark.parametrize(("page", "long"), list(cases()))
def test_the_blocks_of_a_page_run(page, long, tmp_path):
    for folder in ("examples", "benchmarks"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    script = ["import pathlib, subprocess"]
    for marks, language, code in blocks(page):
        if "long" in marks and not long:
            continue
        if "file" in marks:
            script += [
                f"_path = pathlib.Path({marks['file']!r})",
                "_path.parent.mkdir(parents=True, exist_ok=True)",
                f"_path.write_text({code!r}, encoding='utf-8')",
            ]
        elif language == "bash":
            status = f"subprocess.run(['bash', '-eo', 'pipefail', '-c', {code!r}]).returncode"
            script.append(f"assert {status} == {int(marks.get('exit', 0))}, {code!r}")
        else:
            script.append(code)
    (tmp_path / "page.py").write_text("\n".join(script), encoding="utf-8")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    run = subprocess.run(
        [sys.executable, "page.py"],
        cwd=tmp_path,
        env={**os.environ, "PATH": path},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout[-2000:] + run.stderr[-4000:]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_local_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:)([\w./-]+\.\w+|[\w./-]+/)(?:#[^)]*)?\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("module", ["", ".plots", ".latex", ".toolkit", ".testing"])
def test_the_reference_names_the_whole_public_api(module):
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    names = importlib.import_module(f"dyncert{module}").__all__
    assert [name for name in names if not re.search(rf"`{name}\b", page)] == []
