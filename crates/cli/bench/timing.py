#!/usr/bin/env python3
"""What timing costs: the time of a run with it on, against the same run with it off.

Runs take turns and the fastest of each counts, so that other load on the machine matters little.
"""

import argparse
import resource
import subprocess
import time

DIES = "nand.channels=4 nand.dies_per_channel=2"
CLOSED = "timing.queue_depth=32 timing.bus=400MB/s"
WRITES = (
    f"{DIES} buffer.policy=none workload.write_ratio=1 ftl.capacity=1GiB nand.page_size=4KiB"
    " nand.pages_per_block=256 ftl.over_provisioning=0.125"
)
DRIVE = f"{CLOSED} timing.scheduler=reads-first nand.suspend=20us ftl.gc.paced=true"

# A name, the stack and its workload, and the timing keys.
CASES = (
    ("page, one die", "", ""),
    ("page, 8 dies, bus, depth 32", DIES, CLOSED),
    ("page, 8 dies, trace times", f"{DIES} workload.rate=2000", ""),
    ("page, overloaded", f"{DIES} workload.rate=1e6", "timing.bus=400MB/s"),
    ("page, reads only", "workload.write_ratio=0", ""),
    ("buffer hits only", "workload.pages=1000", ""),
    ("dftl", "ftl.kind=dftl", ""),
    ("bast", "ftl.kind=bast", ""),
    ("fast", "ftl.kind=fast", ""),
    ("fast, 8 dies, bus, depth 32", f"ftl.kind=fast {DIES}", CLOSED),
    ("flash-cache", "ftl.kind=flash-cache", ""),
    ("writes, 8 dies, bus, depth 32", WRITES, CLOSED),
    ("the same, reads first, paced", WRITES, DRIVE),
)


def seconds(binary: str, settings: str) -> tuple[float, float]:
    """Runs flashlab once, and returns the elapsed time and that of all its threads."""
    command = [binary, "run", "--json", *(f"--set={pair}" for pair in settings.split())]
    start, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, capture_output=True)
    end, after = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    return end - start, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    """Prints a row for each case."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="a release build of flashlab")
    parser.add_argument("--requests", type=int, default=1_000_000)
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    print(f"{'time on / time off':30} elapsed  processor")
    for name, stack, timing in CASES:
        common = f"workload.requests={args.requests} {stack}"
        runs = (common, f"{common} timing.enabled=true {timing}")
        rounds = [[seconds(args.binary, run) for run in runs] for _ in range(args.rounds)]
        off, on = (min(column) for column in zip(*rounds, strict=True))
        print(f"{name:30} {on[0] / off[0]:7.1f} {on[1] / off[1]:10.1f}")


if __name__ == "__main__":
    main()
