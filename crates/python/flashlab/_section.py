"""JSON objects whose fields are attributes."""

import copy
from collections.abc import Iterator, KeysView
from typing import Any

from . import _html


class Section:
    """Part of a result. A field is `section.erases`, or by its path `result["nand.erases"]`."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self._fields = fields
        vars(self).update({name: _viewed(value) for name, value in fields.items()})

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain dicts, lists and numbers, as `--json` prints them."""
        return copy.deepcopy(self._fields)

    def __getitem__(self, path: str) -> Any:
        """The field at a dotted path. Within the section of an absent layer it is `None`."""
        if path in self._fields:
            return _viewed(self._fields[path])
        value: Any = self._fields
        for name in path.split("."):
            if value is None:
                break
            if not isinstance(value, dict) or name not in value:
                raise KeyError(path)
            value = value[name]
        return _viewed(value)

    def keys(self) -> KeysView[str]:
        """The names of the fields."""
        return self._fields.keys()

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Section) and self._fields == other._fields

    def __repr__(self) -> str:
        return f"Section({', '.join(f'{name}={self[name]!r}' for name in self)})"

    def _repr_html_(self) -> str:
        return _html.as_it_is(_html.fields(self._fields))


def _viewed(value: Any) -> Any:
    if isinstance(value, list):
        return [_viewed(item) for item in value]
    return Section(value) if isinstance(value, dict) else value
