"""A published figure beside ours. Its status follows from the two numbers and a stated tolerance."""

from dataclasses import dataclass, field
from typing import Any, Literal, SupportsFloat

Status = Literal["reproduced", "fitted", "differs"]


@dataclass(frozen=True)
class Figure:
    """`tolerance` is in the figure's own unit. `table` names a long table that a summary may fold."""

    figure: str
    published: float
    ours: float | None
    tolerance: float
    unit: str = ""
    note: str = ""
    rests_on_fit: bool = False
    table: str = ""

    @property
    def status(self) -> Status:
        if self.ours is None or not abs(self.ours - self.published) <= self.tolerance * (1 + 1e-9):
            return "differs"
        return "fitted" if self.rests_on_fit else "reproduced"


@dataclass
class Reproduction:
    """One source's figures, how they were computed, and the numbers from which its plots are redrawn."""

    source: str
    citation: str
    method: str
    figures: list[Figure] = field(default_factory=list)
    plotted: Any = None

    def add(
        self,
        figure: str,
        published: float,
        ours: SupportsFloat | None,
        *,
        within: float = 0.0,
        share: float = 0.0,
        **details: Any,
    ) -> None:
        """The tolerance is the larger of `within` and this `share` of the published value."""
        tolerance = float(f"{max(within, share * abs(published)):.10g}")
        self.figures.append(
            Figure(figure, published, None if ours is None else float(ours), tolerance, **details)
        )

    def rows(self) -> list[dict[str, Any]]:
        """What `fishdown reproduce --json` prints."""
        shown = ("figure", "published", "ours", "status", "tolerance", "unit", "note", "table")
        return [
            {
                "source": self.source,
                **{name: getattr(figure, name) for name in shown},
                "citation": self.citation,
            }
            for figure in self.figures
        ]
