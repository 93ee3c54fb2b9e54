"""Catches in successive passes, whether they run down the rows or across the columns."""

from dataclasses import replace

import numpy as np
import polars as pl

from calibration.estimators.request import Request
from calibration.reader import Records
from calibration.reader.headers import pass_number
from calibration.reader.records import flag_value, require_one_species
from calibration.reader.table import quoted

MOST_PASSES = 200


def require_one_population(request: Request, records: Records) -> None:
    """Catches from several sites or years are added only on request."""
    if request.choice("pool", "false", "true") == "true":
        return
    for role in ("site", "year"):
        if mixed := records.choices(role):
            header, values = mixed
            raise request.refusal(
                f"'{header}' has several values ({quoted(values)}). Choose with --where "
                f"{flag_value(header, values[0])}, or add them up with --option pool=true."
            )


def passes_across(request: Request) -> tuple[Records, np.ndarray] | None:
    """The catches of a table with a column for each pass, or None if it is not that kind."""
    table = request.table
    numbered = sorted((n, name) for name in table.cells.columns if (n := pass_number(name)) is not None)
    if len(numbered) < 2 and not (numbered and numbered[0][0] == 1 and not table.candidates("pass")):
        return None
    if request.columns.keys() & {"pass", "catch", "period"}:
        return None
    if [n for n, _ in numbered] != list(range(1, len(numbered) + 1)):
        raise request.refusal(
            f"the columns {quoted(name for _, name in numbered)} are not passes 1, 2, 3…, each once."
        )
    records = request.select([])
    for n, name in numbered:
        records.add_numbers(f"pass {n}", name, like="catch", blanks=n > 1)
    require_one_species(records)
    require_one_population(request, records)
    if len(records) > 1 and request.choice("pool", "false", "true") == "false":
        raise request.refusal(
            f"it has {len(records)} rows of passes. Choose one with --where COLUMN=VALUE, or add them up "
            "with --option pool=true."
        )
    catches = np.array(list(records.values.values()))
    while np.isnan(catches[-1]).all():
        catches = catches[:-1]
    if np.isnan(catches).any():
        number, row = np.argwhere(np.isnan(catches))[0]
        raise request.refusal(
            f"line {records.lines[row]} has no catch for pass {number + 1}. Enter 0 if it caught nothing."
        )
    return records, catches.sum(axis=1)


def number_passes(request: Request, role: str) -> None:
    """Turn labels such as "Pass 2" or "2nd" into numbers."""
    if (header := request.header(role)) is None:
        return
    cells = request.table.cells
    labels = cells[header].unique().head(10 * MOST_PASSES)
    numbers = {
        label: str(n)
        for label in labels
        if label[:1].isalpha() or label[-1:].isalpha()
        if (n := pass_number(label))
    }
    if numbers:
        request.data = replace(request.table, cells=cells.with_columns(pl.col(header).replace(numbers)))


def require_every_catch(request: Request, records: Records) -> None:
    """A pass without its catch cannot just be left out: its fish were removed all the same."""
    table = records.table
    catch = table.numbers(records.headers["catch"])[0]
    idle = table.numbers(records.headers["effort"])[0] == 0 if "effort" in records else False
    lost = (catch > 0) | ((catch != 0) & ~np.asarray(idle) & ("effort" in records))
    lost[records.rows] = False
    lost[records.rows[-1] :] = False
    if lost.any():
        raise request.refusal(
            f"line {table.lines[lost][0]} lacks a usable catch or effort, and later periods depend on it. "
            "Correct it, or delete the row if there was no fishing."
        )


def passes_down(
    request: Request, required: list[str], optional: list[str]
) -> tuple[Records, np.ndarray, int]:
    """Records with a `pass` from 1, the fish that each stands for, and the number of passes."""
    if "count" in request.columns:
        request.columns["catch"] = request.columns.pop("count")
    number_passes(request, "pass")
    in_order = not required and request.header("pass") is None and request.header("catch") is not None
    records = request.select(
        [*required, *(["catch"] if in_order else ["pass"])], [*optional, *([] if in_order else ["catch"])]
    )
    require_one_population(request, records)
    if in_order:
        records.values["pass"] = np.arange(1.0, len(records) + 1)
        if len(records) < len(records.table.lines):
            request.warnings.append(
                "There is no pass column, so the rows that remain were taken as the passes."
            )
    passes = records["pass"]
    if (wrong := (passes % 1 > 0) | (passes < 1) | (passes > MOST_PASSES)).any():
        raise request.refusal(
            f"line {records.lines[wrong][0]} has pass {passes[wrong][0]:g}; passes are 1, 2, 3… up to "
            f"{MOST_PASSES}."
        )
    fish = request.counts(records, "catch")
    absent = sorted(set(range(1, int(passes.max()))) - set(passes.astype(int).tolist()))
    if absent and "catch" in records:
        raise request.refusal(f"there is no catch for pass {absent[0]}. Enter 0 if it caught nothing.")
    if absent:
        request.warnings.append(f"No fish is from pass {absent[0]}, so it was taken to have caught none.")
    return records, fish, request.whole_number("passes", int(passes.max()), int(passes.max()), MOST_PASSES)
