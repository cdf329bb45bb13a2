"""The functions that do what the commands of the same names do."""

from . import _core
from ._errors import warn
from ._job import Configs, Grid, Job, Path, Settings, Traces
from ._members import Policy
from ._result import Advice, Result
from ._study import Study, View


def run(
    trace: Traces = None,
    *,
    config: Configs = None,
    policy: str | type[Policy] | None = None,
    buffer: int | str | None = None,
    ftl: str | None = None,
    set: Settings | None = None,
    verify: bool = False,
) -> Result:
    """Replays a trace through the whole stack, as `flashlab run` does.

    Args:
        trace: A file, several files to play one after another, or a `Trace`. Without one, the
            keys of `workload` generate the requests.
        config: A preset such as "sd-card", a TOML file or a saved result. In a list of them,
            later ones override.
        policy: Short for `buffer.policy`: a name, or a subclass of `Policy`.
        buffer: The buffer's size: 1024 (pages), "4MiB", or "10%" of what the trace touches.
        ftl: Short for `ftl.kind`.
        set: Any config keys, as in `{"nand.endurance": 3000}`. They override all of the above.
        verify: Whether to check each read, and read the whole device back at the end.
    """
    job = Job(trace, config, verify)
    job.check_one_input()
    job.configure(policy, buffer, ftl, set)
    result = Result(job.carry_out(_core.run))
    warn(result.warnings)
    return result


def lifetime(
    trace: Traces = None,
    *,
    estimate: bool = False,
    daily_writes: int | str | None = None,
    config: Configs = None,
    policy: str | type[Policy] | None = None,
    buffer: int | str | None = None,
    ftl: str | None = None,
    set: Settings | None = None,
    verify: bool = False,
) -> Result:
    """Repeats a trace until the device wears out, as `flashlab lifetime` does.

    The answer is in the result's `lifetime`. The other arguments are those of `run`.

    Args:
        estimate: Whether to answer in seconds, with a range, by wearing out smaller devices.
        daily_writes: The bytes written each day, such as "20GiB", for the life in years.
    """
    job = Job(trace, config, verify)
    job.check_one_input()
    job.configure(policy, buffer, ftl, set)
    job.set_if_given("lifetime.estimate", estimate or None)
    job.set_if_given("lifetime.daily_writes", daily_writes)
    result = Result(job.carry_out(_core.lifetime))
    warn(result.warnings)
    return result


def advise(
    trace: Traces = None,
    *,
    years: float | None = None,
    daily_writes: int | str | None = None,
    config: Configs = None,
    policy: str | type[Policy] | None = None,
    buffer: int | str | None = None,
    ftl: str | None = None,
    set: Settings | None = None,
) -> Advice:
    """Tries the changes that could make a device last longer, as `flashlab advise` does.

    `years` is the life that it should reach. The other arguments are those of `lifetime`.
    """
    job = Job(trace, config, verify=False)
    job.check_one_input()
    job.configure(policy, buffer, ftl, set)
    job.set_if_given("lifetime.daily_writes", daily_writes)
    advice = Advice(job.carry_out(_core.advise, years))
    warn(advice.warnings)
    return advice


def sweep(
    traces: Traces = None,
    *,
    vary: Settings | None = None,
    config: Configs = None,
    policy: str | type[Policy] | None = None,
    buffer: int | str | None = None,
    ftl: str | None = None,
    set: Settings | None = None,
    verify: bool = False,
    lifetime: bool = False,
    out: Path | None = None,
    shard: tuple[int, int] = (1, 1),
    jobs: int | None = None,
    memory: int | str | None = None,
) -> Study:
    """Runs every combination of the varied keys on each trace, as `flashlab sweep` does.

    A point that fails earns a warning and has an `error`. An exception in a class of yours ends the
    whole sweep. The other arguments are those of `run`.

    Args:
        traces: Files or `Trace`s, each of which gets every combination.
        vary: For each key a list of values, or a string such as "256..8192*2" or "all".
        lifetime: Whether to wear the device out at each point.
        out: A folder in which each point is saved as it ends. The same call resumes from there.
        shard: `(I, N)` runs only every Nth point, starting with the Ith.
        jobs: The most points to run at once; by default one for each core. With a class of yours
            they run one at a time.
        memory: The memory that they may take together; by default half of the machine's.
    """
    job = Job(traces, config, verify)
    job.name_traces_apart()
    job.configure(policy, buffer, ftl, set)
    memory = None if memory is None else str(memory)
    grid = Grid(job.varied(vary), bool(lifetime), out, shard, jobs, memory)
    if out is not None:
        for declaration in job.classes:
            declaration.note_version()
    study = Study(View(job.carry_out(_core.sweep, grid)))
    warn(study.warnings)
    return study


def load(path: Path, *more: Path) -> Study:
    """Gathers sweeps' folders and saved JSON results in a study, as `flashlab report` does."""
    study = Study(View(_core.load_study([path, *more])))
    warn(study.warnings)
    return study
