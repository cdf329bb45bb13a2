"""A flash storage emulator: replay a trace through a buffer, an FTL and a NAND chip.

    >>> import flashlab
    >>> result = flashlab.run(config="sd-card", policy="cflru", set={"workload.requests": 10_000})
    >>> result.nand.erases > 0
    True

`run`, `lifetime` and `advise` study one device, and `sweep` compares many. To try an idea of your
own, subclass `Policy`, `Placement` or `VictimRule`. The manual is `docs/python.md`.
"""

from ._api import advise, lifetime, load, run, sweep
from ._core import VERSION as _VERSION
from ._core import Candidate
from ._errors import (
    ConfigError,
    Error,
    FlashlabWarning,
    MemberError,
    ReportError,
    RunError,
    TraceError,
)
from ._members import Placement, Policy, VictimRule
from ._result import Advice, Result
from ._section import Section
from ._study import Point, Study
from ._trace import Trace

__version__: str = _VERSION

__all__ = [
    "Advice",
    "Candidate",
    "ConfigError",
    "Error",
    "FlashlabWarning",
    "MemberError",
    "Placement",
    "Point",
    "Policy",
    "ReportError",
    "Result",
    "RunError",
    "Section",
    "Study",
    "Trace",
    "TraceError",
    "VictimRule",
    "advise",
    "lifetime",
    "load",
    "run",
    "sweep",
]

# Tracebacks and pickles then say `flashlab.ConfigError`, whichever file it lives in.
for _error in (Error, FlashlabWarning, *Error.__subclasses__(), *RunError.__subclasses__()):
    _error.__module__ = __name__
