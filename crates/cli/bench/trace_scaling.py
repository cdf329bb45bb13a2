#!/usr/bin/env python3
"""Show that ten times the trace takes the same memory and ten times the time.

    trace_scaling.py BINARY [REQUESTS]

Both traces range over the same pages. Times are processor time, the best of three runs.
Exits 1 if memory grows by more than 15% or time by more than twelve times. Needs Linux or macOS.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

FORMATS = ("op-page", "spc", "msr")
COMMANDS = (("run",), ("trace", "stats"), ("trace", "convert", "--to", "fio"))
PAGES = 65_536
MOST_MEMORY_GROWTH = 1.15
MOST_TIME_GROWTH = 12
MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024


class Cost(NamedTuple):
    seconds: float
    memory_mib: float


def cost(command: list[str]) -> Cost:
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdout=quiet, stderr=quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * MAXRSS_BYTES / 2**20)


def generate(binary: str, folder: Path, trace_format: str, requests: int) -> str:
    path = str(folder / f"{requests}.trace")
    options = ["--requests", str(requests), "--pages", str(PAGES), "--to", trace_format]
    cost([binary, "trace", "gen", *options, "-o", path])
    return path


def main(binary: str, requests: int) -> int:
    holds = True
    print(f"{'':22}{'seconds':>22}{'MiB':>22}")
    for trace_format in FORMATS:
        with tempfile.TemporaryDirectory() as folder:
            traces = [generate(binary, Path(folder), trace_format, requests * n) for n in (1, 10)]
            for words in COMMANDS:
                short, long = (min(cost([binary, *words, t]) for _ in range(3)) for t in traces)
                time, memory = long.seconds / short.seconds, long.memory_mib / short.memory_mib
                holds &= time <= MOST_TIME_GROWTH and memory <= MOST_MEMORY_GROWTH
                print(
                    f"{' '.join(words[:2]):14}{trace_format:8}"
                    f"{short.seconds:8.2f}{long.seconds:7.2f} x{time:5.1f}"
                    f"{short.memory_mib:8.1f}{long.memory_mib:7.1f} x{memory:5.2f}"
                )
    return 0 if holds else 1


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    sys.exit(main(sys.argv[1], int(sys.argv[2]) if len(sys.argv) == 3 else 1_000_000))
