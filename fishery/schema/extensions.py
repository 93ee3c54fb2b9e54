"""The record of a user's additions to the individual level. Their code is never part of a study file."""

from typing import Literal

from fishery.schema.values import Section, entry


class Extension(Section):
    """What `fishdown.extend` added. It writes this; leave it as it is."""

    kind: Literal["trait", "process", "gear", "rule", "move"] = entry(
        "What it is. A `move` gives one of the engine's processes another place in the year."
    )
    fingerprint: str = entry("A digest of the function and of the values that it uses.", default="")
    before: str = entry("The process that it comes just before.", default="")
    after: str = entry("The process that it comes just after.", default="")
