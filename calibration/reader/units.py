"""Units that turn up in headers and beside numbers."""

MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "ft": 304.8, "km": 1e6}
GRAMS = {"g": 1.0, "kg": 1000.0, "mg": 0.001, "lb": 453.59237, "oz": 28.349523125}
HECTARES = {"ha": 1.0, "km2": 100.0, "m2": 1e-4, "acres": 0.40468564224}

_SPELLINGS = {
    "mm": "millimeter millimeters millimetre millimetres",
    "cm": "centimeter centimeters centimetre centimetres",
    "m": "meter meters metre metres",
    "km": "kilometers kilometres",
    "in": 'inch inches "',
    "ft": "feet",
    "g": "gm gr grm gram grams grammes",
    "kg": "kgs kilo kilos kilogram kilograms",
    "mg": "",
    "lb": "lbs pound pounds",
    "oz": "ounce ounces",
    "ha": "hectare hectares",
    "km2": "",
    "m2": "",
    "acres": "acre ac",
    "years": "y yr yrs year",
    "days": "",
    "months": "",
    "hours": "h hr hrs",
    "°C": "°c degc celsius",
    "°F": "°f degf fahrenheit",
    "degrees": "deg dd",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}


def unit_named(text: str) -> str | None:
    """The unit that a text spells, such as `lb` for "(Lbs.)"."""
    return _UNITS.get(text.casefold().strip(" ()[]."))


def conversion(unit: str, to: str) -> float | None:
    """The factor from one unit to another, or None if they measure different things."""
    if unit == to:
        return 1.0
    for scale in (MILLIMETRES, GRAMS, HECTARES):
        if unit in scale and to in scale:
            return scale[unit] / scale[to]
    return None
