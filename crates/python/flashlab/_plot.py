"""Drawing one field of a study with matplotlib. The numbers and the words are the library's."""

import itertools
import math
import statistics
from collections.abc import Sequence
from typing import Any, Literal

import matplotlib
from matplotlib import pyplot, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ._errors import ReportError
from ._layout import TRACE, Dimension, Layout, arrange

MEAN = "geometric mean"

# Okabe and Ito's colours, for readers with colour blindness. In grey, neighbours differ in
# brightness, and each series has a hatch, or a marker and a dash, of its own.
_COLOURS = ["#0072b2", "#e69f00", "#009e73", "#f0e442", "#d55e00", "#56b4e9", "#cc79a7"]
_COLOURS += ["#bbbbbb", "#ffffff", "#777777"]
_LINE_COLOURS = ["#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7", "#000000"]
_HATCHES = ["", "////", "....", "\\\\\\\\", "xxxx", "----", "oo", "++++", "||||", "**", "OO"]
_MARKERS = "os^Dv<>PX*h"
_DASHES = ["-", "--", "-.", ":"]

# For a figure that is printed at its own size, in a column of a paper.
_STYLE: Any = {"font.size": 8, "axes.titlesize": 8, "hatch.linewidth": 0.4, "axes.linewidth": 0.6}
_COLUMN_INCHES, _PAGE_INCHES, _HEIGHT_INCHES, _LETTER_INCHES = 3.4, 7.0, 2.2, 0.068

# A value and its spread over the seeds. NaN stands for none, which matplotlib leaves out.
Mark = tuple[float, float]


