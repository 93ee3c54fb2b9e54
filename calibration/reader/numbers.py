"""Numbers as people type them: either decimal mark, thousands separators, a unit beside the digits."""

import re

import polars as pl

from calibration.reader.units import conversion, unit_named

MISSING = [
    "",
    ".",
    "-",
    "--",
    "?",
    "—",
    "–",
    "na",
    "n/a",
    "#n/a",
    "n.a.",
    "<na>",
    "nan",
    "nd",
    "null",
    "none",
]

_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"
# 1.234 and 1,234 are a thousand and more in one country, and little over one in the next.
_UNDECIDED = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_PLAIN = {mark: rf"^[-+]?(?:[0-9]+[{mark}]?[0-9]*|[{mark}][0-9]+){_EXPONENT}$" for mark in ".,"}
_GROUPED = {
    ".": r"^[-+]?[1-9][0-9]{0,2}(?:[, '’][0-9]{3})+(?:\.[0-9]*)?$",
    ",": r"^[-+]?[1-9][0-9]{0,2}(?:[. '’][0-9]{3})+(?:,[0-9]*)?$",
}
_WITH_UNIT = r'^([-+]?[0-9.,][0-9., ]*?) ?([A-Za-z"]+\.?)$'
_NUMBER = re.compile("|".join([*_PLAIN.values(), *_GROUPED.values()]))


def is_missing(cells: pl.Series) -> pl.Series:
    """Which cells are blank, or hold a code for "not measured"."""
    return cells.fill_null("").str.to_lowercase().is_in(MISSING)


def looks_numeric(text: str) -> bool:
    """Whether a cell is a number under either decimal mark, with or without a unit."""
    if (match := re.match(_WITH_UNIT, text[:100])) and unit_named(match[2]):
        text = match[1]
    return bool(_NUMBER.match(text[:100]))


def decimal_mark(cells: pl.Series) -> str | None:
    """The mark that most of the telling cells use, or None if no cell tells."""
    telling = cells.filter(cells.str.contains("[.,]") & ~cells.str.contains(_UNDECIDED))
    point, comma = (telling.str.contains(f"{_PLAIN[mark]}|{_GROUPED[mark]}").sum() for mark in ".,")
    if not point and not comma:
        return None
    return "." if point >= comma else ","


def undecided(cells: pl.Series) -> pl.Series:
    """The cells whose value depends on which mark is the decimal one."""
    return cells.filter(cells.str.contains(_UNDECIDED))


def parse_numbers(cells: pl.Series, decimal: str) -> pl.Series:
    """Finite floats, null where a cell is not a number. `decimal` settles only the likes of 1,234."""
    other = "," if decimal == "." else "."
    text = pl.col("text")
    readings = []
    for mark in (decimal, other):
        digits = text.str.replace_all(rf"[^-+0-9eE{mark}]", "").str.replace(",", ".", literal=True)
        fits = text.str.contains(f"{_PLAIN[mark]}|{_GROUPED[mark]}")
        readings.append(pl.when(fits).then(digits.cast(pl.Float64, strict=False)))
    value = pl.coalesce(readings)
    return pl.DataFrame({"text": cells}).select(pl.when(value.is_finite()).then(value)).to_series()


def split_units(cells: pl.Series, unit: str | None) -> tuple[pl.Series, pl.Series, str | None]:
    """Strip typed units: the bare cells, each one's factor to the column's unit, and that unit."""
    suffixes = cells.str.extract(_WITH_UNIT, 2)
    typed = {
        suffix: name
        for suffix in suffixes.drop_nulls().unique(maintain_order=True).head(100)
        if (name := unit_named(suffix))
    }
    if unit is None and typed:
        bare_numbers = cells.str.contains(r"^[-+0-9.,]+$").sum()
        if suffixes.is_in(list(typed)).sum() >= bare_numbers:
            unit = next(iter(typed.values()))
    known = {suffix: factor for suffix, name in typed.items() if unit and (factor := conversion(name, unit))}
    if not known:
        return cells, pl.repeat(1.0, len(cells), eager=True), unit
    bare = cells.str.extract(_WITH_UNIT, 1).zip_with(suffixes.is_in(list(known)).fill_null(False), cells)
    return bare, suffixes.replace_strict(known, default=1.0, return_dtype=pl.Float64).fill_null(1.0), unit
