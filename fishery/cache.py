"""Where compiled code and calibrations are kept between runs. The folder can be deleted at any time."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    return Path(os.environ.get("FISHDOWN_CACHE") or user_cache_path("fishdown"))
