"""Which of a study's keys go along the axis of a figure, into its legend and into its panels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from . import _core
from ._errors import ReportError

TRACE = "trace"

# More than these cannot be told apart in a legend, so they go along the axis unless asked for.
MOST_SERIES = 10


@dataclass(frozen=True)
class Dimension:
    """The traces, or a varied key."""

    key: str
    values: list[str]

    @property
    def label(self) -> str:
        return "Trace" if self.key == TRACE else _core.label(self.key)

    @property
    def numbers(self) -> list[float] | None:
        """The values as numbers, if all of them are, as "4MiB" is."""
        numbers = [it for it in map(_core.number, self.values) if it is not None]
        return numbers if self.key != TRACE and len(numbers) == len(self.values) else None


@dataclass(frozen=True)
class Layout:
    """Each dimension that has several values has a place, so nothing is ever averaged away."""

    x: Dimension
    series: Dimension | None
    panels: list[Dimension]
    kind: Literal["bars", "lines"]


def arrange(
    dimensions: list[Dimension],
    x: str | None,
    series: str | None,
    panels: str | Sequence[str] | None,
    kind: Literal["bars", "lines"] | None,
) -> Layout:
    """Gives the named keys their places, and chooses for the others. The traces come first."""
    if kind not in (None, "bars", "lines"):
        raise ReportError(f'`kind` is {kind!r}, but must be "bars" or "lines"')
    free = {dimension.key: dimension for dimension in dimensions}

    def take(key: str) -> Dimension:
        key = key.removeprefix("config.")
        if key not in free:
            known = ", ".join(it.key for it in dimensions)
            why = "is named twice" if any(it.key == key for it in dimensions) else "is not varied"
            hint = "; seeds give the error bars" if key == "seed" else ""
            raise ReportError(f"`{key}` {why}: choose among {known}{hint}")
        return free.pop(key)

    along, legend = (None if key is None else take(key) for key in (x, series))
    split = [take(key) for key in ([panels] if isinstance(panels, str) else panels or ())]
    rest = [it for it in free.values() if len(it.values) > 1]
    if along is None:
        along = max(rest, key=_suits_the_axis, default=dimensions[0])
        rest = [it for it in rest if it is not along]
    if legend is None:
        legend = max(
            (it for it in rest if len(it.values) <= MOST_SERIES), key=_suits_a_legend, default=None
        )
    split += [it for it in rest if it is not legend]
    return Layout(along, legend, split, kind or ("lines" if _is_a_scale(along) else "bars"))


def _is_a_scale(dimension: Dimension) -> bool:
    return len(dimension.numbers or ()) >= 3


def _suits_the_axis(dimension: Dimension) -> tuple[int, ...]:
    count = len(dimension.values)
    is_trace, is_policy = dimension.key == TRACE, dimension.key == "buffer.policy"
    return (count > MOST_SERIES, _is_a_scale(dimension), is_trace, not is_policy, count)


def _suits_a_legend(dimension: Dimension) -> tuple[int, ...]:
    is_trace, is_policy = dimension.key == TRACE, dimension.key == "buffer.policy"
    return (is_policy, not is_trace, dimension.numbers is None, len(dimension.values))
