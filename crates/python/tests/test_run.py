"""`run`, `lifetime` and `advise` give what the command gives."""

import ast
import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
from support import FRAIL, SMALL, SQLITE, ZIPF, command, command_json, flags, script

import flashlab

ignore_warnings = pytest.mark.filterwarnings("ignore::flashlab.FlashlabWarning")


@ignore_warnings
@pytest.mark.parametrize("buffer", [1024, "1MiB", "10%"])
def test_a_run_equals_the_commands(buffer):
    result = flashlab.run(
        Path(ZIPF), config="slc", policy="cflru", buffer=buffer, set={"ftl": {"kind": "fast"}}
    )
    arguments = ["run", ZIPF, "-c", "slc", "--policy=cflru", "--buffer", buffer, "--ftl=fast"]
    assert result.to_dict() == command_json(*arguments)
    assert result.to_json() + "\n" == command(*arguments, "--json").stdout
    assert result.to_csv() == command(*arguments, "--csv").stdout
    assert f"{result}\n" == command(*arguments).stdout


@ignore_warnings
def test_files_play_in_a_row_and_a_saved_result_repeats_the_run(tmp_path):
    result = flashlab.run([ZIPF, ZIPF], ftl="fast", verify=True)
    assert result.trace.requests == 2 * flashlab.run(ZIPF).trace.requests
    (tmp_path / "run.json").write_text(result.to_json())
    assert flashlab.run([ZIPF, ZIPF], config=["mlc", tmp_path / "run.json"]).nand == result.nand


@ignore_warnings
@pytest.mark.parametrize("estimate", [False, True])
def test_a_lifetime_equals_the_commands(estimate):
    result = flashlab.lifetime(set=FRAIL, estimate=estimate, daily_writes="1MiB")
    arguments = ["lifetime", *flags(FRAIL), "--daily-writes=1MiB", *["--estimate"] * estimate]
    assert result.to_dict() == command_json(*arguments)
    assert result.lifetime.years > 0


@ignore_warnings
def test_advice_equals_the_commands():
    device = FRAIL | {"buffer.policy": "none"}
    advice = flashlab.advise(set=device, years=1, daily_writes="1MiB")
    arguments = ["advise", *flags(device), "--years=1", "--daily-writes=1MiB"]
    assert advice.to_dict() == command_json(*arguments)
    assert advice.options[0].gain > 1
    assert_typed(advice, "Advice")


def test_fields_are_attributes_and_paths():
    result = flashlab.run(set=SMALL)
    fields = result.to_dict()
    assert result.nand.erases == result["nand.erases"] == fields["nand"]["erases"] > 0
    assert result.wear.histogram[0]["from"] == result.wear.min
    assert result.config.buffer.policy == "lru"
    assert result.latency is None and result["latency.read.p99_us"] is None
    assert pickle.loads(pickle.dumps(result)) == result
    fields["nand"]["erases"] = -1
    assert result.to_dict()["nand"]["erases"] > 0
    with pytest.raises(AttributeError, match="erase"):
        _ = result.nand.erase
    with pytest.raises(KeyError):
        result["nand.erase"]


def declared_types():
    """Each class of the stubs with its fields' annotations, those of its bases included."""
    folder, classes = Path(flashlab.__file__).parent, {}
    for file in ("_fields.pyi", "_result.py"):
        nodes = ast.parse((folder / file).read_text()).body
        classes |= {node.name: node for node in nodes if isinstance(node, ast.ClassDef)}

    def fields(name):
        own = [it for it in classes[name].body if isinstance(it, ast.AnnAssign)]
        base = classes[name].bases[0].id
        inherited = fields(base) if base in classes else {}
        return inherited | {it.target.id: ast.unparse(it.annotation) for it in own}

    return {name: fields(name) for name in classes}


def assert_typed(value, annotation, types=None):
    types = types or declared_types()
    annotation = annotation.replace("fields.", "")
    if annotation.endswith("None"):
        if value is not None:
            assert_typed(value, annotation.rpartition(" | ")[0], types)
    elif annotation.startswith("list["):
        for item in value:
            assert_typed(item, annotation[5:-1], types)
    elif annotation not in types:
        assert type(value).__name__ == annotation
    elif annotation != "Table":
        declared, present = types[annotation], set(value) - {"from"}
        assert present ^ set(declared) <= {"bad_blocks"}, f"update {annotation} in the stubs"
        for name in present:
            assert_typed(value[name], declared[name], types)


