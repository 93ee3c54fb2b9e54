"""The order of a calibration, its record in the study, and its cache."""

import hashlib
import json
import os
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np

from aggregate.bioenergetics import class_rations
from aggregate.prey import PreyPopulation
from aggregate.projection import starting_counts
from calibration.individuals import parameters as free_parameters
from calibration.individuals.exploitation import exploitation_targets, in_year_zero
from calibration.individuals.fitting import Estimate, Fit, Parameter, Target, least_squares, rounded
from calibration.individuals.life_history import life_history_targets
from calibration.individuals.panel import follow
from calibration.individuals.recruitment import fit_recruitment
from calibration.individuals.reference import digest, fingerprint, reference_study, reference_tactics
from calibration.individuals.season import egg_density_targets, timing_targets
from fishery import mechanisms as ladder
from fishery import rates
from fishery.keys import dotted, resolve, split
from fishery.schema.values import Floats
from fishery.study import Study
from ibm.compiling import CACHE

LIFE_HISTORY = ("growth", "length-maturity")


@dataclass(frozen=True)
class Calibrated:
    """A study with its fitted values, and how well they meet each target."""

    study: Study
    mechanisms: tuple[str, ...]
    fit: Fit

    def warnings(self) -> list[str]:
        """Targets not met and parameters not identified, as sentences."""
        found = list(self.fit.notes)
        missed = [target for target in self.fit.targets if not target.met]
        for group in dict.fromkeys(target.group for target in missed):
            own = [target for target in missed if target.group == group]
            worst = max(own, key=lambda target: abs(target.miss))
            others = f", and {len(own) - 1} more" if len(own) > 1 else ""
            found.append(
                f"Target not met: {group}, {worst.name} is {worst.fitted:.3g} "
                f"for {worst.wanted:.3g} ± {worst.tolerance:.2g}{others}."
            )
        for estimate in self.fit.estimates:
            if estimate.at_bound:
                found.append(f"{estimate.key} stopped at its bound, {estimate.value:g}.")
            elif not estimate.identified:
                found.append(f"{estimate.key} is not identified: quite other values fit the targets as well.")
        return found


class _Steps:
    """Fits one group of parameters at a time, each on top of those before it."""

    def __init__(
        self, study: Study, mechanisms: tuple[str, ...], free: set[str], start: Mapping[str, float] | None
    ) -> None:
        self.mechanisms, self.free, self.start = mechanisms, free, start
        self.on_sites = [
            name for name, gear in study.gears.items() if gear.on_sites and "spawning-season" in mechanisms
        ]
        self.by_length = [
            name
            for name, gear in study.gears.items()
            if gear.selects_by_length and "length-capture" in mechanisms
        ]
        self.gears = [name for name in study.gears if name in self.on_sites or name in self.by_length]
        self.life = [
            *(free_parameters.growth_parameters(study) if "growth" in mechanisms else ()),
            *(free_parameters.maturity_parameters(study) if "length-maturity" in mechanisms else ()),
        ]
        # Starting from guesses, not from the last fit, makes the result depend on the study alone.
        self.study = study.set({key: None for key in free_parameters.SOLVED if key in free})
        searched = self.life + [each for name in self.gears for each in self.gear_parameters(name)]
        self.study = self.study.set(free_parameters.guesses([each for each in searched if each.key in free]))
        self.counts: Floats = starting_counts(study, rates.means(study))[0]
        if not self.counts.any():
            self.counts = np.ones(self.counts.size)

    def gear_parameters(self, name: str) -> list[Parameter]:
        shape = free_parameters.shape_parameters(self.study, name) if name in self.by_length else []
        return [*shape, free_parameters.catchability_parameter(self.study, name, name in self.on_sites)]

    def search(
        self,
        parameters: list[Parameter],
        measure: Callable[[Study], list[Target]],
        study: Study | None = None,
    ) -> Fit:
        chosen = [each for each in parameters if each.key in self.free]
        return self.keep(least_squares(study or self.study, chosen, measure, self.start))

    def keep(self, fit: Fit) -> Fit:
        self.study = self.study.set(fit.values)
        return fit

    def life_history(self) -> Fit:
        if not self.life:
            return Fit()
        background = [name for name, gear in self.study.gears.items() if gear.background]
        used = tuple(
            name
            for name in self.mechanisms
            if name in LIFE_HISTORY or (name == "length-capture" and background)
        )
        step = partial(self.search, self.life, partial(life_history_targets, mechanisms=used))
        if self.start:
            return step()
        # The slowest step, and the same for every set of mechanisms that shares these.
        alone = self.study.set({"gears": None, "actions": None}) if not background else self.study
        name = digest(
            alone,
            {"population", "individuals", "patterns", "gears"},
            self.free if not background else set(),
            used,
            sorted(self.free),
        )
        return self.keep(_remembered(name, step))

    def season(self) -> Fit:
        if "spawning-season" not in self.mechanisms:
            return Fit()
        panel = follow(self.study, self.mechanisms)
        adults = np.bincount(
            panel.column("female"), in_year_zero(panel, self.counts) * panel.column("mature"), 2
        ).astype(float)
        fit = Fit()
        if timing_targets(self.study, adults):
            fit += self.search(free_parameters.season_parameters(), partial(timing_targets, adults=adults))
        if self.study.patterns.egg_density:
            fit += self.search(
                free_parameters.site_parameters(self.study), egg_density_targets, self.known_sites()
            )
        return fit

    def known_sites(self) -> Study:
        """Field data describe the fish on the sites that the crew knows."""
        sites = self.study.sites
        if not any(site.known and site.quality for site in sites.values()):
            return self.study
        return self.study.set(
            {dotted(("sites", name, "quality")): 0.0 for name, site in sites.items() if not site.known}
        )

    def exploitation(self) -> Fit:
        if not self.gears:
            return Fit()
        fit, study = Fit(), self.known_sites()
        panel = follow(study, self.mechanisms)
        for name in self.gears:
            measure = partial(
                exploitation_targets, mechanisms=self.mechanisms, name=name, panel=panel, counts=self.counts
            )
            fit += self.search(self.gear_parameters(name), measure, study)
        return fit

    def prey(self) -> Fit:
        prey, key = self.study.prey, "prey.feedback.reference"
        if not (prey and prey.stock and "prey-feedback" in self.mechanisms and key in self.free):
            return Fit()
        ages, rations = len(prey.stock.length), class_rations(self.study)
        stocked = PreyPopulation(prey.stock.model_copy(update={"assured_years": ages + 1}), prey.weight)
        demand = (
            np.bincount(rations.prey_age, rations.prey_number * self.counts, ages)
            * self.study.population.fish_per_count
        )
        for _ in range(ages):
            stocked.step(demand.astype(float))
        return Fit([Estimate(key, rounded(max(stocked.present().sum(), 1.0)))])

    def run(self) -> Fit:
        # A background gear that selects by length alters length at age, so those two are fitted twice.
        for _ in range(1 + any(self.study.gears[name].background for name in self.by_length)):
            fit = self.life_history() + self.season() + self.exploitation()
        return fit + fit_recruitment(self.study, self.mechanisms, self.free) + self.prey()


