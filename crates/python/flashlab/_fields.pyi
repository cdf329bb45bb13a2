"""The fields of a result, for type checkers and editors. `docs/results.md` says what they mean.

At run time each of these is a plain `Section`. A test holds them to the JSON result.
"""

from typing import Any, TypeAlias

from ._section import Section

# A field that may be `None`, but which users need not check at every use.
MaybeNone: TypeAlias = Any

class Table(Section):
    def __getattr__(self, name: str) -> Any: ...

class Device(Section):
    logical_pages: int
    physical_blocks: int
    over_provisioning: float | MaybeNone
    usable_over_provisioning: float | MaybeNone
    page_bytes: int
    pages_per_block: int
    units_per_page: int
    planes: int

class Trace(Section):
    format: str
    requests: int
    reads: int
    writes: int
    trims: int
    flushes: int
    bytes_read: int
    bytes_written: int
    page_refs: int
    distinct_pages: int
    volumes: int
    skipped_lines: int

class Buffer(Section):
    hits: int
    misses: int
    hit_ratio: float | MaybeNone
    warm_hit_ratio: float | MaybeNone
    fetches: int
    write_backs: int
    padding_writes: int

class Ftl(Section):
    reads: int
    writes: int
    copies: int
    metadata_writes: int
    switch_merges: int
    partial_merges: int
    full_merges: int
    gc_runs: int
    wear_levelling_moves: int
    write_amplification: float | MaybeNone
    wear_levelling_copies: int | MaybeNone
    folds: int
    padding_writes: int
    map_hit_ratio: float | MaybeNone
    map_reads: int | MaybeNone
    merged_logs: int | MaybeNone
    blocks_per_merged_log: float | MaybeNone

class Cache(Section):
    hits: int
    misses: int
    hit_ratio: float | MaybeNone
    disk_reads: int
    disk_writes: int
    disk_bytes: int
    disk_busy_us: float
    set_swaps: int

class Nand(Section):
    reads: int
    programs: int
    erases: int
    slc_erases: int
    bad_blocks: int
    end_to_end_amplification: float | MaybeNone

class Class(Section):
    host_writes: int
    copies: int
    erases: int
    victim_live_share: float | MaybeNone

class Wear(Spread):
    total: Spread
    map: WearMap
    levelling_ram_bytes: int | MaybeNone

class Spread(Section):
    min: int
    max: int
    mean: float
    stddev: float
    histogram: list[Bin]

class Bin(Section):
    to: int
    blocks: int
    bad_blocks: int  # only if there are any

class WearMap(Section):
    blocks_per_cell: int
    erases: list[int]
    max: list[int]
    bad_blocks: list[int]  # only if there are any

class Time(Section):
    busy_us: float
    bus_bytes: int | MaybeNone
    elapsed_us: float | MaybeNone
    iops: float | MaybeNone
    bytes_per_second: float | MaybeNone
    die_utilisation: float | MaybeNone
    bus_utilisation: float | MaybeNone

class Latencies(Section):
    read: Latency | MaybeNone
    write: Latency | MaybeNone
    flush: Latency | MaybeNone
    history: LatencyHistory

class Latency(Section):
    mean_us: float
    p50_us: float
    p99_us: float
    p999_us: float
    max_us: float
    quantiles: list[list[float]]

class LatencyHistory(Section):
    time_us: list[float]
    read_mean_us: list[float | MaybeNone]
    read_max_us: list[float | MaybeNone]
    write_mean_us: list[float | MaybeNone]
    write_max_us: list[float | MaybeNone]

class Energy(Section):
    joules: float
    watts: float | MaybeNone
    nand_joules: float
    controller_joules: float
    dram_joules: float
    disk_joules: float
    active_joules: float
    idle_joules: float
    seconds: float

class Lifetime(Milestone):
    end: Milestone | MaybeNone
    estimated: bool
    bytes_per_day: float | MaybeNone
    warranty_years: float
    drive_writes_low: float | MaybeNone
    drive_writes_high: float | MaybeNone
    unfinished: bool
    passes: float | MaybeNone
    touched_share: float | MaybeNone
    absorbed_share: float | MaybeNone
    stand_in: StandIn | MaybeNone

class StandIn(Section):
    capacity_bytes: int
    physical_blocks: int
    pages_per_block: int
    endurance: int

class Milestone(Section):
    host_bytes_written: int
    tbw: float
    drive_writes: float
    endurance_used: float
    years: float | MaybeNone
    dwpd: float

class History(Section):
    requests: list[int]
    host_bytes_written: list[int]
    erases: list[int]
    write_amplification: list[float | MaybeNone]
    wear_min: list[int]
    wear_mean: list[float]
    wear_max: list[int]
    wear_stddev: list[float]

class Trial(Lifetime):
    set: Table
    gain: float
    reaches_target: bool | MaybeNone
    costs: Costs

class Costs(Section):
    drops_flushes: bool
    bytes_at_risk: int
    capacity_bytes: int
    ram_bytes: int
