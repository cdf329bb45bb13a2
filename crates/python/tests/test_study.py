"""A sweep gives the command's points, as frames and as tables."""

import io
import json
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest
from support import FRAIL, SMALL, SQLITE, ZIPF, MyLru, command, counts, flags

import flashlab

ignore_warnings = pytest.mark.filterwarnings("ignore::flashlab.FlashlabWarning")

VARY = {"buffer.policy": ("lru", "cflru"), "buffer.pages": "64..128*2", "seed": np.arange(2)}
SHORT = {"trace.max_requests": 3000}
ARGUMENTS = ["sweep", ZIPF, SQLITE, *flags(SHORT), "--vary=buffer.policy=lru,cflru"]
ARGUMENTS += ["--vary=buffer.pages=64,128", "--vary=seed=0,1"]


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    """A study, the warnings that it gave, and the command's folder and output for the same."""
    with pytest.warns(flashlab.FlashlabWarning) as heard:
        study = flashlab.sweep([ZIPF, SQLITE], vary=VARY, set=SHORT)
    folder = tmp_path_factory.mktemp("sweep")
    return study, [str(it.message) for it in heard], folder, command(*ARGUMENTS, f"--out={folder}")


@ignore_warnings
def test_a_study_equals_the_commands(swept):
    study, heard, folder, printed = swept
    assert f"{study}\n" == printed.stdout
    assert "".join(f"warning: {it}\n" for it in heard) == printed.stderr
    assert any("seed" in warning for warning in heard)
    results = json.loads(command("report", folder, "--json").stdout)
    assert [point.result.to_dict() for point in study] == results == json.loads(study.to_json())
    assert study[1].values == {"buffer.policy": "lru", "buffer.pages": "64", "seed": "1"}
    assert flashlab.load(folder).points == study.points == pickle.loads(pickle.dumps(study)).points


@ignore_warnings
@pytest.mark.parametrize("form", ["latex", "markdown"])
@pytest.mark.parametrize("baseline", ["lru", "buffer.policy=lru", {"buffer.policy": "lru"}])
def test_its_tables_are_the_commands(swept, form, baseline):
    study, _, folder, _ = swept
    table = getattr(study, f"to_{form}")("buffer.misses", baseline=baseline, best="buffer.misses")
    options = ["--columns=buffer.misses", "--baseline=lru", "--best=buffer.misses", f"--{form}"]
    assert table == command("report", folder, *options).stdout


@ignore_warnings
def test_its_frame_is_the_csv(swept):
    study, _, folder, _ = swept
    for baseline, options in ((None, []), ("lru", ["--baseline=lru"])):
        printed = command("report", folder, "--csv", *options).stdout
        expected = pd.read_csv(io.StringIO(printed))
        texts = {"warnings": str, "error": str}
        frame = study.to_pandas(baseline=baseline)
        pd.testing.assert_frame_equal(frame.drop(columns=[*texts]), expected.drop(columns=[*texts]))
    assert frame["energy.joules"].tolist() == [point.result.energy.joules for point in study]
    assert frame.shape[0] == 16 and frame["error"].isna().all()
    assert frame["nand.erases"].dtype == frame["config.buffer.pages"].dtype == "int64"
    assert frame["buffer.hit_ratio"].dtype == frame["ratio.nand.erases"].dtype == "float64"


def test_a_point_that_fails_warns_and_leaves_a_gap():
    with pytest.warns(flashlab.FlashlabWarning) as heard:
        study = flashlab.sweep(
            set=FRAIL | {"workload.requests": 10**5}, vary={"nand.endurance": [10, 10**4]}
        )
    assert "1 of 2 points have no result\n  nand.endurance=10: " in str(heard[-1].message)
    assert study[0].result is None and "worn out" in study[0].error
    frame = study.to_pandas()
    assert frame["nand.erases"].dtype == "Int64"
    assert frame["nand.erases"].tolist() == [pd.NA, study[1].result.nand.erases]
    assert frame["error"].isna().tolist() == [False, True]


@ignore_warnings
@pytest.mark.parametrize("name", ["007", "NA", "=1+1", "<img src=x>&"])
def test_a_traces_name_stays_as_it_is(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ZIPF, name)
    study = flashlab.sweep(name, set=SHORT)
    for shown in (study, study[0].result):
        assert shown.to_pandas()["trace"].tolist() == [name]
        assert "<table" in shown._repr_html_() and "<img" not in shown._repr_html_()
        assert ("&lt;img src=x&gt;&amp;" in shown._repr_html_()) == name.startswith("<")


@ignore_warnings
def test_classes_and_names_mix_and_a_class_can_be_the_baseline():
    study = flashlab.sweep(set=SMALL, vary={"buffer.policy": ["lru", MyLru, "fifo"]})
    assert counts(study[0].result) == counts(study[1].result)
    frame = study.to_pandas("buffer.misses", baseline=MyLru)
    assert frame["config.buffer.policy"].tolist() == ["lru", "MyLru", "fifo"]
    assert (
        frame["ratio.buffer.misses"].tolist()[:2] == [1, 1] and frame["ratio.buffer.misses"][2] > 1
    )


@ignore_warnings
def test_shards_lifetimes_and_values_with_commas(tmp_path):
    vary = {"workload.size": ["2KiB:1, 4KiB:1", "8KiB"]}
    options = {"set": FRAIL, "vary": vary, "lifetime": True, "jobs": 1, "memory": "1GiB"}
    assert len(flashlab.sweep(out=tmp_path, shard=(2, 2), **options)) == 1
    assert [point.result is None for point in flashlab.load(tmp_path)] == [True, False]
    expected = flashlab.lifetime(set=FRAIL | {"workload.size": "2KiB:1, 4KiB:1"})
    assert flashlab.sweep(out=tmp_path, **options)[0].result == expected


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ({"vary": {"buffer.policy": []}}, "no values"),
        ({"vary": {"buffer.pages": [1, "x"]}}, "cannot vary over `x`"),
        ({"shard": (0, 2)}, "no shard 0/2"),
        ({"shard": "1/2"}, "a pair"),
        ({"jobs": 0}, "at least 1"),
        ({"memory": "lots"}, "`memory` cannot be"),
    ],
)
def test_a_bad_sweep_is_refused(arguments, says):
    with pytest.raises(flashlab.ConfigError, match=says):
        flashlab.sweep(**arguments)


def test_a_bad_table_is_refused(swept):
    with pytest.raises(flashlab.ReportError, match="did you mean `nand.erases`"):
        swept[0].to_latex("erases")
    with pytest.raises(flashlab.ReportError, match="arc"):
        swept[0].to_markdown(baseline="arc")
