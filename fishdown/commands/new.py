"""`fishdown new`: a commented study to edit."""

from pathlib import Path
from typing import Annotated

import typer

from fishery.errors import InputError


def new(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The study file to create, such as my-lake.toml.")
    ],
    preset: Annotated[
        str, typer.Option("--from", metavar="PRESET", help="The preset or study file to start from.")
    ] = "swan-lake",
) -> None:
    """Write a commented study file to edit."""
    import os
    import shlex

    from experiments.files import write_whole
    from fishdown.terminal import say
    from fishery.loading import load, presets

    if os.path.lexists(file):
        raise InputError(f"{file} already exists, and new never overwrites: choose another name")
    if str(file) in presets():
        raise InputError(f"'{file}' is a preset's name, which would hide the file: call it {file}.toml")
    write_whole(file, load(preset).to_toml())
    say(f"Wrote {file}. Edit it, then: fishdown run {shlex.quote(str(file))}")
