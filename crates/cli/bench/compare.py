#!/usr/bin/env python3
"""flashlab beside libCacheSim, and its own speed, memory and scaling. Run it on a quiet machine.

flashlab is timed as a whole process, and libCacheSim without its start-up. Rivals take turns, and
the fastest of five rounds counts.
"""

import argparse
import importlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

ROUNDS = 5
REFERENCES = 10_000_000
FRAMES = 65_536
ZIPF = "--pattern zipf --pages 1048576 --set workload.scatter=true"
WRITES = "--policy none --set workload.write_ratio=1 --set nand.page_size=4KiB"
PEER_NAMES = {
    "lru": "LRU",
    "fifo": "FIFO",
    "clock": "Clock",
    "sieve": "Sieve",
    "arc": "ARC",
    "2q": "TwoQ",
    "s3-fifo": "S3FIFO",
    "lirs": "LIRS",
}


@dataclass(frozen=True)
class Timed:
    """One run: how long it took, what it printed, and the most memory that it held."""

    seconds: float
    output: Any
    peak_bytes: int = 0


def flashlab(binary: Path, words: str) -> Timed:
    """Runs the binary in the working folder."""
    start = time.perf_counter()
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
        child = subprocess.Popen([binary, *words.split()], stdout=out, stderr=errors)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        out.seek(0)
        errors.seek(0)
        if status:
            sys.exit(errors.read().decode())
        return Timed(seconds, json.load(out) if "--json" in words else None, usage.ru_maxrss << 10)


def fastest(*rivals: Callable[[], Timed]) -> list[Timed]:
    """The best round of each rival."""
    rounds = [[rival() for rival in rivals] for _ in range(ROUNDS)]
    return [min(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True)]


def libcachesim(name: str, trace: str) -> Timed:
    """Its output is the miss ratio."""
    library = importlib.import_module("libcachesim")
    numbers = {"ignore_obj_size": True, "obj_id_is_num": True, "obj_id_is_num_set": True}
    kind = library.TraceType.PLAIN_TXT_TRACE
    reader = library.TraceReader(trace, kind, library.ReaderInitParam(**numbers))
    cache = getattr(library, name)(FRAMES, hashpower=18)
    start = time.perf_counter()
    miss_ratio, _ = cache.process_trace(reader)
    return Timed(time.perf_counter() - start, miss_ratio)


def peer(binary: Path) -> None:
    """The whole stack against the peer's cache alone, on traces without and with writes."""
    print("| writes | policy | M references/s | libCacheSim | ratio | miss ratios | erases |")
    for write_ratio in (0, 0.5):
        generate = f"trace gen {ZIPF} --requests {REFERENCES} --write-ratio {write_ratio}"
        flashlab(binary, f"{generate} -o pairs-{write_ratio}.txt")
        # The peer treats a write as a read, so it is spared the column that tells them apart.
        with open(f"pairs-{write_ratio}.txt") as pairs, open("pages.txt", "w") as pages:
            pages.writelines(line.partition(",")[2] for line in pairs)
        trace = f"pairs-{write_ratio}.txt" if write_ratio else "pages.txt"
        for policy in PEER_NAMES:
            print(f"| {write_ratio:.0%} | {policy} | {race(binary, policy, trace)} |", flush=True)


def race(binary: Path, policy: str, trace: str) -> str:
    """The cells of one row. The peer reads the same pages from pages.txt."""
    words = f"run {trace} --json --policy {policy} --buffer {FRAMES} --set ftl.capacity=2GiB"
    ours, theirs = fastest(
        partial(flashlab, binary, words), partial(libcachesim, PEER_NAMES[policy], "pages.txt")
    )
    rates = " | ".join(f"{REFERENCES / run.seconds / 1e6:.1f}" for run in (ours, theirs))
    misses = f"{1 - ours.output['buffer']['hit_ratio']:.4f}, {theirs.output:.4f}"
    erases = ours.output["nand"]["erases"]
    return f"{rates} | {theirs.seconds / ours.seconds:.1f} | {misses} | {erases:,}"


def ftls(binary: Path) -> None:
    """Uniform writes to a full 1 GiB device with 12.5% over-provisioning."""
    device = f"{WRITES} --set ftl.capacity=1GiB --set ftl.over_provisioning=0.125"
    print("| FTL | M host writes/s | M programs/s |")
    for kind in ("page", "dftl", "block", "bast", "fast", "sast"):
        words = f"run --json {device} --ftl {kind} --set workload.requests=5000000"
        (run,) = fastest(partial(flashlab, binary, words))
        counts = run.output["ftl"]["writes"], run.output["nand"]["programs"]
        print(f"| {kind} |", *(f"{count / run.seconds / 1e6:.1f} |" for count in counts))


def scale(binary: Path) -> None:
    """Memory against the device and the length of the run, and the time to fill a large device."""
    chip = f"run --json {WRITES} --set nand.page_size=8KiB --set nand.pages_per_block=256"
    for capacity, requests in (("512GiB", 3_000_000), ("512GiB", 30_000_000), ("2TiB", 1)):
        words = f"{chip} --set ftl.capacity={capacity} --set workload.requests={requests}"
        run = flashlab(binary, words)
        per_page = run.peak_bytes / (256 * run.output["device"]["physical_blocks"])
        print(f"{capacity}, {requests} writes: {per_page:.2f} bytes a page, {run.seconds:.1f} s")


def sweep(binary: Path) -> None:
    """The same sweep on one core and on two."""
    flashlab(binary, f"trace gen {ZIPF} --requests 1000000 -o mixed.txt")
    grid = "--vary buffer.policy=lru,cflru,arc,ad-lru --vary buffer.pages=256..8192*2"
    words = f"sweep mixed.txt --csv {grid} --vary ftl.kind=page,fast --jobs"
    one, two = fastest(*(partial(flashlab, binary, f"{words} {jobs}") for jobs in (1, 2)))
    print(f"48 points: {one.seconds:.2f} s on one core, {one.seconds / two.seconds:.2f}x on two")


def main() -> None:
    """Runs the parts that are named, or all."""
    # Memory goes first, since a child's peak starts from its parent's.
    parts = {part.__name__: part for part in (scale, ftls, sweep, peer)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="a release build of flashlab")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    binary = args.binary.resolve()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name, part in parts.items():
            if name in args.parts or not args.parts:
                print(f"\n{name}: {part.__doc__}", flush=True)
                part(binary)


if __name__ == "__main__":
    main()
