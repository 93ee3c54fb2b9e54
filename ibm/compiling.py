"""Compiling the loops over fish, with a disk cache that follows every edit."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from fishery.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# numba notices edits only to a function's own file, so the folder is named after the whole package.
_SOURCE = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
CACHE = cache_folder() / f"engine-{hashlib.blake2b(_SOURCE, digest_size=8).hexdigest()}"
OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
INLINE_OPTIONS: dict[str, Any] = {"no_cpython_wrapper": True, "forceinline": True}


def compiled(function: Function) -> Function:
    """Compile on first use. Without fast-math, every processor gives the same numbers."""
    kernel = numba.njit(nogil=True, **OPTIONS)(function)
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE)  # type: ignore[attr-defined]
    # With nowhere to write, it compiles afresh in each process.
    with suppress(RuntimeError, AttributeError):
        kernel.enable_caching()
    numba.config.CACHE_DIR = usual  # type: ignore[attr-defined]
    return cast(Function, kernel)


def inlined(function: Function) -> Function:
    """A small function that is only called from compiled loops."""
    return cast(Function, numba.njit(**OPTIONS, **INLINE_OPTIONS)(function))
