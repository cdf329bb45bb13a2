"""A saved point is reused for the same class, and never for one that has changed."""

import threading

import pytest
from support import SMALL, MyLru, script

import flashlab

FILES = {
    "helpers.py": "def newest(pages):\n    return False\n",
    "late.py": "FLIP = False\n",
    "base.py": """
import collections, flashlab

class Base(flashlab.Policy):
    def __init__(self): self.pages = collections.OrderedDict()
    def admit(self, page, write): self.pages[page] = None
    def hit(self, page, write): self.pages.move_to_end(page)
""",
    "mine.py": """
import dataclasses, enum, functools, heapq, helpers
from base import Base

LAST = False
Kind = enum.Enum("Kind", "A B")

@dataclasses.dataclass
class Choice:
    last: bool = bool(0)

@functools.cache
def cached(): return 0

class Mine(Base):
    words = {"some", "words", "in", "any", "order"}

    def __init__(self):
        super().__init__()
        print("built")  # a comment

    def evict(self):
        import late
        last = LAST or helpers.newest(self.pages) or late.FLIP or Choice().last or cached()
        return self.pages.popitem(last=last or heapq.nsmallest(1, self.words) == [Kind.A])[0]
""",
}

SWEEP = """
import sys, warnings
sys.dont_write_bytecode = True
import flashlab, mine
{before}
warnings.filterwarnings("error", "saved points")
flashlab.sweep(flashlab.Trace.from_arrays(page=range(9)), buffer=4, policy=mine.Mine, out="out")
"""


def runs_anew(folder, before=""):
    return "built" in script(SWEEP.format(before=before), cwd=folder)


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    assert runs_anew(tmp_path)
    return tmp_path


def test_points_are_reused_by_another_process(folder):
    assert not runs_anew(folder)


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("mine.py", "a comment", "another comment"),
        ("mine.py", "LAST = False", "LAST = True"),
        ("mine.py", "bool(0)", "bool(1)"),
        ("mine.py", "return 0", "return 1"),
        ("base.py", "self.pages.move_to_end(page)", "pass"),
        ("helpers.py", "False", "True"),
        ("late.py", "False", "True"),
    ],
)
def test_a_change_to_anything_that_the_class_uses_runs_the_point_anew(folder, file, old, new):
    (folder / file).write_text(FILES[file].replace(old, new))
    assert runs_anew(folder)


@pytest.mark.parametrize("change", ["mine.Mine.words = {'x'}", "mine.LAST = 1"])
def test_so_does_a_change_at_run_time(folder, change):
    assert runs_anew(folder, change)


def test_code_that_was_edited_after_its_import_does_not_pass_for_the_edit(folder):
    edited = FILES["base.py"].replace("move_to_end(page)", "move_to_end(page, False)")
    assert runs_anew(folder, f"open('base.py', 'w').write({edited!r})")
    assert runs_anew(folder)


def without_source():
    namespace = {"MyLru": MyLru}
    exec("class Typed(MyLru):\n  def cleaned(self, page): pass", namespace)
    return type("Heir", (namespace["Typed"],), {})


@pytest.mark.parametrize(
    "cls", [without_source(), type("Locked", (MyLru,), {"lock": threading.Lock()})]
)
def test_a_class_that_cannot_be_read_is_never_reused(tmp_path, cls):
    for sweeps in (1, 2):
        with pytest.warns(flashlab.FlashlabWarning, match="never reused"):
            flashlab.sweep(set=SMALL, policy=cls, out=tmp_path)
        assert len(list((tmp_path / "points").iterdir())) == sweeps
