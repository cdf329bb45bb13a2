"""Tables for notebooks."""

from collections.abc import Iterator
from html import escape
from typing import Any


def as_it_is(markup: str) -> str:
    """Keeps a notebook from setting what stands between two dollar signs as mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{markup}</div>'


def fields(values: dict[str, Any]) -> str:
    """A row for each single value, under its dotted name."""
    rows = (
        f'<tr><th style="text-align: left">{escape(name)}</th><td>{escape(str(value))}</td></tr>'
        for name, value in _flat(values)
    )
    return f"<table>{''.join(rows)}</table>"


def summary(report: str, values: dict[str, Any]) -> str:
    """The terminal's report, and below it every field."""
    details = f"<details><summary>Every field</summary>{fields(values)}</details>"
    return as_it_is(f"<pre>{escape(report)}</pre>{details}")


def _flat(values: dict[str, Any], table: str = "") -> Iterator[tuple[str, object]]:
    for name, value in values.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{table}{name}.")
        elif value is not None and not isinstance(value, list):
            yield table + name, value
