#!/usr/bin/env python3
"""What timing costs: the processor time of a run with it on, against the same run with it off.

Runs take turns and the fastest of each counts, so that other load on the machine matters little.
"""

import argparse
import resource
import subprocess

DIES = "nand.channels=4 nand.dies_per_channel=2"
CLOSED = "timing.queue_depth=32 timing.bus=400MB/s"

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
)


def processor_seconds(binary: str, settings: str) -> float:
    """Runs flashlab once."""
    command = [binary, "run", "--json", *(f"--set={pair}" for pair in settings.split())]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    """Prints a row for each case."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="a release build of flashlab")
    parser.add_argument("--requests", type=int, default=2_000_000)
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    print(f"{'ns a request':30} {'off':>6} {'on':>6}  ratio")
    for name, stack, timing in CASES:
        common = f"workload.requests={args.requests} {stack}"
        runs = (common, f"{common} timing.enabled=true {timing}")
        rounds = [[processor_seconds(args.binary, run) for run in runs] for _ in range(args.rounds)]
        off, on = (min(column) * 1e9 / args.requests for column in zip(*rounds, strict=True))
        print(f"{name:30} {off:6.0f} {on:6.0f}  {on / off:5.2f}")


if __name__ == "__main__":
    main()
