"""Works out the tables of docs/studies.md from the CSV files that run.sh leaves in a folder.

usage: findings.py FOLDER [STUDY...]
"""

import contextlib
import csv
import math
import statistics
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

HITS = "buffer.hits"
WRITES = "buffer.write_backs"
POLICY = "buffer.policy"


class NotRunError(Exception):
    """The study is not among those that were named."""


class Study:
    """The runs of one sweep."""

    def __init__(self, runs: list[dict[str, str]]) -> None:
        self.runs = runs

    @classmethod
    def read(cls, name: str) -> "Study":
        if sys.argv[2:] and name not in sys.argv[2:]:
            raise NotRunError
        with Path(sys.argv[1], f"{name}.csv").open(newline="", encoding="utf-8") as file:
            return cls(list(csv.DictReader(file)))

    def where(self, key: str, value: str) -> "Study":
        return Study([run for run in self.runs if run[f"config.{key}"] == value])

    def by(self, key: str) -> dict[str, "Study"]:
        return {
            value: self.where(key, value) for value in (run[f"config.{key}"] for run in self.runs)
        }

    def mean(self, field: str) -> float:
        return statistics.fmean(float(run[field]) for run in self.runs)

    def change(self, field: str, policy: str, rival: str) -> float:
        """How much more of `field` a policy has than its rival."""
        return self.where(POLICY, policy).mean(field) / self.where(POLICY, rival).mean(field) - 1


def table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"{title}\n\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}")
    for row in rows:
        print(f"| {' | '.join(row)} |")
    print()


def span(changes: Iterable[float]) -> str:
    ordered = sorted(changes)
    return f"{ordered[0]:+.1%} to {ordered[-1]:+.1%}"


def over_sizes(study: Study, field: str, policy: str, rival: str) -> str:
    return span(size.change(field, policy, rival) for size in study.by("buffer.pages").values())


def clean_first() -> None:
    windows = Study.read("cflru-window").by("workload.write_ratio")
    rows = []
    for ratio, sizes in Study.read("small-buffers").by("workload.write_ratio").items():
        largest = sizes.where("buffer.pages", "1024")
        lru = largest.where(POLICY, "lru").mean(WRITES)
        ends = [windows[ratio].where("buffer.cflru.window", end) for end in ("0.1", "0.9")]
        changes = [end.mean(WRITES) / lru - 1 for end in ends]
        changes += [largest.change(WRITES, policy, "lru") for policy in ("cflru", "ad-lru")]
        changes.append(largest.mean("bounds.write_backs") / lru - 1)
        rows.append([f"{float(ratio):.0%}", *(f"{change:+.1%}" for change in changes)])
    headings = ["writes", "cflru, window 0.1", "0.9", "0.5", "ad-lru", "least possible"]
    table("Write-backs against lru's, at 1,024 pages", headings, rows)


def ccf_lru() -> None:
    uniform = Study.read("ccf-lru-uniform").by("workload.write_ratio")
    zipf = Study.read("ccf-lru-zipf").by("workload.zipf")
    studies = {f"uniform, {float(ratio):.0%} writes": study for ratio, study in uniform.items()}
    studies |= {f"Zipf {skew}": study for skew, study in zipf.items()}

    def least(study: Study) -> str:
        sizes = study.where(POLICY, "lirs-wsr").by("buffer.pages").values()
        return span(size.mean("bounds.write_backs") / size.mean(WRITES) - 1 for size in sizes)

    rows = (
        [name, *(over_sizes(study, field, "ccf-lru", "lirs-wsr") for field in (HITS, WRITES))]
        + [least(study)]
        for name, study in studies.items()
    )
    headings = ["workload", "ccf-lru's hits", "its write-backs", "least possible write-backs"]
    table("Against lirs-wsr, over the sizes", headings, rows)