@cache
def _cache_folder() -> Path:
    root = Path(__file__).parents[2]
    source = b"".join(
        path.read_bytes()
        for part in ("calibration/individuals", "aggregate", "fishery")
        for path in sorted((root / part).glob("*.py"))
    )
    return CACHE / f"calibrations-{hashlib.blake2b(source, digest_size=6).hexdigest()}"


def _remembered(name: str, compute: Callable[[], Fit]) -> Fit:
    path = _cache_folder() / f"{name}.json"
    with suppress(OSError, ValueError, KeyError, TypeError):
        return Fit.from_json(json.loads(path.read_text()))
    fit = compute()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        partial_file = path.with_suffix(f".{os.getpid()}")
        partial_file.write_text(json.dumps(asdict(fit)))
        partial_file.replace(path)
    return fit


def calibrate(study: Study, *, start: Mapping[str, float] | None = None) -> Calibrated:
    """Fit the study's free values for its mechanisms. `start` gives other first guesses, by key."""
    mechanisms, free = ladder.choose(study), free_parameters.free_keys(study)
    reference = reference_study(study)
    name = fingerprint(reference, mechanisms, free)

    def compute() -> Fit:
        return _Steps(reference, mechanisms, free, start).run() if mechanisms else Fit()

    fit = compute() if start else _remembered(name, compute)
    # Solved values belong to one set of mechanisms. Searched ones may stay for the next set to refit.
    changes: dict[str, object] = {
        key: None for key in free_parameters.SOLVED if key in free and key not in fit.values
    }
    for key, value in fit.values.items():
        changes[key] = {"value": value, "unit": resolve(Study, split(key))[0].unit, "label": "fitted"}
    # Setting an edited value again takes away its label of "fitted".
    edited = set(study.calibration.fitted if study.calibration else ()) - free
    changes |= {
        each.key: each.value for each in study.values() if each.key in edited and each.label == "fitted"
    }
    fitted = study.set(changes | {"calibration": None})
    record = {
        "fingerprint": name,
        "mechanisms": list(mechanisms),
        "fitted": {value.key: value.value for value in fitted.values() if value.key in free},
        "tactics": reference_tactics(study),
    }
    return Calibrated(fitted.set({"calibration": record}), mechanisms, fit)


def _to_standard_error(message: str) -> None:
    print(message, file=sys.stderr)


def calibrated(study: Study, notify: Callable[[str], object] | None = _to_standard_error) -> Study:
    """The study itself if its calibration is fresh; otherwise recalibrated, with word to `notify`."""
    mechanisms, record = ladder.choose(study), study.calibration
    if not mechanisms:
        return study
    if record and record.fingerprint == fingerprint(
        reference_study(study), mechanisms, free_parameters.free_keys(study)
    ):
        return study
    result = calibrate(study)
    if notify:
        reason = "the study had no calibration"
        if record:
            reason = (
                "the study's values changed"
                if tuple(record.mechanisms) == mechanisms
                else "the mechanisms changed"
            )
        lines = [f"Recalibrated the individuals to the matrix, as {reason} (cached for next time)."]
        notify(
            "\n  ".join(
                lines
                + [line for line in result.warnings() if "bound" not in line and "identified" not in line]
            )
        )
    return result.study
