"""Fits kept on disk, each under a digest of what it depended on."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path

from calibration.individuals.fitting import Fit
from fishery.files import write_whole
from ibm.compiling import CACHE


@cache
def folder() -> Path:
    """Named after the source, like the engine's folder that holds it, so that no edit leaves a stale fit."""
    root = Path(__file__).parents[2]
    source = b"".join(
        path.read_bytes()
        for part in ("calibration/individuals", "aggregate", "fishery")
        for path in sorted((root / part).rglob("*.py"))
    )
    return CACHE / f"calibrations-{hashlib.blake2b(source, digest_size=6).hexdigest()}"


def recalled(name: str) -> Fit | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        return Fit.from_json(json.loads((folder() / f"{name}.json").read_text()))
    return None


def remembered(name: str, compute: Callable[[], Fit]) -> Fit:
    """The fit of this name, computed only if the cache lacks it or cannot be read."""
    if (fit := recalled(name)) is not None:
        return fit
    fit = compute()
    with suppress(OSError):
        write_whole(folder() / f"{name}.json", json.dumps(asdict(fit)))
    return fit