def afapra() -> None:
    rivals = ["ccf-lru", "lru-wsr", "cflru"]
    headings = [f"{what} against {rival}" for what in ("hits", "write-backs") for rival in rivals]
    rows = (
        [pattern, f"{int(pages):,}"]
        + [f"{runs.change(it, 'afapra', rival):+.1%}" for it in (HITS, WRITES) for rival in rivals]
        for pattern, study in Study.read("afapra").by("workload.pattern").items()
        for pages, runs in study.by("buffer.pages").items()
    )
    table("afapra against each rival", ["workload", "pages", *headings], rows)


def pwbr() -> None:
    def means(study: Study, field: str) -> list[float]:
        return [
            runs.mean(field)
            for footprint in study.by("workload.pages").values()
            for runs in footprint.by("workload.write_ratio").values()
        ]

    def against(runs: Study, rival: Study, field: str) -> str:
        ours, theirs = means(runs, field), means(rival, field)
        return span(mean / theirs[case] - 1 for case, mean in enumerate(ours))

    rivals = Study.read("pwbr-rivals").by(POLICY)
    for name, field in (("write-backs", WRITES), ("hits", HITS)):
        rows = (
            [working, window, *(against(runs, rival, field) for rival in rivals.values())]
            for working, study in Study.read("pwbr").by("buffer.pwbr.working").items()
            for window, runs in study.by("buffer.pwbr.window").items()
        )
        table(f"pwbr's {name} against each rival's", ["`working`", "`window`", *rivals], rows)


def ftls() -> None:
    for pattern, study in Study.read("ftls").by("workload.pattern").items():
        rows = (
            [policy, f"{runs.mean(WRITES):,.0f}"]
            + [f"{run.mean('nand.erases'):,.0f}" for run in runs.by("ftl.kind").values()]
            for policy, runs in study.by(POLICY).items()
        )
        table(f"Erases on {pattern}", ["policy", "write-backs", *study.by("ftl.kind")], rows)


def log_blocks() -> None:
    study = Study.read("log-blocks").where("workload.pattern", "hot-cold")

    def ends(runs: Study) -> str:
        erases = (runs.where("ftl.log_blocks", end).mean("nand.erases") for end in ("4", "128"))
        return " to ".join(f"{count:,.0f}" for count in erases)

    rows = (
        [policy, *map(ends, runs.by("ftl.kind").values())]
        for policy, runs in study.by(POLICY).items()
    )
    table("Erases on hot-cold, from 4 to 128 log blocks", ["policy", *study.by("ftl.kind")], rows)


def fifo_amplification(ratio: float) -> float:
    """a / (a + W(-a e^-a)), as 1 / (1 - u) where a victim's valid share u = e^(-a (1 - u))."""
    valid = 0.0
    for _ in range(10_000):
        valid = math.exp(-ratio * (1 - valid))
    return 1 / (1 - valid)


def garbage_collection() -> None:
    study = Study.read("gc")
    rows = []
    for spare, runs in study.by("ftl.over_provisioning").items():
        ratio = 1 + runs.mean("device.over_provisioning")
        k = 1 + 1 / (2 * runs.mean("device.pages_per_block"))
        theory = {
            "greedy": fifo_amplification(k * ratio) / k,
            "fifo": fifo_amplification(ratio),
            "random": ratio / (ratio - 1),
        }
        cells = (
            f"{run.mean('ftl.write_amplification'):.2f}"
            + (f" ({theory[rule]:.2f})" if rule in theory else "")
            for rule, run in runs.by("ftl.gc.victim").items()
        )
        rows.append([spare, *cells])
    table(
        "Write amplification (closed form)", ["over-provisioning", *study.by("ftl.gc.victim")], rows
    )


def wear_levelling() -> None:
    def life(run: Study) -> str:
        return (
            f"{run.mean('lifetime.drive_writes'):,.0f} ({run.mean('lifetime.endurance_used'):.1%})"
        )

    def row(name: str, runs: Study) -> list[str]:
        cells = [name]
        for run in runs.by("ftl.kind").values():
            extra = run.mean("ftl.wear_levelling_copies") / run.mean("nand.programs")
            cells += [life(run), f"{extra:.1%}"]
        ram = runs.where("ftl.kind", "page").mean("wear.levelling_ram_bytes")
        return [*cells, f"{ram:,.0f}"]

    study = Study.read("wear-levelling")
    headings = [heading for kind in study.by("ftl.kind") for heading in (kind, "moved")]
    rows = (row(name, runs) for name, runs in study.by("ftl.wear_levelling").items())
    table("Drive writes (endurance used)", ["leveller", *headings, "RAM (bytes)"], rows)


