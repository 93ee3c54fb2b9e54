"""The columns that an estimator needs, as arrays, with every unusable row accounted for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from calibration.reader.codes import UNKNOWN, plain, read_maturity, read_sex
from calibration.reader.headers import ROLES
from calibration.reader.numbers import is_missing
from calibration.reader.table import LeftOut, Table, quoted
from fishery.errors import InputError

_POSITIVE = {
    "length",
    "weight",
    "eggs",
    "effort",
    "mesh",
    "stock",
    "recruits",
    "area",
    "linf",
    "k",
    "max_age",
}
_NOT_NEGATIVE = {"age", "count", "catch", "cpue", "score", "pass"}
# No measurement of a fish comes near these, and beyond them sums of squares overflow.
_LARGEST, _SMALLEST = 1e15, 1e-12


class UnsupportedError(InputError):
    """The table was understood, but its data cannot give what was asked."""


@dataclass(eq=False)
class Records:
    """Values by role, for the rows still in use. Numbers are floats; labels are strings, "" when blank."""

    table: Table
    rows: np.ndarray
    """The positions in `table` of the rows in use."""
    left_out: list[LeftOut]
    values: dict[str, np.ndarray] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    units: dict[str, str | None] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def __getitem__(self, role: str) -> np.ndarray:
        return self.values[role]

    def __contains__(self, role: str) -> bool:
        return role in self.values

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def lines(self) -> np.ndarray:
        """The line in the file of each row in use."""
        return self.table.lines[self.rows]

    def cells(self, header: str) -> pl.Series:
        """A column's text, for the rows in use."""
        return self.table.cells[header].gather(self.rows)

    def drop(self, mask: np.ndarray, reason: str, *, asked: bool = False) -> None:
        """Leave rows out, on record. If none remains, say where they all went."""
        if mask.any():
            self.left_out.append(LeftOut(reason, self.lines[mask], asked))
            self.rows = self.rows[~mask]
            self.values = {role: values[~mask] for role, values in self.values.items()}
        if not len(self):
            raise UnsupportedError(
                " ".join([f"{self.table.source} has no usable rows.", *map(str, self.left_out)])
            )

    def add_numbers(self, role: str, header: str, *, like: str | None = None, blanks: bool = False) -> None:
        """Read a column of numbers under the rules of its role, or of the role `like`."""
        values, self.units[role] = self.table.numbers(header)
        self.values[role], self.headers[role] = values[self.rows], header
        unread = np.isnan(self[role])
        text = self.cells(header).filter(unread)
        blank = is_missing(text)
        wrong = unread.copy()
        wrong[unread] = ~blank.to_numpy()
        examples = quoted(text.filter(~blank).unique(maintain_order=True).head(4), limit=3)
        self.drop(wrong, f"'{header}' is not a number ({examples})")
        if not blanks:
            self.drop(np.isnan(self[role]), f"'{header}' is missing")
        if (like or role) in _POSITIVE:
            self.drop(self[role] <= 0, f"'{header}' is zero or negative")
        elif (like or role) in _NOT_NEGATIVE:
            self.drop(self[role] < 0, f"'{header}' is negative")
        size = np.abs(self[role])
        self.drop(
            (size > _LARGEST) | ((size > 0) & (size < _SMALLEST)), f"'{header}' is beyond any real value"
        )

    def add_labels(self, role: str, header: str) -> None:
        """Read a column of labels. Spellings that differ only in case are one label."""
        cells = self.cells(header)
        self.headers[role] = header
        if role == "sex":
            self.values[role] = read_sex(cells)
            strange = cells.filter((self[role] == "") & ~plain(cells).is_in(UNKNOWN).to_numpy())
            if len(strange):
                codes = quoted(strange.unique(maintain_order=True).head(6), limit=5)
                self.warnings.append(f"Read {codes} in '{header}' as unknown sex; the codes are M, F and U.")
        else:
            frame = pl.DataFrame(
                {"text": cells.str.slice(0, 60), "key": plain(cells), "blank": is_missing(cells)}
            )
            first = pl.col("text").first().over("key")
            self.values[role] = (
                frame.select(pl.when(~pl.col("blank")).then(first).fill_null("")).to_series().to_numpy()
            )

    def add_maturity(self, header: str, mature: Sequence[str] = (), immature: Sequence[str] = ()) -> None:
        """Read maturity as 1 or 0."""
        cells = self.cells(header)
        place = f"{self.table.source}: column '{header}'"
        self.values["mature"], self.headers["mature"] = read_maturity(cells, place, mature, immature), header
        unread = np.isnan(self["mature"])
        codes = quoted(cells.filter(unread).unique(maintain_order=True).head(6), limit=5)
        self.drop(unread, f"'{header}' is neither mature nor immature ({codes})")

    def choices(self, role: str) -> tuple[str, list[str]] | None:
        """A column such as species, and its values, if the rows mix several and the user has not chosen."""
        headers = self.table.candidates(role)
        if self.table.filtered.intersection(headers):
            return None
        for header in headers:
            cells = self.cells(header).unique(maintain_order=True)
            cells = cells.filter(~is_missing(cells) & plain(cells).is_first_distinct())
            if len(cells) > 1:
                return header, cells.head(13).to_list()
        return None


def find_column(table: Table, role: str, columns: Mapping[str, str], *, required: bool = True) -> str | None:
    """The header that plays a role: the user's choice, or else the only one that fits."""
    if role in columns:
        return table.column_named(columns[role])
    taken = {table.column_named(name) for name in columns.values()}
    found = [name for name in table.candidates(role) if name not in taken]
    if not found and required:
        found = table.candidates(role, aside=True)
    if len(found) > 1:
        raise InputError(
            f"{table.source} has {len(found)} columns that could be {role}: {quoted(found)}. "
            f"Choose with --column {flag_value(role, found[0])}."
        )
    if not found and required:
        raise InputError(
            f"{table.source} has no {role} column that can be recognised. Its columns are "
            f"{quoted(table.cells.columns, 30)}. Name it with --column {role}=NAME."
        )
    return found[0] if found else None


def flag_value(key: str, value: str) -> str:
    """KEY=VALUE as it must be typed in a shell."""
    pair = f"{key}={''.join(c for c in value if c.isprintable())}"
    return pair if all(c.isalnum() or c in "=_.-" for c in pair) else f'"{pair}"'


def select(
    table: Table,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    columns: Mapping[str, str] | None = None,
) -> Records:
    """The rows with a usable value in each role. An optional role whose column is empty counts as absent."""
    columns = columns or {}
    records = Records(table, np.arange(len(table.lines)), list(table.left_out))
    found = {
        role: find_column(table, role, columns, required=role in required) for role in (*required, *optional)
    }
    records.drop(np.zeros(len(records), dtype=bool), "")
    for role, header in found.items():
        if header is None or (role in optional and is_missing(table.cells[header]).all()):
            continue
        if twin := next((other for other, name in records.headers.items() if name == header), None):
            raise InputError(f"{table.source}: column '{header}' cannot be both {twin} and {role}.")
        if ROLES[role].numeric:
            records.add_numbers(role, header)
        else:
            records.add_labels(role, header)
    return records


def require_one_species(records: Records) -> None:
    """Stop, rather than pool species that the user may not know are in the file."""
    if mixed := records.choices("species"):
        header, names = mixed
        raise InputError(
            f"{records.table.source} holds several species: {quoted(names)}. Choose with "
            f"--where {flag_value(header, names[0])}; repeat the flag to pool some."
        )
