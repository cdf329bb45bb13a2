"""Small devices, some parts written in Python, and other processes."""

import json
import subprocess
import sys
import sysconfig
from collections import OrderedDict
from pathlib import Path

import flashlab

ROOT = Path(__file__).parents[3]
COMMAND = str(Path(sysconfig.get_path("scripts")) / "flashlab")
ZIPF = str(ROOT / "traces/zipf.txt")
# It has trims and flushes.
SQLITE = str(ROOT / "traces/sqlite.fio.xz")

SMALL = {"workload.requests": 20_000, "workload.pages": 30_000, "workload.pattern": "zipf"}
FRAIL = {"ftl.capacity": "4MiB", "nand.endurance": 10, "buffer.pages": 64}


def command(*arguments, status=0):
    done = subprocess.run([COMMAND, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done


def command_json(*arguments):
    return json.loads(command(*arguments, "--json").stdout)


def flags(settings):
    return [f"--set={key}={value}" for key, value in settings.items()]


def script(code, **options):
    """What `code` prints in a process of its own, which must end well and soon."""
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def counts(result):
    """All that a run measured, without what names its parts and its input."""
    fields = result.to_dict()
    del fields["config"], fields["traces"], fields["warnings"], fields["trace"]["format"]
    return fields


class MyLru(flashlab.Policy):
    def __init__(self):
        self.pages = OrderedDict()

    def admit(self, page, write):
        self.pages[page] = None

    def hit(self, page, write):
        self.pages.move_to_end(page)

    def evict(self):
        return self.pages.popitem(last=False)[0]

    def remove(self, page):
        del self.pages[page]


class MyCflru(MyLru):
    def __init__(self, window=0.5):
        super().__init__()
        self.window = int(window * self.frames)

    def evict(self):
        oldest = zip(range(self.window), self.pages, strict=False)
        clean = (page for _, page in oldest if not self.is_dirty(page))
        page = next(clean, next(iter(self.pages)))
        del self.pages[page]
        return page


class MyDac(flashlab.Placement):
    streams = 6
    streams_for_copies = 1

    def __init__(self):
        self.next = [0] * self.logical_pages

    def put(self, page, stream):
        self.next[page] = min(stream + 1, self.streams - 1)
        return stream

    def host_write(self, page):
        return self.put(page, self.next[page])

    def copy(self, page, victim):
        return self.put(page, max(victim.stream - 1, 0))

    def trimmed(self, page):
        self.next[page] = 0


class Oldest(flashlab.VictimRule):
    def victim(self, candidates):
        return min(candidates, key=lambda it: it.filled_at)
