"""Which modules a proof trusts (docs/architecture.md). Run it to count their lines in a run."""

import ast
import inspect
import sys
from pathlib import Path

import dyncert

PACKAGE = Path(dyncert.__file__).parent
_PLACES = (
    "core/",
    "plugins/",
    "certificate/",
    "run/stating.py",
    "run/certifiers.py",
    "run/proving.py",
)
#: They find plugins by name, and a result lists whatever they found.
_EXEMPT = ("plugins/registry.py", "plugins/hooks.py", "plugins/builtin.py")


def is_search(name):
    """Whether a dotted name or a path has a part that is `search` or ends in `_search`."""
    parts = name.removesuffix(".py").replace("/", ".").split(".")
    return any(part == "search" or part.endswith("_search") for part in parts)


def trusted():
    names = (path.relative_to(PACKAGE).as_posix() for path in PACKAGE.rglob("*.py"))
    return sorted(
        name
        for name in names
        if name.startswith(_PLACES) and name not in _EXEMPT and not is_search(name)
    )


def tree(name):
    return ast.parse((PACKAGE / name).read_text(encoding="utf-8"))


def used(map):
    """The trusted modules of which a run calls a function. Being imported does not count."""
    files = set()

    def note(frame, event, _):
        if event == "call" and frame.f_code.co_flags & inspect.CO_OPTIMIZED:
            files.add(frame.f_code.co_filename)

    sys.setprofile(note)
    dyncert.certify(map)
    sys.setprofile(None)
    return [PACKAGE / name for name in trusted() if str(PACKAGE / name) in files]


if __name__ == "__main__":
    files = used(*sys.argv[1:] or ["lanford"])
    lines = sum(len(path.read_text(encoding="utf-8").splitlines()) for path in files)
    print(f"{lines} lines in {len(files)} trusted modules")
