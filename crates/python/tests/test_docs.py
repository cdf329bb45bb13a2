"""The Python of the docs and the examples runs, and prints what they show."""

import os
import re
import runpy

import nbclient
import nbformat
import pytest
from support import ROOT, ZIPF, command, script

EXAMPLES = ROOT / "crates/python/examples"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"```python\n(.*?)```(?:\n\n```printed\n(.*?)```)?", re.DOTALL)
END = "-- end of block --\n"


@pytest.fixture
def desk(tmp_path):
    (tmp_path / "traces").symlink_to(ROOT / "traces")
    return tmp_path


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if BLOCK.search(page.read_text())],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_a_pages_blocks_run_in_order(desk, page):
    """A `printed` block must be what the one before it printed. `UPDATE_DOCS=1` rewrites it."""
    text = page.read_text()
    if "study.csv" in text:
        vary = ["--vary=buffer.policy=lru,cflru", "--vary=buffer.pages=256,1024"]
        (desk / "study.csv").write_text(command("sweep", ZIPF, *vary, "--csv").stdout)
    (desk / "page.py").write_text(
        "".join(f"{code}print(end={END!r})\n" for code, _ in BLOCK.findall(text))
    )
    outputs = iter(script("import page", cwd=desk).split(END))

    def renewed(block):
        printed = next(outputs).rstrip("\n")
        return (
            block[0]
            if block[2] is None
            else f"```python\n{block[1]}```\n\n```printed\n{printed}\n```"
        )

    current = BLOCK.sub(renewed, text)
    if os.environ.get("UPDATE_DOCS"):
        page.write_text(current)
    assert current == page.read_text()


@pytest.mark.filterwarnings("ignore::flashlab.FlashlabWarning")
def test_the_example_of_all_three_parts(capsys):
    runpy.run_path(str(EXAMPLES / "own_parts.py"))
    assert re.findall(r"(\w+): [1-9]", capsys.readouterr().out) == ["MyFifo", "Split", "Gentle"]


@pytest.mark.filterwarnings("ignore")
def test_the_notebook_goes_from_a_policy_to_a_figure_and_a_table(desk):
    notebook = nbformat.read(EXAMPLES / "new_policy.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells), "store it without outputs"
    nbclient.execute(notebook, cwd=str(desk), timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    shown = [output.get("data", {}) for output in outputs]
    assert sum("image/png" in data for data in shown) == 2
    assert sum("<table" in data.get("text/html", "") for data in shown) == 2
    assert not any("never reused" in output.get("text", "") for output in outputs)
    assert (desk / "erases.pdf").read_bytes().startswith(b"%PDF")
    assert "SecondChance &" in (desk / "erases.tex").read_text()
