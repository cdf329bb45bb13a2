"""Traces that are arrays in memory."""

import math
from array import array
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, Literal, SupportsFloat, SupportsIndex

from ._errors import TraceError

_NANOSECONDS = {"ns": 1, "100ns": 100, "us": 10**3, "ms": 10**6, "s": 10**9}


@dataclass(frozen=True, eq=False)
class Trace:
    """Requests in memory, for wherever a trace file can be named. Make one with `from_arrays`."""

    name: str
    counts_pages: bool = field(repr=False)
    address: bytes = field(repr=False)
    write: bytes = field(repr=False)
    size: bytes | None = field(repr=False)
    time_ns: bytes | None = field(repr=False)

    @classmethod
    def from_arrays(
        cls,
        *,
        page: Iterable[SupportsIndex] | None = None,
        offset: Iterable[SupportsIndex] | None = None,
        write: Iterable[object] | bool = False,
        size: Iterable[SupportsIndex] | int | None = None,
        time: Iterable[SupportsFloat] | None = None,
        time_unit: Literal["s", "ms", "us", "100ns", "ns"] = "s",
        name: str = "arrays",
    ) -> "Trace":
        """Copies NumPy arrays, pandas columns or lists, with one entry for each request.

        Args:
            page: The first page of each request, in pages of `buffer.page_size`.
            offset: The first byte of each request, in place of `page`.
            write: True or 1 for a write, False or 0 for a read. One value stands for all.
            size: The length in bytes. One value stands for all. With `page` it defaults to a page.
            time: The arrivals, in `time_unit`. They must never step back.
            time_unit: Seconds, unless it says otherwise.
            name: What results and figures call the trace.
        """
        if (page is None) == (offset is None):
            raise TraceError("give either `page` or `offset`, for the address of each request")
        if offset is not None and size is None:
            raise TraceError("`offset` needs `size`, the length of each request in bytes")
        if time_unit not in _NANOSECONDS:
            raise TraceError(f"`time_unit` must be one of {', '.join(_NANOSECONDS)}")
        if not isinstance(name, str) or not name:
            raise TraceError("`name` must be some text")
        key, addresses = ("offset", offset) if page is None else ("page", page)
        address = _whole_numbers(key, _column(key, addresses))
        count = len(address) // 8
        if count == 0:
            raise TraceError(f"`{key}` is empty, so the trace has no requests")

        def fitted(key_here: str, values: object) -> Any:
            column = _column(key_here, values)
            if len(column) != count:
                raise TraceError(f"`{key}` has {count} entries, but `{key_here}` has {len(column)}")
            return column

        writes = _flags([write]) * count if _is_one(write) else _flags(fitted("write", write))
        sizes = times = None
        if _is_one(size):
            sizes = _whole_numbers("size", [size]) * count
        elif size is not None:
            sizes = _whole_numbers("size", fitted("size", size))
        if time is not None:
            times = _times(fitted("time", time), _NANOSECONDS[time_unit])
        return cls(name, page is not None, address, writes, sizes, times)

    def __len__(self) -> int:
        return len(self.write)

    def __repr__(self) -> str:
        return f"<flashlab.Trace {self.name!r}, {len(self):,} requests>"


def _is_one(values: object) -> bool:
    return isinstance(values, Real) or getattr(values, "ndim", None) == 0


def _is_integer(value: object) -> bool:
    return type(value) is not bool and isinstance(value, Integral)


def _column(key: str, values: object) -> Any:
    """A list, or a NumPy array of one dimension."""
    if hasattr(values, "__array__"):
        import numpy

        if numpy.ma.is_masked(values):
            raise TraceError(f"`{key}` has missing or masked entries: drop those requests first")
        column = numpy.asarray(values)
        if column.ndim != 1:
            raise TraceError(f"`{key}` must have one dimension, but has the shape {column.shape}")
        if column.dtype.kind in "mM":
            raise TraceError(f"`{key}` holds {column.dtype}: convert it to plain numbers")
        return column
    if isinstance(values, str | Mapping | Set) or not isinstance(values, Iterable):
        raise TraceError(f"`{key}` must be an array or a list, not {type(values).__name__}")
    return list(values)


def _kind(column: Any) -> str:
    """NumPy's letter for the type of the entries, in which a list holds objects."""
    return "O" if isinstance(column, list) else str(column.dtype.kind)


def _entries(column: Any) -> list[Any]:
    return column if isinstance(column, list) else list(column.tolist())


def _refusal(key: str, index: int, value: object, rule: str) -> TraceError:
    return TraceError(f"`{key}[{index}]` is {value!r:.60}, but must be {rule}")


def _whole_numbers(key: str, column: Any) -> bytes:
    if _kind(column) in "iu" and (column >= 0).all():
        return bytes(column.astype("uint64").tobytes())
    entries = _entries(column)
    for index, value in enumerate(entries):
        if type(value) is not int and not _is_integer(value):
            raise _refusal(key, index, value, f"an integer, not a {type(value).__name__}")
        if not 0 <= value < 2**64:
            raise _refusal(
                key, index, value, "below 2^64" if value > 0 else "0 or more, not negative"
            )
    return array("Q", entries).tobytes()


def _flags(column: Any) -> bytes:
    if _kind(column) in "biu" and ((column == 0) | (column == 1)).all():
        return bytes(column.astype("uint8").tobytes())
    entries = [it.item() if getattr(it, "ndim", None) == 0 else it for it in _entries(column)]
    for index, value in enumerate(entries):
        if not (isinstance(value, int) and value in (0, 1)):
            raise _refusal("write", index, value, "True, False, 1 or 0")
    return bytes(entries)


def _times(column: Any, unit_ns: int) -> bytes:
    """Counted from the first request before scaling, so that times since 1970 stay exact."""
    entries, times_ns = _entries(column), array("Q")
    first = last = None
    for index, value in enumerate(entries):
        if type(value) not in (int, float, bool) and isinstance(value, Real):
            value = int(value) if isinstance(value, Integral) else float(value)
        if type(value) not in (int, float) or not 0 <= value < math.inf:
            raise _refusal("time", index, value, "a finite number, and not negative")
        if last is not None and value < last:
            raise _refusal("time", index, value, f"at least the {last} before it: sort by time")
        first, last = value if first is None else first, value
        try:
            times_ns.append(round((value - first) * unit_ns))
        except OverflowError:
            rule = "within 584 years of the first: check `time_unit`"
            raise _refusal("time", index, value, rule) from None
    return times_ns.tobytes()
