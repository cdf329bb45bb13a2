#!/usr/bin/env python3
"""4 KiB random-write IOPS of `flashlab serve` beside `nbdkit memory`. Needs fio and nbdkit.

Both devices are filled first, so that no write meets untouched memory and flashlab has to collect
garbage. The servers take turns, so that a change in the machine's load falls on both.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

QUEUE_DEPTHS = (1, 32)


@contextmanager
def serving(command: list[str], socket: Path) -> Iterator[str]:
    """Runs a server that listens on `socket`, and gives its URI."""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as server:
        try:
            while not socket.exists():
                if server.poll() is not None:
                    raise SystemExit(f"{command[0]} did not start")
                time.sleep(0.05)
            yield f"nbd+unix:///?socket={socket}"
        finally:
            server.terminate()


def write_iops(uri: str, *options: str) -> float:
    """Runs one fio job."""
    command = ["fio", "--name=job", "--ioengine=nbd", f"--uri={uri}", "--output-format=json"]
    output = subprocess.run([*command, *options], check=True, capture_output=True, text=True).stdout
    return float(json.loads(output[output.index("{") :])["jobs"][0]["write"]["iops"])


def compare(uris: list[str], size: str, seconds: int, rounds: int) -> None:
    """Prints a row for each queue depth."""
    random = [f"--size={size}", "--rw=randwrite", "--bs=4k", "--norandommap", "--randrepeat=0"]
    for uri in uris:
        write_iops(uri, f"--size={size}", "--rw=write", "--bs=1m")
        write_iops(uri, *random, "--iodepth=32")
    print("depth  flashlab    nbdkit  ratio  (lowest and highest ratio of a round)")
    for depth in QUEUE_DEPTHS:
        job = [*random, f"--iodepth={depth}", "--time_based", f"--runtime={seconds}"]
        pairs = [[write_iops(uri, *job) for uri in uris] for _ in range(rounds)]
        ours, theirs = (statistics.median(column) for column in zip(*pairs, strict=True))
        ratios = [pair[0] / pair[1] for pair in pairs]
        spread = f"({min(ratios):.2f} to {max(ratios):.2f})"
        print(f"{depth:5}  {ours:8.0f}  {theirs:8.0f}  {ours / theirs:5.2f}  {spread}")


def main() -> None:
    """Starts both servers and compares them."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("flashlab", help="the path of a release build")
    parser.add_argument("--size", default="256M")
    parser.add_argument("--seconds", type=int, default=3)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = Path(folder, "flashlab.sock"), Path(folder, "nbdkit.sock")
        keys = [f"--set={key}" for key in (f"ftl.capacity={args.size}", *args.set)]
        with (
            serving([args.flashlab, "serve", f"--socket={ours}", *keys], ours) as flashlab,
            serving(["nbdkit", "-f", "-U", str(theirs), "memory", args.size], theirs) as nbdkit,
        ):
            compare([flashlab, nbdkit], args.size, args.seconds, args.rounds)


if __name__ == "__main__":
    main()
