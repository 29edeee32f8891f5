"""The commands, and how each way of failing is reported."""

from __future__ import annotations

import sys
import traceback
from typing import Annotated, Any

import typer

from dyncert.cli.check import check
from dyncert.cli.exits import ExitCode
from dyncert.cli.listing import list_plugins
from dyncert.cli.parameters import ParametrisedCommand
from dyncert.cli.run import run
from dyncert.cli.simulate import simulate
from dyncert.cli.sweep import sweep
from dyncert.cli.terminal import print_json, tolerate_any_encoding, warn
from dyncert.cli.values import QuickCommand, QuickGroup
from dyncert.cli.verify import verify
from dyncert.core.errors import DyncertError, HypothesisError
from dyncert.version import __version__

app = typer.Typer(
    name="dyncert",
    cls=QuickGroup,
    add_completion=False,
    # Plain help: rich would double the time that it takes.
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"dyncert {__version__}")
        raise typer.Exit


@app.callback()
def _dyncert(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Proved enclosures for the statistics of chaotic interval maps.

    \b
    Examples:
      dyncert run --map lanford
      dyncert run --map lsv --gamma 0.3
      dyncert run --help
    """


app.command(cls=ParametrisedCommand)(run)
app.command(cls=QuickCommand)(verify)
app.command(cls=ParametrisedCommand)(sweep)
app.command(cls=ParametrisedCommand)(simulate)
app.command("list", cls=QuickCommand)(list_plugins)
app.command(cls=ParametrisedCommand)(check)


def dispatch(arguments: list[str]) -> int:
    """Run a command. It ends by returning, or by raising `typer.Exit` or a `DyncertError`."""
    tolerate_any_encoding()
    # Read from the words themselves, as a usage error comes before any option has a value.
    as_json = "--json" in arguments
    try:
        command = typer.main.get_command(app)
        with command.make_context("dyncert", arguments or ["--help"]) as context:
            command.invoke(context)
    except typer.Exit as ending:
        return ending.exit_code
    except typer.TyperException as misuse:
        path = getattr(getattr(misuse, "ctx", None), "command_path", "dyncert")
        message = f"{misuse.format_message()}\nTry '{path} --help'."
        return _refuse({"kind": "input", "message": message}, as_json)
    except DyncertError as refusal:
        return _refuse(_described(refusal), as_json)
    except MemoryError:
        message = "The machine ran out of memory. Give a --max-memory that it can spare."
        return _refuse({"kind": "limit", "message": message}, as_json)
    except KeyboardInterrupt:
        return _refuse({"kind": "interrupted", "message": "Interrupted."}, as_json)
    except BrokenPipeError:
        raise
    except Exception as bug:
        traceback.print_exc(file=sys.stderr)
        message = f"A bug in dyncert or a plugin ended the run: {type(bug).__name__}: {bug}"
        return _refuse({"kind": "internal", "message": message}, as_json)
    return ExitCode.OK


def _described(refusal: DyncertError) -> dict[str, Any]:
    error: dict[str, Any] = {"kind": refusal.kind, "message": str(refusal)}
    if isinstance(refusal, HypothesisError):
        error |= {"hypothesis": refusal.hypothesis, "disproved": refusal.disproved}
    return error


def _refuse(error: dict[str, Any], as_json: bool) -> int:
    status = ExitCode.__members__.get(error["kind"].upper(), ExitCode.INPUT)
    if as_json:
        print_json({"format": 1, "error": error})
    warn("Error: " * (status != ExitCode.INTERRUPTED) + error["message"])
    return status
