from collections.abc import Sequence
from typing import Literal, final

from ._job import Grid, Job, Path
from ._study import Form, View

__all__ = [
    "VERSION",
    "Candidate",
    "advice_report",
    "advise",
    "buffer_key",
    "figures",
    "label",
    "lifetime",
    "load_study",
    "main",
    "number",
    "run",
    "run_report",
    "study_notes",
    "study_report",
    "sweep",
]

VERSION: str

@final
class Candidate:
    """A full block, which garbage collection may take."""

    @property
    def block(self) -> int:
        """Its number."""
    @property
    def valid(self) -> int:
        """Its valid pages, which collecting it would copy."""
    @property
    def erases(self) -> int:
        """Its erases over the chip's whole life."""
    @property
    def stream(self) -> int:
        """The stream that filled it."""
    @property
    def filled_at(self) -> int:
        """When it was filled, counted in programs."""
    @property
    def age(self) -> int:
        """The programs since then."""

def main(arguments: Sequence[str]) -> int: ...
def run(job: Job) -> str: ...
def lifetime(job: Job) -> str: ...
def advise(job: Job, years: float | None) -> str: ...
def sweep(job: Job, grid: Grid) -> str: ...
def buffer_key(size: str) -> str: ...
def load_study(paths: Sequence[Path]) -> str: ...
def run_report(json: str, form: Literal["json", "csv", "html", "text"]) -> str: ...
def advice_report(json: str, form: Literal["json", "html", "text"]) -> str: ...
def study_report(view: View, form: Form) -> str: ...
def study_notes(view: View) -> tuple[list[str], list[str]]: ...
def figures(view: View, field: str) -> str: ...
def label(name: str) -> str: ...
def number(value: str) -> float | None: ...