@ignore_warnings
def test_the_stubs_have_exactly_the_fields_of_the_result():
    timed = SMALL | {"timing.enabled": True, "device_buffer.policy": "lru"}
    assert_typed(flashlab.run(set=timed), "Result")
    assert_typed(flashlab.run(set=SMALL, ftl="flash-cache"), "Result")
    assert_typed(flashlab.lifetime(set=FRAIL), "Result")
    assert_typed(flashlab.lifetime(set=FRAIL | {"nand.endurance": 3000}, estimate=True), "Result")


@pytest.mark.parametrize(
    ("kind", "status", "settings", "text"),
    [
        (flashlab.ConfigError, 2, {"buffer.polcy": "lru"}, "W 1"),
        (flashlab.ConfigError, 2, {"buffer.policy": "lur"}, "W 1"),
        (flashlab.TraceError, 2, {}, None),
        (flashlab.TraceError, 2, {}, ""),
        (flashlab.TraceError, 2, {"ftl.capacity": "1MiB"}, "W 999999"),
        (flashlab.RunError, 1, FRAIL | {"buffer.policy": "none"}, "W 1\n" * 50_000),
    ],
    ids=["key", "value", "missing", "empty", "address", "worn-out"],
)
@ignore_warnings
def test_an_error_has_the_commands_message(tmp_path, kind, status, settings, text):
    trace = tmp_path / "trace.txt"
    if text is not None:
        trace.write_text(text)
    with pytest.raises(kind) as caught:
        flashlab.run(trace, set=settings)
    printed = command("run", trace, *flags(settings), status=status).stderr
    assert printed.endswith(f"error: {caught.value}\n")
    assert type(pickle.loads(pickle.dumps(caught.value))) is kind


@pytest.mark.parametrize(
    ("arguments", "kind", "says"),
    [
        ({"buffer": "4M"}, flashlab.ConfigError, "4MiB"),
        ({"buffer": -1}, flashlab.ConfigError, "not negative"),
        ({"config": {"ftl.kind": "fast"}}, TypeError, "`set`"),
        ({"set": ["ftl.kind=fast"]}, TypeError, "dict"),
        ({"trace": [1, 2, 3]}, TypeError, "from_arrays"),
        ({"trace": []}, flashlab.TraceError, "empty"),
    ],
)
def test_a_bad_argument_is_refused_with_the_fix(arguments, kind, says):
    with pytest.raises(kind, match=says):
        flashlab.run(**arguments)


def test_warnings_point_at_the_callers_line():
    with pytest.warns(flashlab.FlashlabWarning) as heard:
        result = flashlab.run(set={"workload.requests": 10})
    assert [str(it.message) for it in heard] == result.warnings != []
    assert {it.filename for it in heard} == {__file__}


def test_a_run_that_fails_still_warns(tmp_path):
    (tmp_path / "trace.txt").write_text("W 1\n" * 200 + "nonsense\n" + "W 999999\n")
    settings = {"ftl.capacity": "1MiB", "trace.on_error": "skip"}
    with pytest.warns(flashlab.FlashlabWarning, match="skipped"):
        with pytest.raises(flashlab.TraceError):
            flashlab.run(tmp_path / "trace.txt", set=settings)


def test_only_frames_and_plots_need_the_extras():
    printed = script("""
import sys
sys.modules.update(numpy=None, pandas=None, matplotlib=None)
import flashlab
study = flashlab.sweep(flashlab.Trace.from_arrays(page=[1, 1], write=[1, 0]))
print(study[0].result.buffer.hits, "<table" in study._repr_html_())
for call in (study.to_pandas, study.plot):
    try:
        call()
    except ImportError as error:
        print("flashlab[plot]" in str(error))
""")
    assert printed.split() == ["1", "True", "True", "True"]


def test_the_command_is_also_a_module_and_slurm_can_call_either(tmp_path):
    arguments = ["sweep", SQLITE, "--vary=ftl.kind=page,fast", "--slurm", f"--out={tmp_path}"]
    job = command(*arguments).stdout
    as_module = subprocess.run([sys.executable, "-m", "flashlab", *arguments], capture_output=True)
    assert as_module.stdout.decode() == job
    subprocess.run(["sh", "-c", job], env={"SLURM_ARRAY_TASK_ID": "2"}, check=True)
    [point] = (tmp_path / "points").iterdir()
    assert json.loads(point.read_text())["config"]["ftl"]["kind"] == "fast"
    assert command("--version").stdout == f"flashlab {flashlab.__version__}\n"
