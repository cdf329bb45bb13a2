"""What flashlab raises, and how it warns."""

import importlib
import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class Error(Exception):
    """The base of flashlab's own exceptions. The message is the one that the command prints."""


class ConfigError(Error, ValueError):
    """The config is wrong, or does not suit the trace."""


class TraceError(Error, ValueError):
    """The trace cannot be read, or one of its requests has no place on the device."""


class ReportError(Error, ValueError):
    """A table or a figure was asked for a field, a key or a baseline that the study lacks."""


class RunError(Error, RuntimeError):
    """The run itself failed, as when the device wears out before the trace ends."""


class MemberError(RunError, ValueError):
    """A class of yours gave an answer that cannot be carried out."""


class FlashlabWarning(UserWarning):
    """Why a result might mislead, and what to change."""


def warn(messages: Iterable[str]) -> None:
    """Issues each message as a warning about the first line outside this package that led here."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(message, FlashlabWarning, stacklevel=level)


def need(package: str, purpose: str) -> None:
    """Fails with advice unless `package`, which is one of the extras, can be imported."""
    try:
        importlib.import_module(package)
    except ImportError as error:
        message = f"{purpose} needs {package}: install it, or flashlab's extra `flashlab[plot]`"
        raise ModuleNotFoundError(message, name=package) from error
