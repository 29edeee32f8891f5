"""The manual as a site: sphinx-build -W docs build/site. It runs the tutorial."""

import re
from pathlib import Path
from textwrap import indent

import dyncert

ROOT = Path(__file__).parents[1]

project = "dyncert"
release = dyncert.__version__
copyright = "the dyncert contributors"
extensions = ["myst_nb", "sphinx.ext.autodoc"]
html_theme = "furo"
html_title = "dyncert"
html_static_path = ["static"]
html_css_files = ["manual.css"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
nb_execution_mode = "force"
nb_execution_raise_on_error = True
nb_execution_in_temp = True
nb_execution_timeout = 300

default_role = "literal"
autodoc_member_order = "bysource"
# The annotations name private modules.
autodoc_typehints = "none"


def relink(app, name, source):
    """Links that leave docs/ work in a clone as they are. Here each becomes a download."""

    def download(link):
        target = (ROOT / "docs" / name).parent / link[1]
        if target.resolve().is_relative_to(ROOT / "docs"):
            return link[0]
        return f"](path:{link[1]}{'README.md' * target.is_dir()})"

    source[0] = re.sub(r"\]\((\.\./[\w./-]+)(?:#[\w-]*)?\)", download, source[0])


def contents(app, name, source):
    """The sidebar follows the lists of index.md, which a clone can show as they are."""
    for section in source[0].split("\n## ")[1:] if name == "index" else ():
        pages = "\n".join(re.findall(r"\]\(([\w/-]+)\.\w+\)", section))
        source[0] += (
            f"\n```{{toctree}}\n:hidden:\n:caption: {section.splitlines()[0]}\n\n{pages}\n```\n"
        )


def literal(app, what, name, thing, options, lines):
    """Docstrings write |x| and T* as mathematics does, not as markup."""
    lines[:] = [re.sub(r"(`[^`]*`)|([|*])", lambda m: m[1] or f"\\{m[2]}", line) for line in lines]
    # A paragraph that starts with a decorator is code.
    code = r"(?m)^@.*(?:\n.+)*"
    text = re.sub(code, lambda m: "::\n\n" + indent(m[0], "    "), "\n".join(lines))
    lines[:] = text.split("\n")


def setup(app):
    app.connect("source-read", relink)
    app.connect("source-read", contents)
    app.connect("autodoc-process-docstring", literal)
