"""The prey: how much of it a predator needs, and the stock that it is taken from."""

from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from fishery.schema.values import LONGEST_FISH, MANY, Date, Floats, Schedule, Section, Weight, entry, share

Share = Annotated[float, Field(ge=0, le=1)]
Length = Annotated[float, Field(ge=0, le=LONGEST_FISH)]


def _constant(description: str, unit: str, lowest: float, highest: float) -> float:
    value: float = entry(description, unit, ge=lowest, le=highest)
    return value


class Bioenergetics(Section):
    """The predator's daily energy budget, in the symbols of the Wisconsin model."""

    ca: float = _constant("Consumption: intercept.", "g per g per day", 1e-4, 2)
    cb: float = _constant("Consumption: weight exponent.", "exponent", -1, 0)
    cq: float = _constant("Consumption: temperature coefficient.", "per degree C", 0, 0.5)
    ra: float = _constant("Respiration: intercept.", "g O2 per g per day", 0, 1)
    rb: float = _constant("Respiration: weight exponent.", "exponent", -1, 0)
    rq: float = _constant("Respiration: temperature coefficient.", "per degree C", 0, 0.5)
    rto: float = _constant("Respiration: swimming coefficient.", "s per cm", 0, 0.2)
    act: float = _constant("Swimming speed: intercept.", "cm per s", 0, 100)
    rk4: float = _constant("Swimming speed: weight exponent.", "exponent", 0, 0.5)
    bact: float = _constant("Swimming speed: temperature coefficient.", "per degree C", 0, 0.2)
    sda: float = share("Cost of digestion.")
    fa: float = _constant("Egestion: intercept.", "share", 0, 1)
    fb: float = _constant("Egestion: temperature exponent.", "exponent", -1, 1)
    fg: float = _constant("Egestion: feeding coefficient.", "exponent", -2, 2)
    ua: float = _constant("Excretion: intercept.", "share", 0, 1)
    ub: float = _constant("Excretion: temperature exponent.", "exponent", -1, 1)
    ug: float = _constant("Excretion: feeding coefficient.", "exponent", -2, 2)
    oxygen_energy: float = _constant("Energy released by oxygen.", "J per g O2", 1, 1e5)
    temperature: dict[Date, Annotated[float, Field(gt=0, le=40)]] = entry(
        "Water temperature from each date on.", "degree C", min_length=1
    )
    energy: Schedule = entry("The predator's energy density.", "J per g")
    spawning_loss: Schedule = entry("Weight lost at spawning.", "share", default=Schedule(mean=0.0))
    spawning_date: Date = entry("When it is lost, as month-day.", default="10-27")


class Food(Section):
    """One item of the predator's diet."""

    share: Schedule = entry("Share of the diet by weight, by the predator's class.", "share")
    energy: Schedule = entry("Energy density, by the predator's class.", "J per g")
    indigestible: float = entry("Indigestible part.", "share", default=0.0, ge=0, le=1)


class PreyStock(Section):
    """An age-structured prey stock, stocked from its own eggs. Lists run from age 0."""

    length: list[Annotated[float, Field(ge=1, le=LONGEST_FISH)]] = entry(
        "Length at each age.", "mm", min_length=1, max_length=50
    )
    fishing: list[Share] = entry("Share harvested.", "share")
    loss: list[Share] = entry("Share lost otherwise, as over a dam.", "share")
    maturity: list[Share] = entry("Share that spawn and die.", "share")
    eaten_from: list[Length] = entry(
        "Prey length from which demand falls on each age; later ages are not eaten.", "mm", min_length=1
    )
    mortality_coefficient: float = _constant("Natural mortality of a 1 g fish.", "per year", 0, 20)
    mortality_exponent: float = _constant("Its weight exponent.", "exponent", -2, 0)
    stocked: float = _constant("The most fry stocked in a year.", "fish", 0, MANY)
    assured_years: int = entry("Years of full stocking at the start.", "years", default=0, ge=0, le=10_000)
    hatchery_survival: float = share("Fry from each egg taken.")
    release_loss: float = share("Fry lost on release.", default=0.0)
    returning: float = share("Spawners that reach the egg take.", default=1.0)
    female_share: float = share("Spawners that are female.", default=0.5)
    fecundity_coefficient: float = _constant("Eggs of a 1 mm female.", "eggs", 0, 1e3)
    fecundity_exponent: float = _constant("Its length exponent.", "exponent", 0, 5)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("fishing", "loss", "maturity"):
            if len(getattr(self, key)) != len(self.length):
                raise ValueError(f"{key} needs {len(self.length)} values, one for each age in length")
        if len(self.eaten_from) > len(self.length) or self.eaten_from != sorted(self.eaten_from):
            raise ValueError("eaten_from must rise, with at most one value for each age in length")
        return self


class Feedback(Section):
    """What scarce prey does to the predator, for `prey-feedback`."""

    half_saturation: float = entry(
        "Half-saturation of feeding, as a share of the reference.", "ratio", default=0.25, gt=0, le=100
    )
    growth_loss: float = share("Growth lost for each share of the diet replaced by other food.", default=0.5)
    egg_loss: float = share("Eggs lost for each share of the diet replaced.", default=0.5)
    reference: float | None = entry(
        "Prey at the start of a year in which the diet is as given.", "fish", default=None, gt=0, le=1e15
    )


class Prey(Section):
    """A prey species. Without `stock`, the predators eat all that they ask for."""

    name: str = entry("The prey's name, which is also its key in `diet`.")
    length_ratio: float = entry("Prey length over predator length.", "ratio", ge=0.01, le=1)
    weight: Weight = entry("The prey's weight from its length.")
    bioenergetics: Bioenergetics = entry("The predator's energy budget.")
    diet: dict[str, Food] = entry("The predator's diet, by item.")
    stock: PreyStock | None = entry("The prey population.", default=None)
    feedback: Feedback = entry("For `prey-feedback`.", default=Feedback())

    def age_eaten(self, prey_length: Floats) -> NDArray[np.intp]:
        """The age of prey on which demand for this length falls."""
        eaten_from = self.stock.eaten_from if self.stock else [0.0]
        return np.maximum(np.searchsorted(eaten_from, prey_length, side="right") - 1, 0)
