"""What `sweep` and `load` return."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from . import _core, _frame, _html
from ._declare import name_of
from ._errors import need, warn
from ._result import Result

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Form: TypeAlias = Literal["json", "csv", "html", "html-tables", "latex", "markdown", "text"]
Baseline: TypeAlias = str | int | float | type | Sequence[str | type] | Mapping[str, object] | None


@dataclass(frozen=True)
class Point:
    """One run of a study."""

    trace: str
    """The trace as it was named; empty for a generated workload."""

    values: dict[str, str]
    """The value of each varied key, as a config writes it."""

    result: Result | None
    """`None` if the point failed."""

    error: str | None
    """Why it failed."""


@dataclass(frozen=True)
class View:
    """A study as the library stores it, and how to show it."""

    stored: str = field(repr=False)
    columns: Sequence[str] = ()
    baseline: Sequence[str] = ()
    best: str | None = None


class Study:
    """The points of a sweep: trace by trace, with the last varied key changing fastest."""

    def __init__(self, view: View) -> None:
        self._view = view

    @cached_property
    def varied(self) -> list[str]:
        """The config keys that differ between the points."""
        return list(json.loads(self._view.stored)["varied"])

    @cached_property
    def points(self) -> list[Point]:
        """One for each trace and combination."""
        points = []
        for point in json.loads(self._view.stored)["points"]:
            outcome = point["result"]
            result = Result(json.dumps(outcome["Ok"])) if "Ok" in outcome else None
            values = dict(zip(self.varied, point["values"], strict=True))
            points.append(Point(point["trace"], values, result, outcome.get("Err")))
        return points

    @cached_property
    def warnings(self) -> list[str]:
        """Why the study might mislead, and which points have no result."""
        warnings, failures = _core.study_notes(self._view)
        if failures:
            lines = "".join(f"\n  {failure}" for failure in failures)
            warnings.append(f"{len(failures)} of {len(self)} points have no result{lines}")
        return warnings

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[Point]:
        return iter(self.points)

    def __getitem__(self, index: int) -> Point:
        return self.points[index]

    def compare(self, *fields: str, baseline: Baseline = None, best: str | None = None) -> Study:
        """The same study, shown in another way when it is printed, exported or plotted.

        Args:
            fields: The only fields to show, such as "nand.erases". With just one, the traces
                become the columns of a single table.
            baseline: Gives each figure as a ratio to that of these settings, with a geometric mean
                over the traces: "lru", "buffer.policy=lru", a class, or a list of those.
            best: The field by which to order the rows, the best first.
        """
        if not all(isinstance(it, str) for it in fields):
            raise TypeError("name each field as an argument of its own, and `baseline` by keyword")
        view = replace(
            self._view,
            columns=fields or self._view.columns,
            baseline=_settings(baseline) or self._view.baseline,
            best=best or self._view.best,
        )
        if view == self._view:
            return self
        study = Study(view)
        warn([it for it in study.warnings if it not in self.warnings])
        return study

    def plot(
        self,
        field: str = "nand.erases",
        *,
        baseline: Baseline = None,
        x: str | None = None,
        series: str | None = None,
        panels: str | Sequence[str] | None = None,
        kind: Literal["bars", "lines"] | None = None,
        log: bool = False,
        size: tuple[float, float] | None = None,
        ax: Axes | None = None,
    ) -> Figure:
        """Draws one field, with error bars of one standard deviation over the seeds.

        `x`, `series` and `panels` each take a varied key or "trace". Those left out are chosen, and
        whatever else varies gets panels.

        Args:
            field: A numeric field of the result.
            baseline: Draws ratios; see `compare`.
            x: What goes along the horizontal axis.
            series: What the legend tells apart.
            panels: What gets a panel for each of its values.
            kind: By default lines if `x` has three or more numbers, and else bars.
            log: Whether the vertical axis is logarithmic. Otherwise it starts at zero.
            size: The figure's width and height in inches.
            ax: Axes of your own to draw a single panel in.
        """
        need("matplotlib", "plot()")
        from ._plot import draw

        view = self.compare(baseline=baseline)._view
        figures = json.loads(_core.figures(view, field))
        warn(figures["gaps"])
        places: dict[str, Any] = {"x": x, "series": series, "panels": panels, "kind": kind}
        return draw(figures, is_ratio=bool(view.baseline), log=log, size=size, ax=ax, **places)

    def to_pandas(self, *fields: str, baseline: Baseline = None) -> pandas.DataFrame:
        """One row for each point, with the columns of the CSV, such as "nand.erases".

        A baseline adds the columns "ratio.FIELD" and "geomean.FIELD".
        """
        table = self.compare(*fields, baseline=baseline).to_csv()
        return _frame.data_frame(table, {point.trace for point in self.points})

    def to_latex(self, *fields: str, baseline: Baseline = None, best: str | None = None) -> str:
        """The tables that `--latex` prints, for the package booktabs. See `compare`."""
        return self.compare(*fields, baseline=baseline, best=best)._report("latex")

    def to_markdown(self, *fields: str, baseline: Baseline = None, best: str | None = None) -> str:
        """The tables that `--markdown` prints. See `compare`."""
        return self.compare(*fields, baseline=baseline, best=best)._report("markdown")

    def to_json(self) -> str:
        """The array of results that `--json` prints."""
        return self._report("json")

    def to_csv(self) -> str:
        """A header and a row for each point, as `--csv` prints them."""
        return self._report("csv")

    def to_html(self) -> str:
        """The page with charts that `--html` writes."""
        return self._report("html")

    def __repr__(self) -> str:
        return self._report("text").rstrip()

    def _repr_html_(self) -> str:
        return _html.as_it_is(self._report("html-tables"))

    def _report(self, form: Form) -> str:
        return _core.study_report(self._view, form)


def _settings(baseline: object) -> tuple[str, ...]:
    if baseline is None:
        return ()
    if isinstance(baseline, Mapping):
        return tuple(f"{key}={name}" for key, it in baseline.items() for name in _settings(it))
    if isinstance(baseline, list | tuple):
        return tuple(setting for it in baseline for setting in _settings(it))
    return (name_of(baseline) if isinstance(baseline, type) else str(baseline),)
