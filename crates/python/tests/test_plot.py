"""A figure shows the study's own numbers, in words, and in marks that differ without colour."""

import math
import statistics

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.container import BarContainer

import flashlab
from flashlab import Trace

pytestmark = pytest.mark.filterwarnings("ignore::flashlab.FlashlabWarning")

POLICIES = ["lru", "fifo", "random"]
SIZES = ["64KiB", "1MiB", "256KiB"]


def trace(name, pages):
    random = np.random.default_rng(pages)
    return Trace.from_arrays(page=random.zipf(1.1, 4000) % pages, write=True, name=name)


@pytest.fixture(scope="module")
def study():
    vary = {"buffer.policy": POLICIES, "buffer.size": SIZES, "seed": [1, 2, 3]}
    return flashlab.sweep([trace("a", 900), trace("b", 3000)], vary=vary, ftl="none")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def misses(study, *wanted):
    chosen = (it for it in study if (it.trace, *list(it.values.values())[:2]) == wanted)
    return [point.result.buffer.misses for point in chosen]


def texts(artists):
    return [it.get_text() for it in artists]


def bars(axes):
    return [it for it in axes.containers if isinstance(it, BarContainer)]


def test_numbers_make_lines_with_error_bars_and_a_panel_for_each_trace(study):
    figure = study.plot("buffer.misses")
    assert [axes.get_title() for axes in figure.axes] == ["a", "b"]
    assert texts(figure.legends[0].get_texts()) == POLICIES
    axes = figure.axes[1]
    assert (axes.get_xlabel(), figure.axes[0].get_ylabel()) == ("Buffer size", "Buffer misses")
    assert axes.get_xscale() == "log" and axes.get_ylim()[0] == 0
    line, _, (spreads,) = axes.containers[2].lines
    runs = [misses(study, "b", "random", size) for size in ("64KiB", "256KiB", "1MiB")]
    assert list(line.get_xdata()) == [2**16, 2**18, 2**20]
    assert list(line.get_ydata()) == pytest.approx([statistics.mean(it) for it in runs])
    lengths = [high - low for (_, low), (_, high) in spreads.get_segments()]
    assert lengths == pytest.approx([2 * statistics.stdev(it) for it in runs])
    assert len({it.lines[0].get_marker() for it in axes.containers}) == 3


@pytest.mark.parametrize("baseline", ["lru", "buffer.policy=lru"])
def test_a_baseline_gives_ratios_and_their_geometric_mean(study, baseline):
    figure = study.plot("buffer.misses", baseline=baseline, x="trace")
    axes = figure.axes[2]
    assert axes.get_title() == "Buffer size: 256KiB"
    assert figure.axes[0].get_ylabel() == "Buffer misses\nrelative to lru"
    assert [it.split()[0] for it in texts(axes.get_xticklabels())] == ["a", "b", "geometric"]
    lru, fifo, _ = ([bar.get_height() for bar in it] for it in bars(axes))
    a, b = (
        misses(study, it, "fifo", "256KiB")[0] / misses(study, it, "lru", "256KiB")[0]
        for it in "ab"
    )
    assert lru == [1, 1, 1] and fifo == pytest.approx([a, b, math.sqrt(a * b)])
    assert len({it[0].get_hatch() for it in bars(axes)}) == 3


def test_the_user_chooses_each_place(study):
    figure = study.plot("time.busy_us", x="buffer.policy", series="trace", panels="buffer.size")
    assert len(figure.axes) == 3 and figure.axes[0].get_ylabel() == "Busy time (ms)"
    assert texts(figure.axes[0].get_xticklabels()) == POLICIES
    assert bars(figure.axes[0])[0][0].get_height() == study[0].result.time.busy_us / 1000
    figure = study.plot("buffer.misses", kind="bars", log=True, size=(5, 4))
    assert len(bars(figure.axes[0])) == 3 and figure.axes[0].get_yscale() == "log"
    assert list(figure.get_size_inches()) == [5, 4]


def test_a_zero_baseline_leaves_a_marked_gap_and_warns():
    reads = Trace.from_arrays(page=range(100), name="reads")
    study = flashlab.sweep([trace("a", 3000), reads], vary={"buffer.policy": ["lru", "fifo"]})
    with pytest.warns(flashlab.FlashlabWarning, match="reads"):
        (axes,) = study.plot("buffer.write_backs", baseline="lru").axes
    assert [math.isnan(bar.get_height()) for bar in bars(axes)[1]] == [False, True, False]
    assert texts(axes.texts) == ["n/a", "n/a"]


def test_names_stay_text_and_files_suit_publishers(tmp_path):
    study = flashlab.sweep(
        [trace(r"$\bad$", 900), trace("_hidden", 900)], vary={"buffer.pages": [8, 9]}
    )
    figure = study.plot("buffer.misses", x="buffer.pages")
    assert texts(figure.legends[0].get_texts()) == [r"\$\bad\$", "_hidden"]
    figure.savefig(tmp_path / "figure.pdf")
    assert b"/Type3" not in (tmp_path / "figure.pdf").read_bytes()


def test_a_single_run_can_be_drawn_in_axes_of_ones_own():
    figure, (_, right) = pyplot.subplots(1, 2)
    study = flashlab.sweep(trace("a", 900))
    assert study.plot("buffer.hits", ax=right) is figure
    assert bars(right)[0][0].get_height() == study[0].result.buffer.hits
    assert right.get_ylabel() == "Buffer hits"


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ({"field": "misses"}, "did you mean `buffer.misses`"),
        ({"field": "latency.read.p99_us"}, "timing.enabled"),
        ({"baseline": "arc"}, "arc"),
        ({"x": "ftl.kind"}, "not varied: choose among trace, buffer.policy, buffer.size"),
        ({"x": "trace", "series": "trace"}, "named twice"),
        ({"kind": "pie"}, "bars"),
        ({"ax": pyplot.Figure().subplots()}, "`trace` would need 2"),
    ],
)
def test_a_bad_figure_is_refused_before_one_is_opened(study, arguments, says):
    with pytest.raises(flashlab.ReportError, match=says):
        study.plot(**arguments)
    assert pyplot.get_fignums() == []