class PaperFigure(Figure):
    """A matplotlib figure whose files suit publishers."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        # Many refuse the Type 3 fonts that are matplotlib's default.
        with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **options)

    def _repr_html_(self) -> None:
        # A notebook is showing it as the value of a cell, and would show an open figure again.
        if "inline" in matplotlib.get_backend():
            pyplot.close(self)


def draw(
    figures: dict[str, Any],
    *,
    is_ratio: bool,
    x: str | None,
    series: str | None,
    panels: str | Sequence[str] | None,
    kind: Literal["bars", "lines"] | None,
    log: bool,
    size: tuple[float, float] | None,
    ax: Axes | None,
) -> Figure:
    """Draws `figures`, which are one field of a `flashlab_report::Comparison`."""
    keys, marks = [TRACE, *figures["keys"]], _marks(figures)
    columns = zip(keys, zip(*marks, strict=True), strict=True)
    dimensions = [Dimension(key, list(dict.fromkeys(values))) for key, values in columns]
    layout = arrange(dimensions, x, series, panels, kind)
    cases = list(itertools.product(*(it.values for it in layout.panels)))
    if ax is not None and len(cases) > 1:
        named = " and ".join(f"`{it.key}`" for it in layout.panels)
        raise ReportError(f"`ax` holds one panel, but {named} would need {len(cases)}")

    def row(case: tuple[str, ...], name: str) -> list[Mark]:
        place = {it.key: it.values[0] for it in dimensions}
        place |= zip((it.key for it in layout.panels), case, strict=True)
        place |= {layout.series.key: name} if layout.series else {}
        places = (tuple((place | {layout.x.key: value}).values()) for value in layout.x.values)
        return [marks.get(it, (math.nan, math.nan)) for it in places]

    names = layout.series.values if layout.series else [""]
    label = figures["label"] + (f" ({figures['unit']})" if figures["unit"] else "")
    if len(label) * _LETTER_INCHES > 0.8 * _HEIGHT_INCHES:
        label = label.replace(" relative to ", "\nrelative to ", 1)
    with matplotlib.rc_context({} if ax else _STYLE):
        grid = [ax] if ax else _new_axes(layout, len(cases), is_ratio, size)
        for axes, case in zip(grid, cases, strict=True):
            draw_rows = _bars if layout.kind == "bars" else _lines
            handles = draw_rows(axes, layout.x, [row(case, name) for name in names])
            _value_axis(axes, is_ratio, log)
            if ax or (place := axes.get_subplotspec()) and place.is_first_col():
                axes.set_ylabel(_literal(label))
            if case:
                axes.set_title(_literal("\n".join(map(_title, layout.panels, case))))
        figure = grid[0].figure.figure
        if layout.series:
            _legend(ax or figure, layout.series, handles)
    return figure


def _marks(figures: dict[str, Any]) -> dict[tuple[str, ...], Mark]:
    def mark(row: dict[str, Any]) -> Mark:
        value = math.nan if row["value"] is None else row["value"]
        # Seeds that all agree get no error bar.
        return value / figures["unit_size"], (row["stddev"] or math.nan) / figures["unit_size"]

    rows = figures["rows"] + [row | {"trace_name": MEAN} for row in figures["means"]]
    marks = {(row["trace_name"], *row["values"]): mark(row) for row in rows}
    if not marks:
        raise ReportError("no point of this study has a result")
    if len(marks) < len(rows):
        raise ReportError("some points have the same trace and keys, and would hide each other")
    return marks


def _new_axes(
    layout: Layout, count: int, is_ratio: bool, size: tuple[float, float] | None
) -> list[Axes]:
    series = len(layout.series.values) if layout.series else 1
    bars = len(layout.x.values) * (series + 0.5 * (series > 1)) if layout.kind == "bars" else 0
    width = max(0.6 + 0.12 * bars, _COLUMN_INCHES if count == 1 else _PAGE_INCHES / 3)
    fitting = max(1, int(_PAGE_INCHES / width + 0.01))
    rows = math.ceil(count / fitting)
    columns = math.ceil(count / rows)
    width = width if count == 1 else max(width, _PAGE_INCHES / columns)
    size = size or (columns * width, rows * _HEIGHT_INCHES + (0.4 if layout.series else 0))
    figure = pyplot.figure(figsize=size, layout="constrained", FigureClass=PaperFigure, dpi=150)
    # Traces differ in length, so only their ratios compare.
    shares = is_ratio or all(it.key != TRACE for it in layout.panels)
    grid = list(figure.subplots(rows, columns, sharey=shares, squeeze=False).flat)
    for spare in grid[count:]:
        spare.remove()
    return grid[:count]


def _errors(row: Sequence[Mark]) -> list[float] | None:
    spreads = [spread for _, spread in row]
    return None if all(map(math.isnan, spreads)) else spreads


def _bars(axes: Axes, x: Dimension, rows: list[list[Mark]]) -> list[Any]:
    width, handles = 0.8 / len(rows), []
    for index, row in enumerate(rows):
        places = [group - 0.4 + (index + 0.5) * width for group in range(len(row))]
        bars = axes.bar(
            places,
            [value for value, _ in row],
            width,
            yerr=_errors(row),
            color=_COLOURS[index % len(_COLOURS)],
            hatch=_HATCHES[index % len(_HATCHES)],
            edgecolor="black",
            linewidth=0.5,
            error_kw={"linewidth": 0.7, "capsize": 1.5, "capthick": 0.7},
        )
        handles.append(bars)
        # A gap must not be read as zero.
        for place in (
            place for place, mark in zip(places, row, strict=True) if math.isnan(mark[0])
        ):
            on_axis = axes.get_xaxis_transform()
            axes.text(place, 0.02, "n/a", transform=on_axis, rotation=90, ha="center", size=6)
    if x.key == TRACE and x.values[-1] == MEAN:
        axes.axvline(len(x.values) - 1.5, color="grey", linewidth=0.5)
    axes.set_xlim(-0.55, len(x.values) - 0.45)
    _name_axis(axes, x, range(len(x.values)))
    return handles


def _lines(axes: Axes, x: Dimension, rows: list[list[Mark]]) -> list[Any]:
    places = x.numbers or list(range(len(x.values)))
    order, handles = sorted(range(len(places)), key=places.__getitem__), []
    for index, row in enumerate(rows):
        drawn = axes.errorbar(
            sorted(places),
            [row[at][0] for at in order],
            _errors([row[at] for at in order]),
            color=_LINE_COLOURS[index % len(_LINE_COLOURS)],
            marker=_MARKERS[index % len(_MARKERS)],
            linestyle=_DASHES[index % len(_DASHES)],
            markerfacecolor="none",
            markersize=4,
            linewidth=1,
            capsize=1.5,
        )
        handles.append(drawn.lines[0])
    if min(places) > 0 and _unevenness([math.log(it) for it in places]) < _unevenness(places):
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(ticker.NullLocator())
    _name_axis(axes, x, places, every=math.ceil(len(places) / 10) if x.numbers else 1)
    return handles


def _unevenness(places: Sequence[float]) -> float:
    steps = [b - a for a, b in itertools.pairwise(sorted(places))]
    return statistics.pstdev(steps) / sum(steps) if any(steps) else 0


def _name_axis(axes: Axes, x: Dimension, places: Sequence[float], every: int = 1) -> None:
    names = x.values[::every]
    inches = axes.get_position().width * axes.figure.figure.get_figwidth()
    wrapped = [name.replace(MEAN, MEAN.replace(" ", "\n")) for name in names]
    letters = max(len(line) for name in wrapped for line in name.split("\n"))
    if letters * _LETTER_INCHES < inches / len(names):
        axes.set_xticks(places[::every], map(_literal, wrapped))
    else:
        slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
        if len(names) > 5 * inches:
            slant = {"rotation": 90}
        axes.set_xticks(places[::every], map(_literal, names), **slant)
    if x.key != TRACE:
        axes.set_xlabel(_literal(x.label))


def _value_axis(axes: Axes, is_ratio: bool, log: bool) -> None:
    if log:
        axes.set_yscale("log")
    else:
        # From zero, so that a difference looks as large as it is.
        axes.axhline(0, linewidth=0)
        axes.lines[-1].sticky_edges.y.append(0)
    axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.12g}"))
    if is_ratio:
        axes.axhline(1, color="black", linewidth=0.6, linestyle="--", zorder=0.9)
    axes.grid(axis="y", color="#dddddd", linewidth=0.5)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def _legend(owner: Axes | Figure, series: Dimension, handles: list[Any]) -> None:
    # Numbers say nothing without their key, and names need none.
    title = None if series.key in (TRACE, "buffer.policy") else _literal(series.label)
    options: dict[str, Any] = {"title": title, "frameon": False}
    if isinstance(owner, Figure):
        entry_inches = 0.5 + _LETTER_INCHES * max(map(len, series.values))
        rows = math.ceil(len(handles) / max(1, int(owner.get_figwidth() / entry_inches)))
        options |= {"loc": "outside upper center", "ncols": math.ceil(len(handles) / rows)}
    legend = owner.legend(handles, ["-"] * len(handles), columnspacing=1.2, **options)
    # Set afterwards, as matplotlib would pass over a name that starts with `_`.
    for text, name in zip(legend.get_texts(), series.values, strict=True):
        text.set_text(_literal(name))


def _title(dimension: Dimension, value: str) -> str:
    return value if dimension.key == TRACE else f"{dimension.label}: {value}"


def _literal(text: str) -> str:
    """Users' names are never mathematics."""
    return text.replace("$", r"\$")
