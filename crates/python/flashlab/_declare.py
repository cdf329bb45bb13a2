"""Describing a class to the library's registry."""

import inspect
import math
import uuid
from dataclasses import dataclass

from ._errors import ConfigError, warn
from ._fingerprint import Unreadable, fingerprint
from ._members import Member, Placement, Policy, VictimRule

# Each family goes by the last word of the keys that choose its members.
_BASES = {"policy": Policy, "placement": Placement, "victim": VictimRule}


@dataclass
class Declaration:
    """A class, with what the registry must know of it."""

    cls: type[Member]
    family: str
    name: str
    parameters: list[tuple[str, bool | int | float | str]]
    version: str = ""
    was_built: bool = False

    def build(self, attributes: dict[str, object], arguments: dict[str, object]) -> Member:
        """Makes the instance for one run, so that `__init__` can already use the attributes."""
        self.was_built = True
        instance = self.cls.__new__(self.cls)
        for name, value in attributes.items():
            # The class may have a use of its own for the name.
            if not hasattr(self.cls, name):
                object.__setattr__(instance, name, value)
        self.cls.__init__(instance, **arguments)
        return instance

    def note_version(self) -> None:
        """Ties the points that a sweep saves to the code of the class."""
        try:
            self.version = fingerprint(self.cls)
        except Unreadable as cause:
            self.version = uuid.uuid4().hex
            warn([f"saved points of {self.name} are never reused, because {cause}"])


def declare(key: str, cls: type) -> Declaration:
    """The declaration of `cls`, which is given as a value of `key`."""
    family = key.rpartition(".")[2].strip().lower()
    base = _BASES.get(family)
    if base is None:
        raise ConfigError(
            f"`{key}` cannot be the class {cls.__name__}: only `buffer.policy`, "
            "`device_buffer.policy`, `ftl.placement` and `ftl.gc.victim` take a class"
        )
    if not issubclass(cls, base):
        raise ConfigError(
            f"`{key}` cannot be {cls.__name__}: it must be a subclass of flashlab.{base.__name__}"
        )
    if issubclass(cls, Placement):
        _check_streams(cls)
    return Declaration(cls, family, name_of(cls), _keys(cls))


def name_of(cls: type) -> str:
    """What configs and results call the class."""
    name = vars(cls).get("name")
    return name if isinstance(name, str) else cls.__name__


def _check_streams(cls: type[Placement]) -> None:
    counts: dict[str, object] = {"streams": cls.streams}
    if cls.streams_for_copies is not None:
        counts["streams_for_copies"] = cls.streams_for_copies
    for name, count in counts.items():
        if not (isinstance(count, int) and 0 < count < 2**32):
            raise ConfigError(f"{cls.__name__}.{name} is {count!r}, and must be a count from 1 up")


def _keys(cls: type[Member]) -> list[tuple[str, bool | int | float | str]]:
    """The arguments of `__init__` that a config can set, with their defaults."""
    keys = []
    for argument in list(inspect.signature(cls.__init__).parameters.values())[1:]:
        default = argument.default
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            continue
        if default is argument.empty:
            raise ConfigError(
                f"`{argument.name}` of {cls.__name__}.__init__ needs a default, as flashlab makes "
                "the instances; it is then a config key. The buffer's size is `self.frames`"
            )
        if type(default) is int and argument.annotation in (float, "float"):
            default = float(default)
        if argument.kind is not argument.POSITIONAL_ONLY and _fits_a_config(default):
            keys.append((argument.name, default))
    return keys


def _fits_a_config(value: object) -> bool:
    if type(value) is int:
        return 0 <= value < 2**63
    return math.isfinite(value) if type(value) is float else type(value) in (bool, str)
