"""What `run`, `lifetime` and `advise` return."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

from . import _core, _frame, _html
from ._section import Section

if TYPE_CHECKING:
    import pandas

    from . import _fields as fields


class Result(Section):
    """One run. It has every field of the JSON result, as in `result.nand.erases`.

    The section of an absent layer is `None`, and so is a ratio with nothing to divide by.
    """

    schema: int
    version: str
    traces: list[str]
    config: fields.Table
    device: fields.Device | fields.MaybeNone
    trace: fields.Trace
    buffer: fields.Buffer | fields.MaybeNone
    device_buffer: fields.Buffer | fields.MaybeNone
    ftl: fields.Ftl
    placement: list[fields.Class]
    flash_cache: fields.Cache | fields.MaybeNone
    nand: fields.Nand
    wear: fields.Wear | fields.MaybeNone
    time: fields.Time
    latency: fields.Latencies | fields.MaybeNone
    energy: fields.Energy
    lifetime: fields.Lifetime | fields.MaybeNone
    history: fields.History
    warnings: list[str]

    def __init__(self, text: str) -> None:
        """Reads a result that `to_json` or `flashlab run --json` wrote."""
        self._json = text
        super().__init__(json.loads(text))

    def to_json(self) -> str:
        """What `flashlab run --json` prints. In a file, it is a config that repeats the run."""
        return _core.run_report(self._json, "json")

    def to_csv(self) -> str:
        """A header and one row, as `--csv` prints them."""
        return _core.run_report(self._json, "csv")

    def to_html(self) -> str:
        """The page with charts that `--html` writes."""
        return _core.run_report(self._json, "html")

    def to_pandas(self) -> pandas.DataFrame:
        """One row, with the columns of the CSV."""
        return _frame.data_frame(self.to_csv(), {" + ".join(self.traces)})

    def __repr__(self) -> str:
        return _core.run_report(self._json, "text").rstrip()

    def _repr_html_(self) -> str:
        return _html.summary(repr(self), self._fields)


class Advice(Section):
    """What would make a device last longer. It has every field of `flashlab advise --json`."""

    schema: int
    version: str
    traces: list[str]
    config: fields.Table
    target_years: float | None
    baseline: fields.Trial
    options: list[fields.Trial]
    cheapest: int | None
    warnings: list[str]

    def __init__(self, text: str) -> None:
        """Reads advice that `to_json` or `flashlab advise --json` wrote."""
        self._json = text
        super().__init__(json.loads(text))

    def to_json(self) -> str:
        """What `flashlab advise --json` prints."""
        return _core.advice_report(self._json, "json")

    def to_html(self) -> str:
        """The page that `--html` writes."""
        return _core.advice_report(self._json, "html")

    def __repr__(self) -> str:
        return _core.advice_report(self._json, "text").rstrip()

    def _repr_html_(self) -> str:
        return _html.summary(repr(self), self._fields)
