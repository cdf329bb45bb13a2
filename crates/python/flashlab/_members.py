"""The parts of the stack that can be written in Python."""

from collections.abc import Callable, Iterable, Sequence
from typing import ClassVar, Literal, TypeVar

from ._core import Candidate

_Method = TypeVar("_Method")


def _optional(method: _Method) -> _Method:
    """Marks a method that does nothing, so that a run need not spend time on calling it."""
    method.__dict__["does_nothing"] = True
    return method


class Member:
    """What policies, placements and victim rules have in common.

    Pass the class itself: each run makes a new instance. An argument of `__init__` whose default is
    a bool, a whole number, a float or a string becomes a config key, which a sweep can vary.
    """

    name: ClassVar[str]
    """Its name in configs and results; by default the name of the class. It is not inherited."""

    seed: int
    """A number that follows from the run's `seed`, for `random.Random(self.seed)`."""

    def _missing(self, method: str) -> NotImplementedError:
        return NotImplementedError(f"{type(self).__name__} needs the method {method}")


class Policy(Member):
    """Decides which pages leave a buffer. Pages are numbers.

    A reference is either one call of `hit`, or else `miss`, then `evict` if the buffer is full, and
    then `admit`. The attributes are set before `__init__` is called.
    """

    pads: ClassVar[bool] = False
    """Whether each erase block with a dirty page is written whole, at an eviction or a flush."""

    frames: int
    """How many pages the buffer holds."""

    frames_per_block: int
    """The pages in an erase block. A page's block is `page // self.frames_per_block`."""

    is_dirty: Callable[[int], bool]
    """Whether a page is resident, and must be written before it leaves."""

    def hit(self, page: int, write: bool, /) -> None:
        """A resident page was referenced. A write has already made it dirty."""
        raise self._missing("hit(self, page, write)")

    @_optional
    def miss(self, page: int, write: bool, /) -> Literal["admit", "evict-first", "bypass"] | None:
        """A page that is not resident was referenced, and nothing has been done about it yet.

        Return "bypass" not to cache it, or "evict-first" to evict even if there is room.
        """
        return None

    def evict(self) -> int | Iterable[int]:
        """Returns a resident page, or several, to leave the buffer, and forgets them."""
        raise self._missing("evict(self)")

    def admit(self, page: int, write: bool, /) -> None:
        """The page that missed is now resident. A write has already made it dirty."""
        raise self._missing("admit(self, page, write)")

    def remove(self, page: int, /) -> None:
        """A resident page leaves unasked, because it was trimmed."""
        raise self._missing("remove(self, page), as a page has left the buffer unasked")

    @_optional
    def cleaned(self, page: int, /) -> None:
        """A dirty page has turned clean, through a flush, and stays resident."""


class FtlPart(Member):
    """A part of the `page` and `dftl` FTLs. The attributes are set before `__init__` is called."""

    logical_pages: int
    """The device's capacity, in the FTL's pages."""

    pages_per_block: int
    """How many of those a block holds."""

    blocks: int
    """The number of blocks on the chip."""


class Placement(FtlPart):
    """Chooses a stream for each page that is programmed. Only pages of one stream share a block."""

    streams: ClassVar[int] = 2
    """How many streams it uses. They are numbered from 0."""

    streams_for_copies: ClassVar[int | None] = None
    """How many streams one victim's pages can go to; by default all. Each costs a free block."""

    def host_write(self, page: int, /) -> int:
        """Returns the stream of a write by the host."""
        raise self._missing("host_write(self, page)")

    def copy(self, page: int, victim: Candidate, /) -> int:
        """Returns the stream of a valid page that garbage collection copies out of `victim`."""
        raise self._missing("copy(self, page, victim)")

    @_optional
    def trimmed(self, page: int, /) -> None:
        """A page that held data was trimmed."""


class VictimRule(FtlPart):
    """Decides which block garbage collection takes."""

    def victim(self, candidates: Sequence[Candidate], /) -> Candidate | int:
        """Returns one of the full blocks, which are listed by number, or just its number."""
        raise self._missing("victim(self, candidates)")
