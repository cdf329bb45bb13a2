"""A policy, a placement and a victim rule in Python, each against the built-in default."""

from collections.abc import Sequence

import numpy as np

import flashlab


class MyFifo(flashlab.Policy):
    """Evicts the page that came in first."""

    def __init__(self) -> None:
        self.queue: dict[int, None] = {}

    def admit(self, page: int, write: bool) -> None:
        self.queue[page] = None

    def hit(self, page: int, write: bool) -> None:
        pass

    def evict(self) -> int:
        page = next(iter(self.queue))
        del self.queue[page]
        return page

    def remove(self, page: int) -> None:
        del self.queue[page]


class Split(flashlab.Placement):
    """Keeps the lowest addresses apart from the others."""

    streams = 2

    def __init__(self, at: float = 0.2) -> None:
        self.bound = at * self.logical_pages

    def host_write(self, page: int) -> int:
        return 0 if page < self.bound else 1

    def copy(self, page: int, victim: flashlab.Candidate) -> int:
        return victim.stream


class Gentle(flashlab.VictimRule):
    """Takes the least worn of the emptiest blocks."""

    def victim(self, candidates: Sequence[flashlab.Candidate]) -> flashlab.Candidate:
        return min(candidates, key=lambda it: (it.valid, it.erases))


# Four in five requests go to the first fifth of the pages.
random = np.random.default_rng(1)
ends = np.where(random.random(100_000) < 0.8, 6_000, 30_000)
trace = flashlab.Trace.from_arrays(page=random.integers(ends), write=random.random(100_000) < 0.7)

for key, part in (("buffer.policy", MyFifo), ("ftl.placement", Split), ("ftl.gc.victim", Gentle)):
    default, ours = flashlab.run(trace), flashlab.run(trace, set={key: part})
    print(f"{part.__name__}: {ours.nand.erases} erases, against {default.nand.erases}")
