"""A digest of all that a class's behaviour depends on, so that no stale sweep point is reused.

The source alone would not do: a file may have been edited since it was imported, and a class uses
helpers and constants that stand outside it. So the running code and those values count too.
"""

import dis
import functools
import hashlib
import importlib
import inspect
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from types import CellType, CodeType, FunctionType, MethodType, ModuleType

from ._members import Member

_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes)


class Unreadable(Exception):
    """Part of the class cannot be told from another version of it."""


def fingerprint(cls: type) -> str:
    """The same in every process, for as long as nothing that `cls` uses has changed."""
    own = {_package(base.__module__) for base in cls.__mro__ if issubclass(base, Member)}
    digest = hashlib.sha256(sys.version.encode())
    try:
        for word in _Walk(own - {_package(__name__)}).words(cls):
            digest.update(word.encode(errors="backslashreplace") + b"\0")
    except Unreadable:
        raise
    # Users' objects may raise anything when they are asked for their state.
    except Exception as error:
        raise Unreadable(f"something that it uses cannot be read ({error})") from error
    return digest.hexdigest()


class _Walk:
    """Spells out a value and all that it refers to, down to the versions of libraries."""

    def __init__(self, own_packages: set[str]) -> None:
        self.own_packages = own_packages
        # Holding the objects keeps their ids from being used again.
        self.seen: dict[object, tuple[int, object]] = {}
        # The names in the function at hand: only those attributes of a module matter.
        self.attributes: tuple[str, ...] = ()

    def words(self, *values: object) -> Iterator[str]:
        yield str(len(values))
        for value in values:
            yield type(value).__qualname__
            key = (id(value), self.attributes) if isinstance(value, ModuleType) else id(value)
            if type(value) in _PLAIN:
                yield repr(value)
            elif type(value) is tuple:
                yield from self.words(*value)
            elif type(value) is set or type(value) is frozenset:
                yield from sorted("\0".join(_Walk(self.own_packages).words(it)) for it in value)
            elif key in self.seen:
                yield str(self.seen[key][0])
            else:
                self.seen[key] = (len(self.seen), value)
                yield from self.of_object(value)

    def of_object(self, value: object) -> Iterator[str]:
        match value:
            case type():
                return self.of_class(value)
            case FunctionType():
                return self.of_function(value)
            case ModuleType():
                return self.of_module(value)
            case CodeType():
                return self.words(value.co_code, value.co_consts, value.co_names)
            case CellType():
                return self.words(value.cell_contents)
            case property():
                return self.words(value.fget, value.fset)
            case functools.cached_property():
                return self.words(value.func)
            case MethodType():
                return self.words(value.__self__, value.__func__)
            case staticmethod() | classmethod():
                return self.words(value.__func__)
        # What pickle would save, and behind a decorator such as `functools.cache` the function.
        saved = value.__reduce_ex__(4)
        parts = [tuple(it) if isinstance(it, Iterator) else it for it in saved]
        return self.words(inspect.getattr_static(value, "__wrapped__", None), *parts)

    def of_class(self, cls: type) -> Iterator[str]:
        yield cls.__qualname__
        if library := self.library(cls.__module__):
            yield library
            return
        members = {name: it for name, it in vars(cls).items() if _is_users(name, it)}
        methods = [it for it in members.values() if isinstance(it, FunctionType)]
        # A notebook keeps the source of functions, but not that of classes.
        sources = [source] if (source := _source(cls)) else [_source(it) for it in methods]
        if not all(sources):
            raise Unreadable(f"the source of {cls.__qualname__} cannot be read")
        yield from self.words(*sources, *cls.__bases__, *members.items())

    def of_function(self, function: FunctionType) -> Iterator[str]:
        if library := self.library(function.__globals__.get("__name__", "")):
            wrapped = getattr(function, "__wrapped__", None)
            yield from self.words(function.__qualname__, library, wrapped)
            return
        code = list(_instructions(function.__code__))
        outer, self.attributes = self.attributes, _names(code, "LOAD_", "IMPORT_FROM")
        yield from self.words(
            function.__code__,
            function.__defaults__,
            function.__kwdefaults__,
            function.__closure__,
            vars(function),
            _named(function.__globals__, _names(code, "LOAD_GLOBAL", "LOAD_NAME")),
            *map(importlib.import_module, _names(code, "IMPORT_NAME")),
        )
        self.attributes = outer

    def of_module(self, module: ModuleType) -> Iterator[str]:
        if library := self.library(module.__name__):
            return self.words(module.__name__, library)
        return self.words(_source(module), _named(vars(module), self.attributes))

    def library(self, module: str) -> str | None:
        """The name and version of the library that holds `module`, or `None` for users' code."""
        name = _package(module)
        file = getattr(sys.modules.get(name), "__file__", None) or ""
        version = getattr(sys.modules.get(name), "__version__", None)
        if name in self.own_packages:
            return None
        if name == _package(__name__) or "site-packages" in file or "dist-packages" in file:
            return f"{name} {version}" if version else None
        is_standard = not file or file.startswith(sysconfig.get_path("stdlib"))
        return name if name in sys.stdlib_module_names and is_standard else None


def _package(module: str) -> str:
    return module.partition(".")[0]


def _is_users(name: str, member: object) -> bool:
    """Whether a member of a class is more than Python's own notes about it."""
    if name.startswith("__") and name.endswith("__"):
        is_method = isinstance(member, FunctionType | staticmethod | classmethod)
        return is_method and not name.startswith("__annotate")
    return name != "_abc_impl"


def _source(value: type | FunctionType | ModuleType) -> str:
    try:
        return inspect.getsource(value)
    except (OSError, TypeError, SyntaxError):
        return ""


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _names(code: list[dis.Instruction], *operations: str) -> tuple[str, ...]:
    chosen = (it.argval for it in code if it.opname.startswith(operations))
    return tuple(sorted({name for name in chosen if isinstance(name, str)}))


def _named(namespace: dict[str, object], names: Iterable[str]) -> tuple[object, ...]:
    return tuple((name, namespace[name]) for name in names if name in namespace)
