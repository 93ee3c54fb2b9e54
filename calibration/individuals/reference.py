"""The study as calibration sees it: fished with the tactics that its exploitation rates describe.

A changed mesh, date or length limit is a treatment. Fitting the gear again with it in place would
calibrate its effect away, so it is undone first.
"""

import hashlib
import json
from contextlib import suppress
from typing import Any

from fishery.errors import InputError
from fishery.keys import dotted, split
from fishery.study import Study

METHOD = 1
TREATMENTS = (
    *("effort", "catchability_exponent", "trigger", "min_length", "max_length", "slot", "release_mortality"),
    *("saturation", "tags", "bycatch", "sites", "cost", "cost_per_fish", "cost_per_net_night", "description"),
)
SECTIONS = {"population", "recruitment", "start", "gears", "individuals", "sites", "season", "patterns"}


def reference_tactics(study: Study) -> dict[str, Any]:
    """The meshes, nights and known sites of the last calibration; those of the study where it had none."""
    tactics: dict[str, Any] = {
        dotted(("sites", name, "known")): site.known for name, site in study.sites.items()
    }
    for name, gear in study.gears.items():
        current = gear.model_dump(include={"meshes", "sets"}, exclude_defaults=True)
        tactics |= {dotted(("gears", name, key)): value for key, value in current.items()}
    recorded = study.calibration.tactics if study.calibration else {}
    return {key: recorded.get(key, value) for key, value in tactics.items()}


def reference_study(study: Study) -> Study:
    plain: dict[str, Any] = {dotted(("gears", name, key)): None for name in study.gears for key in TREATMENTS}
    plain |= {"plans": None, "tactics": None, "calibration": None}
    plain |= {"run.seed": 0, "run.scale": 1.0, "run.fixed_rates": True, "run.years": 1}
    tactics, untreated = reference_tactics(study), study.set(plain)
    # A table that is set is merged with the old one, so the present sets are removed first.
    added = {
        dotted(("gears", name, "sets", set_name)): None
        for name, gear in study.gears.items()
        for set_name in gear.sets
    }
    with suppress(InputError):
        return untreated.set(added | tactics)
    # The recorded nights name a site that the study no longer has.
    return untreated


def digest(study: Study, sections: set[str], without: set[str], *more: object) -> str:
    """A short name for these sections of a study, leaving out the keys in `without`."""
    content = study.model_dump(include=sections, exclude_defaults=True)
    for key in without:
        *parents, name = split(key)
        table = content
        for parent in parents:
            table = table.get(parent, {})
        table.pop(name, None)
    text = json.dumps([METHOD, _pruned(content), sorted(without), *more], sort_keys=True)
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()


def _pruned(content: dict[str, Any]) -> dict[str, Any]:
    pruned = {name: _pruned(item) if isinstance(item, dict) else item for name, item in content.items()}
    return {name: item for name, item in pruned.items() if item != {}}


def fingerprint(reference: Study, mechanisms: tuple[str, ...], free: set[str]) -> str:
    """Changes whenever a calibration would."""
    prey = {"prey"} if "prey-feedback" in mechanisms else set()
    return digest(reference, SECTIONS | prey, free, [name for name in mechanisms if name != "founders"])
