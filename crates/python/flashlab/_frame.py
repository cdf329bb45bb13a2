"""The library's CSV as a pandas DataFrame."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ._errors import need

if TYPE_CHECKING:
    import pandas

_ALWAYS_TEXT = {"version", "warnings", "error"}


def data_frame(table: str, traces: set[str]) -> pandas.DataFrame:
    """The names of the `traces` lose the apostrophe that guards some from spreadsheets."""
    need("pandas", "to_pandas()")
    import pandas

    header, *rows = csv.reader(io.StringIO(table))
    columns = {name: _series(name, [row[at] for row in rows]) for at, name in enumerate(header)}
    guarded = {f"'{name}": name for name in traces if f"'{name}" not in traces}
    names = [guarded.get(row[0], row[0]) for row in rows]
    return pandas.DataFrame(columns | {"trace": pandas.Series(names, dtype=str)})


def _series(name: str, cells: Sequence[str]) -> pandas.Series[Any]:
    """Unlike `pandas.read_csv`, it keeps every digit, and counts stay integers beside a gap."""
    import pandas

    values = [_value(cell) for cell in cells]
    kinds, has_gaps = {type(it) for it in values if it is not None}, None in values
    if name in _ALWAYS_TEXT or str in kinds:
        text = pandas.Series(cells, dtype=str)
        return text.mask(text == "")
    if kinds == {bool}:
        return pandas.Series(values, dtype="boolean" if has_gaps else "bool")
    if kinds == {int} and all(it is None or it < 2**63 for it in values):
        return pandas.Series(values, dtype="Int64" if has_gaps else "int64")
    return pandas.Series(values, dtype="float64")


def _value(cell: str) -> Any:
    try:
        value = json.loads(cell, parse_constant=str)
    except ValueError:
        return cell or None
    return value if isinstance(value, int | float) else cell
