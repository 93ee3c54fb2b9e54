"""The `fishdown` command."""

import errno
import io
import sys
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from experiments.running.errors import WorkerError
from fishdown.commands.fit import fit
from fishdown.commands.matrix import matrix
from fishdown.commands.new import new
from fishdown.commands.reproduce import reproduce
from fishdown.commands.run import run
from fishdown.commands.search import search
from fishdown.commands.sweep import sensitivity, sweep
from fishery.errors import InputError

MISTAKE, FAILURE, INTERRUPTED = 2, 1, 130
BAD_PATH = (
    errno.ENOENT,
    errno.EEXIST,
    errno.EISDIR,
    errno.ENOTDIR,
    errno.ENAMETOOLONG,
    errno.EACCES,
    errno.EPERM,
    errno.EROFS,
)


def _stop(status: int, message: str, error: BaseException, advice: str = "") -> NoReturn:
    """Exit with one message. A command that can be resumed says how in a note on the error."""
    from fishdown.terminal import printable

    notes = [note for note in getattr(error, "__notes__", ()) if "Traceback" not in note]
    print(printable("\n".join(filter(None, [message, *(notes or [advice])]))), file=sys.stderr)
    sys.exit(status)


class Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        # Caught here because typer would exit without a word.
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt as error:
            _stop(INTERRUPTED, "\nInterrupted.", error, "Run the same command to start again.")


app = typer.Typer(
    cls=Commands,
    help="Run a fish removal study as a matrix and as individual fish.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(run)
app.command()(new)
app.command()(matrix)
app.command()(fit)
app.command()(reproduce)
app.command()(sweep)
app.command()(search)
app.command()(sensitivity)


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
    try:
        app()
    except InputError as error:
        _stop(MISTAKE, f"error: {error}", error)
    except WorkerError as error:
        _stop(FAILURE, f"error: {error}", error)
    except MemoryError as error:
        _stop(
            FAILURE, "error: out of memory: try fewer workers, replicates or years, or a smaller scale", error
        )
    except OSError as error:
        # A path that cannot be used is the user's to change; a full or failing disk is not their mistake.
        status = MISTAKE if error.errno in BAD_PATH else FAILURE
        place = f"{error.filename}: " if error.filename else ""
        _stop(status, f"error: {place}{error.strerror or error}", error)
