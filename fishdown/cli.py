"""The `fishdown` command."""

import sys

import typer

from fishery.errors import InputError

app = typer.Typer(
    help="Run a fish removal study as a matrix and as individual fish.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.callback()
def options() -> None:
    """Run a fish removal study as a matrix and as individual fish."""


def main() -> None:
    """Run the command line, turning a user's mistake into one message and status 2."""
    try:
        app()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
