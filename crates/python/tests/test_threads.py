"""Ctrl-C ends any work, and other threads get their turns."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import COMMAND, SMALL, ZIPF, MyLru, counts

import flashlab

ENDLESS = "{'workload.requests': 10**14, 'nand.endurance': 10**9}"
STEADY = "{'ftl.capacity': '32GiB', 'replay.precondition': 'steady'}"
BOTH = "{'buffer.policy': ['lru', MyLru]}"

INTERRUPTED = """
import flashlab, time
from support import MyLru

class Stuck(MyLru):
    def evict(self):
        while True: pass

try:
    print("started", flush=True)
    flashlab.{call}
except KeyboardInterrupt:
    print(time.process_time(), flush=True)
    time.sleep(0.2)
    print(time.process_time(), flashlab.run(set={{"workload.requests": 7}}).trace.requests)
"""


def interrupt(process):
    """Sends Ctrl-C, and returns the processor time so far, which other load does not change."""
    time.sleep(0.4)
    fields = Path(f"/proc/{process.pid}/stat").read_text().split()
    process.send_signal(signal.SIGINT)
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


@pytest.fixture
def start():
    """Starts a process that hears Ctrl-C, even if the tests run in the background."""
    started = []

    def start(*arguments):
        previous = signal.signal(signal.SIGINT, signal.default_int_handler)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        started.append(subprocess.Popen(arguments, text=True, cwd=Path(__file__).parent, **pipes))
        signal.signal(signal.SIGINT, previous)
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize(
    "call",
    [
        f"run(set={ENDLESS})",
        f"run(set={STEADY})",
        "run('-')",
        f"lifetime(set={ENDLESS})",
        "advise(config='tlc', set={'lifetime.effort': 10**13})",
        f"sweep(set={ENDLESS}, vary={{'seed': '1..9'}})",
        f"run(set={ENDLESS}, policy=MyLru)",
        f"run(set={STEADY}, policy=MyLru)",
        "run(policy=Stuck)",
        f"lifetime(set={ENDLESS}, policy=MyLru)",
        f"sweep(set={ENDLESS}, vary={BOTH})",
        f"sweep(set={STEADY}, vary={BOTH})",
    ],
)
def test_ctrl_c_ends_the_work_and_leaves_none_running(start, call):
    process = start(sys.executable, "-Wignore", "-c", INTERRUPTED.format(call=call))
    assert process.stdout.readline() == "started\n"
    sent = interrupt(process)
    assert process.wait(timeout=30) == 0
    heard, later, requests = map(float, process.stdout.read().split())
    assert heard - sent < 1 and later - heard < 0.1 and requests == 7


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize(("name", "status"), [("run", -signal.SIGINT), ("lifetime", 130)])
def test_ctrl_c_ends_the_command(start, name, status):
    endless = ["--set=workload.requests=1e14", "--set=nand.endurance=1e9"]
    process = start("sh", "-c", 'exec "$@" 2>&1', "sh", COMMAND, name, "-vv", *endless)
    process.stdout.readline()
    interrupt(process)
    process.communicate(timeout=30)
    assert process.returncode == status


@pytest.mark.filterwarnings("ignore::flashlab.FlashlabWarning")
@pytest.mark.parametrize("policy", ["lru", MyLru])
def test_a_python_thread_can_feed_a_run(tmp_path, policy):
    """Only if the run lets go of the GIL."""
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    feeder = threading.Thread(target=pipe.write_text, args=[Path(ZIPF).read_text()], daemon=True)
    feeder.start()
    assert counts(flashlab.run(pipe, policy=policy)) == counts(flashlab.run(ZIPF))


def test_runs_can_go_on_side_by_side_and_inside_each_other():
    class Nesting(MyLru):
        def __init__(self):
            super().__init__()
            assert counts(flashlab.run(set=SMALL, policy=MyLru)) == expected

    expected = counts(flashlab.run(set=SMALL))
    with ThreadPoolExecutor(4) as pool:
        policies = ["lru", MyLru, Nesting, MyLru]
        results = pool.map(lambda policy: flashlab.run(set=SMALL, policy=policy), policies)
        assert [counts(result) for result in results] == [expected] * 4
