"""The arguments of a call, in the form that the compiled part takes them."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, TypeGuard

from . import _core
from ._declare import Declaration, declare
from ._errors import ConfigError, TraceError, warn
from ._members import Member
from ._section import Section
from ._trace import Trace

Path: TypeAlias = str | os.PathLike[str]
Traces: TypeAlias = Path | Trace | Iterable[Path | Trace] | None
Settings: TypeAlias = Mapping[str, object]
Configs: TypeAlias = Path | Iterable[Path] | None


@dataclass
class Grid:
    """What a sweep has beside its job."""

    vary: list[tuple[str, str | list[str]]]
    lifetime: bool
    out: Path | None
    shard: tuple[int, int]
    jobs: int | None
    memory: str | None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise ConfigError("`jobs` must be at least 1")
        if isinstance(self.shard, str) or len(self.shard) != 2 or min(self.shard) < 0:
            raise ConfigError("`shard` must be a pair (I, N), such as (1, 4)")
        self.shard = (self.shard[0], self.shard[1])


class Job:
    """Traces, a config and the classes that it names."""

    def __init__(self, traces: Traces, config: Configs, verify: bool) -> None:
        if isinstance(config, Mapping | Section):
            raise TypeError("`config` takes presets and files, saved results too; keys go to `set`")
        self.traces = _listed_traces(traces)
        self.files = [config] if isinstance(config, str | os.PathLike) else list(config or ())
        self.verify = bool(verify)
        self.settings: list[tuple[str, str]] = []
        self.classes: list[Declaration] = []
        self.warnings: list[str] = []

    def configure(self, policy: object, buffer: object, ftl: object, rest: Settings | None) -> None:
        """Takes the command's shorthands, and then the keys of `rest`."""
        self.set_if_given("buffer.policy", policy)
        self.set_if_given("ftl.kind", ftl)
        if buffer is not None:
            self.set_if_given(_core.buffer_key(str(buffer)), buffer)
        self.settings += [(key, self.text(key, value)) for key, value in _dotted("set", rest)]

    def set_if_given(self, key: str, value: object) -> None:
        if value is not None:
            self.settings.append((key, self.text(key, value)))

    def varied(self, vary: Settings | None) -> list[tuple[str, str | list[str]]]:
        """Each key with its values. A string is a list as the command takes it."""
        return [
            (
                key,
                [self.text(key, it) for it in values]
                if _is_list(values)
                else self.text(key, values),
            )
            for key, values in _dotted("vary", vary)
        ]

    def text(self, key: str, value: Any) -> str:
        """A value as `--set` takes it. A class is declared, and goes by its name."""
        if isinstance(value, Member):
            name = type(value).__name__
            raise TypeError(f"`{key}` takes the class {name} itself: each run makes an instance")
        if isinstance(value, type):
            declaration = declare(key, value)
            if declaration not in self.classes:
                self.classes.append(declaration)
            return declaration.name
        if _is_list(value):
            return ",".join(self.text(key, item) for item in value)
        return "auto" if value is None else str(value)

    def carry_out(self, work: Callable[..., str], *arguments: object) -> str:
        """The JSON that `work` gives. A failure's warnings come first, as they may explain it."""
        try:
            outcome = work(self, *arguments)
        finally:
            warn(self.warnings)
        # Only a sweep that saves its points gives versions, and it may have reused them all.
        warn(
            f"{it.name} was never used: check that no other setting overrides it. Only the "
            "FTLs `page` and `dftl` have a placement and a victim rule"
            for it in self.classes
            if not it.was_built and not it.version
        )
        return outcome

    def check_one_input(self) -> None:
        """Only files can be played one after another."""
        if len(self.traces) > 1 and any(isinstance(trace, Trace) for trace in self.traces):
            raise TraceError("a Trace cannot be played after another: join the arrays, or sweep")

    def name_traces_apart(self) -> None:
        """Numbers the arrays whose name is taken, as a study knows its traces by their names."""
        taken = {os.fspath(trace) for trace in self.traces if not isinstance(trace, Trace)}
        for index, trace in enumerate(self.traces):
            if isinstance(trace, Trace):
                name, number = trace.name, 1
                while name in taken:
                    number += 1
                    name = f"{trace.name} {number}"
                taken.add(name)
                self.traces[index] = replace(trace, name=name)


def _is_list(value: object) -> TypeGuard[Iterable[Any]]:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _listed_traces(traces: Traces) -> list[Path | Trace]:
    if traces is None:
        return []
    listed: list[Any] = list(traces) if _is_list(traces) else [traces]
    if not listed:
        raise TraceError("the list of traces is empty: leave it out to generate a workload")
    for trace in listed:
        if not isinstance(trace, str | os.PathLike | Trace):
            kind = type(trace).__name__
            raise TypeError(f"a trace is a path or a flashlab.Trace.from_arrays(...), not {kind}")
    return listed


def _dotted(argument: str, settings: object, table: str = "") -> Iterator[tuple[str, Any]]:
    """Flattens tables, as in `{"ftl": {"kind": "fast"}}`."""
    if settings is None:
        return
    if not isinstance(settings, Mapping):
        raise TypeError(f"`{argument}` must be a dict from config keys to values")
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _dotted(argument, value, f"{table}{key}.")
        else:
            yield f"{table}{key}", value
