"""The `fishdown` command."""

import io
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from fishdown.commands.app import open_app
from fishdown.commands.calibrate import calibrate
from fishdown.commands.compare import compare
from fishdown.commands.fit import fit
from fishdown.commands.matrix import matrix
from fishdown.commands.new import new
from fishdown.commands.overcompensation import overcompensation
from fishdown.commands.reproduce import reproduce
from fishdown.commands.run import run
from fishdown.commands.search import search
from fishdown.commands.sweep import sensitivity, sweep
from fishdown.commands.verify import verify
from fishdown.stopping import explained, interruptible


class Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        # Ctrl-C is handled here because typer would exit without a word.
        with interruptible():
            return super().invoke(ctx)


app = typer.Typer(
    cls=Commands,
    help="Run a fish removal study as a matrix and as individual fish.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(run)
app.command()(compare)
app.command()(calibrate)
app.command()(new)
app.command()(matrix)
app.command()(fit)
app.command()(reproduce)
app.command()(sweep)
app.command()(search)
app.command()(sensitivity)
app.command()(overcompensation)
app.command()(verify)
app.command("app")(open_app)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        print(f"fishdown {metadata.version('fishdown')}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Run a fish removal study as a matrix and as individual fish."""


def main() -> None:
    """Run the command line, turning a user's mistake into one message and status 2."""
    for stream in (sys.stdout, sys.stderr):
        # A console that lacks a character such as λ shows a stand-in instead of failing.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    with explained():
        app()