def placements() -> None:
    for name, key in (("placements", "workload.zipf"), ("handles", "ftl.over_provisioning")):
        study = Study.read(name)
        rows = (
            [placement]
            + [f"{run.mean('ftl.write_amplification'):.2f}" for run in runs.by(key).values()]
            for placement, runs in study.by("ftl.placement").items()
        )
        table(f"Write amplification by {key}", ["placement", *study.by(key)], rows)


def dram_or_flash() -> None:
    def row(run: dict[str, str]) -> list[str]:
        return [
            f"{int(run['config.workload.pages']) // 8:,} MiB",
            run["config.buffer.size"],
            run["config.ftl.flash-cache.size"],
            f"{float(run['buffer.hit_ratio']):.1%}",
            f"{int(run['flash_cache.disk_reads']):,}",
            f"{float(run['time.elapsed_us']) / 1e6:,.1f}",
            *(f"{float(run[field]):,.1f}" for field in ("energy.dram_joules", "energy.joules")),
            f"{int(run['nand.erases']):,}",
        ]

    headings = [
        "data",
        "DRAM",
        "flash",
        "DRAM hits",
        "disk reads",
        "time (s)",
        "DRAM (J)",
        "all (J)",
        "erases",
    ]
    table("DRAM or flash", headings, map(row, Study.read("dram-or-flash").runs))


def read_tail() -> None:
    rows = []
    for run in Study.read("read-tail").runs:
        is_paced = run["config.ftl.gc.paced"] == "true"
        reads_first = run["config.timing.scheduler"] == "reads-first"
        suspends = run["config.nand.max_suspensions"] != "0"
        if reads_first or not suspends:
            fields = ("read.mean", "read.p99", "read.p999", "read.max")
            rows.append(
                ["yes" if is_on else "no" for is_on in (is_paced, reads_first, suspends)]
                + [f"{float(run[f'latency.{field}_us']):,.0f}" for field in fields]
                + [f"{float(run['ftl.write_amplification']):.2f}"]
            )
    headings = ["paced", "reads first", "suspension", "mean", "p99", "p99.9", "longest"]
    table("Read latency in microseconds", [*headings, "write amplification"], rows)


def qlc_cliff() -> None:
    study, sizes = Study.read("qlc-cliff"), "workload.requests"
    rows = (
        [f"{float(fill):.0%}"]
        + [f"{run.mean('time.bytes_per_second') / 1e6:,.0f}" for run in runs.by(sizes).values()]
        for fill, runs in study.by("replay.fill").items()
    )
    headings = [f"{int(mebibytes) / 1024:g} GiB" for mebibytes in study.by(sizes)]
    table("Mean MB/s, by the size of the file", ["full", *headings], rows)


def qlc_life() -> None:
    life = "lifetime.end.drive_writes"

    def row(pattern: str, runs: Study) -> list[str]:
        without, cached = runs.by("ftl.slc_cache.share").values()
        change = cached.mean(life) / without.mean(life) - 1
        cells = (
            f"{run.mean(life):,.0f} ({run.mean('ftl.write_amplification'):.2f})"
            for run in (without, cached)
        )
        return [pattern, *cells, f"{change:+.0%}"]

    rows = (row(*case) for case in Study.read("qlc-life").by("workload.pattern").items())
    headings = ["writes", "no cache", "cache", "life"]
    table("Drive writes until read-only (write amplification)", headings, rows)


if __name__ == "__main__":
    for finding in (
        clean_first,
        ccf_lru,
        afapra,
        pwbr,
        ftls,
        log_blocks,
        garbage_collection,
        wear_levelling,
        dram_or_flash,
        read_tail,
        qlc_cliff,
        qlc_life,
        placements,
    ):
        with contextlib.suppress(NotRunError):
            finding()
