#!/usr/bin/env python3
"""What Python costs: built-in policies against the command, and LRU written in Python.

Run it where the package is installed. Times are the processor's, of all threads. Runs take turns
and the fastest of each counts, so that other load on the machine matters little.
"""

import argparse
import json
import resource
import subprocess
import sys
import time
import warnings
from collections import OrderedDict
from collections.abc import Mapping

import flashlab

Settings = Mapping[str, object]

ZIPF = {"workload.pattern": "zipf", "workload.pages": 100_000, "buffer.pages": 4096}
BUILT_IN = (("lru", "page"), ("cflru", "page"), ("arc", "none"), ("fab", "fast"))


class PythonLru(flashlab.Policy):
    """LRU, as one would write it."""

    def __init__(self) -> None:
        self.pages: OrderedDict[int, None] = OrderedDict()

    def admit(self, page: int, write: bool) -> None:
        self.pages[page] = None

    def hit(self, page: int, write: bool) -> None:
        self.pages.move_to_end(page)

    def evict(self) -> int:
        return self.pages.popitem(last=False)[0]

    def remove(self, page: int) -> None:
        del self.pages[page]


def in_python(settings: Settings) -> tuple[float, flashlab.Result]:
    """The seconds that `flashlab.run` takes, and its result."""
    start = time.process_time()
    result = flashlab.run(set=settings)
    return time.process_time() - start, result


def by_command(binary: str, settings: Settings) -> tuple[float, object]:
    """The seconds that `flashlab run` takes, and its result."""
    command = [binary, "run", "--json", *(f"--set={key}={to}" for key, to in settings.items())]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    printed = subprocess.run(command, check=True, capture_output=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, json.loads(printed)


def compare_built_in(binary: str, requests: int, rounds: int) -> None:
    """Prints a row for each stack."""
    print(f"{'policy, FTL':20} command   Python  ratio")
    for policy, ftl in BUILT_IN:
        settings = ZIPF | {"workload.requests": requests, "buffer.policy": policy, "ftl.kind": ftl}
        runs = [(by_command(binary, settings), in_python(settings)) for _ in range(rounds)]
        if any(theirs[1] != ours[1].to_dict() for theirs, ours in runs):
            sys.exit(f"the results of {policy} differ")
        command, python = min(run[0][0] for run in runs), min(run[1][0] for run in runs)
        print(f"{f'{policy}, {ftl}':20} {command:5.2f} s  {python:5.2f} s  {python / command:5.3f}")


def time_python_lru(requests: int, rounds: int) -> None:
    """Prints a row for a trace with many hits, and one for a trace with hardly any."""
    print(f"\n{'LRU in Python':20} hit ratio  references a second")
    for pattern in ("zipf", "uniform"):
        settings = ZIPF | {"workload.requests": requests, "workload.pattern": pattern}
        runs = [in_python(settings | {"buffer.policy": PythonLru}) for _ in range(rounds)]
        ours, lru = runs[0][1], flashlab.run(set=settings)
        if (ours.buffer, ours.ftl, ours.nand) != (lru.buffer, lru.ftl, lru.nand):
            sys.exit("LRU in Python does not give the counts of `lru`")
        rate = (ours.buffer.hits + ours.buffer.misses) / min(seconds for seconds, _ in runs)
        print(f"{f'{pattern}, page':20} {ours.buffer.hit_ratio:9.1%}  {rate / 1e6:.2f} million")


def main() -> None:
    """Prints both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="a release build of flashlab")
    parser.add_argument("--requests", type=int, default=20_000_000)
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    warnings.simplefilter("ignore", flashlab.FlashlabWarning)
    compare_built_in(args.binary, args.requests, args.rounds)
    time_python_lru(args.requests // 10, args.rounds)


if __name__ == "__main__":
    main()
