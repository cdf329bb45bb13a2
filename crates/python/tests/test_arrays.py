"""`Trace.from_arrays` gives what a file of the same requests gives, and refuses the rest."""

import re

import numpy as np
import pandas as pd
import pytest
from support import FRAIL, counts

import flashlab
from flashlab import Trace

pytestmark = pytest.mark.filterwarnings("ignore::flashlab.FlashlabWarning")

RANDOM = np.random.default_rng(1)
PAGES = RANDOM.integers(0, 2000, 10_000)
WRITES = RANDOM.random(10_000) < 0.6


@pytest.fixture
def file(tmp_path):
    lines = (f"{'RW'[int(write)]} {page}\n" for page, write in zip(PAGES, WRITES, strict=True))
    (tmp_path / "pages.txt").write_text("".join(lines))
    return tmp_path / "pages.txt"


@pytest.mark.parametrize(
    "convert",
    [
        np.asarray,
        list,
        iter,
        pd.Series,
        np.ndarray.tolist,
        lambda it: it.astype(">i2"),
        lambda it: np.repeat(it, 2)[::2],
    ],
)
def test_pages_in_any_container_equal_a_file(file, convert):
    trace = Trace.from_arrays(page=convert(PAGES), write=convert(WRITES))
    assert len(trace) == 10_000
    assert counts(flashlab.run(trace)) == counts(flashlab.run(file))


def test_offsets_sizes_and_times_equal_a_file(tmp_path):
    offsets, sizes = PAGES * 512, RANDOM.integers(1, 20, 10_000) * 512
    times_us = 1_700_000_000_000_000 + np.cumsum(RANDOM.integers(0, 5000, 10_000))
    columns = {"time_us": times_us, "op": np.where(WRITES, "W", "R"), "offset_bytes": offsets}
    pd.DataFrame(columns | {"size_bytes": sizes}).to_csv(tmp_path / "trace.csv", index=False)
    timed = {"timing.enabled": True}
    expected = counts(flashlab.run(tmp_path / "trace.csv", set=timed))
    for time, unit in ((times_us, "us"), ((times_us - times_us[0]) / 1e6, "s")):
        trace = Trace.from_arrays(
            offset=offsets, size=sizes, write=WRITES, time=time, time_unit=unit
        )
        assert counts(flashlab.run(trace, set=timed)) == expected


def test_one_value_stands_for_all():
    trace = flashlab.run(Trace.from_arrays(page=range(3), write=np.True_, size=4096)).trace
    assert (trace.writes, trace.bytes_written, trace.distinct_pages) == (3, 3 * 4096, 4)
    assert flashlab.run(Trace.from_arrays(page=[1, 2])).trace.reads == 2


def test_arrays_serve_a_lifetime_and_a_sweep_of_page_sizes(file):
    trace = Trace.from_arrays(page=PAGES, write=WRITES)
    assert counts(flashlab.lifetime(trace, set=FRAIL)) == counts(flashlab.lifetime(file, set=FRAIL))
    other = Trace.from_arrays(page=[1])
    study = flashlab.sweep([trace, file, other], vary={"nand.page_size": ["2KiB", "8KiB"]})
    assert [point.trace for point in study][::2] == ["arrays", str(file), "arrays 2"]
    results = [counts(point.result) for point in study]
    assert results[:2] == results[2:4] and results[0] != results[1]
    assert results[4]["trace"]["requests"] == 1


def test_saved_points_are_not_reused_for_other_arrays(tmp_path):
    for pages, hits in (([1, 1, 1], 2), ([1, 2, 3], 0)):
        study = flashlab.sweep(Trace.from_arrays(page=pages), out=tmp_path)
        assert study[0].result.buffer.hits == hits


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ({}, "either `page` or `offset`"),
        ({"page": [1], "offset": [1]}, "either `page` or `offset`"),
        ({"offset": [1]}, "needs `size`"),
        ({"page": []}, "no requests"),
        ({"page": 3}, "array or a list"),
        ({"page": "123"}, "array or a list"),
        ({"page": {1, 2}}, "array or a list"),
        ({"page": np.zeros((2, 2), int)}, "shape (2, 2)"),
        ({"page": [[1, 2]]}, "`page[0]` is [1, 2]"),
        ({"page": [1, -2]}, "`page[1]` is -2"),
        ({"page": np.array([1, -2])}, "`page[1]` is -2"),
        ({"page": [1, 2.5]}, "not a float"),
        ({"page": np.array([1.0, 2.0])}, "not a float"),
        ({"page": [float("nan")]}, "`page[0]` is nan"),
        ({"page": pd.array([1, None], dtype="Int64")}, "missing"),
        ({"page": np.ma.array([1, 2], mask=[0, 1])}, "masked"),
        ({"page": np.array([True, False])}, "not a bool"),
        ({"page": [2**64]}, "below 2^64"),
        ({"page": [1, 2], "write": [True]}, "`page` has 2 entries, but `write` has 1"),
        ({"page": [1], "write": ["R"]}, "`write[0]` is 'R'"),
        ({"page": [1], "write": np.array([2])}, "`write[0]` is 2"),
        ({"page": [1], "write": np.array([0.5])}, "`write[0]` is 0.5"),
        ({"page": [1], "size": -1}, "not negative"),
        ({"page": [1, 2], "time": [2, 1]}, "sort by time"),
        ({"page": [1, 2], "time": [0, float("nan")]}, "`time[1]` is nan"),
        ({"page": [1, 2], "time": [-1, 0]}, "not negative"),
        ({"page": [1, 2], "time": [0, 1e30]}, "`time_unit`"),
        ({"page": [1], "time": np.array([1], "datetime64[ns]")}, "plain numbers"),
        ({"page": [1], "time": [1], "time_unit": "h"}, "one of"),
    ],
)
def test_bad_arrays_are_refused(arguments, says):
    with pytest.raises(flashlab.TraceError, match=re.escape(says)):
        Trace.from_arrays(**arguments)


def test_what_only_a_run_can_tell_is_refused_there():
    with pytest.raises(flashlab.TraceError, match=r"request 2: it ends past 2\^64"):
        flashlab.run(Trace.from_arrays(page=[0, 2**53]))
    with pytest.raises(flashlab.TraceError, match="4 GiB"):
        flashlab.run(Trace.from_arrays(offset=[0], size=2**40))
    with pytest.raises(flashlab.ConfigError, match="trace.max_requests.*slice"):
        flashlab.run(Trace.from_arrays(page=[0, 1]), set={"trace.max_requests": 1})
    with pytest.raises(flashlab.TraceError, match="after another"):
        flashlab.run([Trace.from_arrays(page=[0])] * 2)
