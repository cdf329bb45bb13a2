"""Classes written in Python count like the built-in parts, and fail like Python."""

import gc
import random
import re
import traceback
import weakref

import numpy as np
import pytest
from support import FRAIL, SMALL, SQLITE, ZIPF, MyCflru, MyDac, MyLru, Oldest, counts

import flashlab
from flashlab import Trace

pytestmark = pytest.mark.filterwarnings("ignore::flashlab.FlashlabWarning")


@pytest.mark.parametrize(
    ("key", "cls", "built_in"),
    [
        ("buffer.policy", MyLru, "lru"),
        ("device_buffer.policy", MyLru, "lru"),
        ("ftl.placement", MyDac, "dac"),
        ("ftl.gc.victim", Oldest, "fifo"),
    ],
)
@pytest.mark.parametrize("trace", [ZIPF, SQLITE], ids=["zipf", "sqlite"])
def test_a_class_gives_the_counts_of_its_built_in_twin(trace, key, cls, built_in):
    result = flashlab.run(trace, set={key: cls}, verify=True)
    assert counts(result) == counts(flashlab.run(trace, set={key: built_in}))
    assert result[f"config.{key}"] == cls.__name__
    assert result.nand.erases > 0


@pytest.mark.parametrize("settings", [{}, {"buffer.page_size": "8KiB"}])
def test_is_dirty_follows_writes_flushes_and_trims(tmp_path, settings):
    dice, trace = random.Random(1), tmp_path / "trace.csv"
    ops = dice.choices(["read", "write", "trim", "flush"], [40, 40, 19, 1], k=5000)
    lines = (f"{op},{dice.randrange(150) * 2048},{dice.randint(1, 4) * 2048}\n" for op in ops)
    trace.write_text("op,offset_bytes,size_bytes\n" + "".join(lines))
    settings = settings | {"buffer.cflru.window": 0.5}
    runs = (
        flashlab.run(trace, policy=it, buffer=16, set=settings) for it in (MyCflru, "cflru", "lru")
    )
    ours, cflru, lru = map(counts, runs)
    assert ours == cflru != lru


def test_an_argument_of_init_is_a_key_that_a_sweep_can_vary():
    def study(policy, key):
        points = flashlab.sweep(set=SMALL, buffer=64, policy=policy, vary={key: [0.25, 0.75]})
        return [counts(point.result) for point in points]

    ours = study(MyCflru, "buffer.MyCflru.window")
    assert ours == study("cflru", "buffer.cflru.window") and ours[0] != ours[1]


def test_arguments_keep_their_types():
    class Typed(Oldest):
        def __init__(self, on=False, count=1, weight: float = 1, word="a", other=None, low=-1):
            seen.append(repr((on, count, weight, word, other, low, self.pages_per_block)))

    seen = []
    keys = {"on": True, "count": np.int64(7), "weight": 0.5, "word": "b"}
    result = flashlab.run(set=SMALL | {"ftl.gc.victim": Typed, "ftl.typed": keys})
    assert seen == ["(True, 7, 0.5, 'b', None, -1, 64)"]
    assert result.config.ftl.Typed.count == 7


def test_a_policy_can_bypass_evict_several_and_pad():
    class MyBplru(flashlab.Policy):
        pads = True

        def __init__(self):
            self.blocks = {}

        def miss(self, page, write):
            return None if write else "bypass"

        def admit(self, page, write):
            block = page // self.frames_per_block
            self.blocks[block] = self.blocks.pop(block, set()) | {page}

        def hit(self, page, write):
            if write:
                self.admit(page, write)

        def evict(self):
            return np.array(list(self.blocks.pop(next(iter(self.blocks)))))

    settings = SMALL | {"ftl.kind": "bast", "buffer.bplru.compensation": False}
    ours = flashlab.run(set=settings, policy=MyBplru)
    assert counts(ours) == counts(flashlab.run(set=settings, policy="bplru"))
    assert ours.buffer.padding_writes > 0


def test_a_policy_hears_each_event_in_order(tmp_path):
    class Listener(MyLru):
        def miss(self, page, write):
            heard.append(("miss", page, write))
            return "evict-first" if page == 3 else "admit"

        def cleaned(self, page):
            heard.append(("cleaned", page, self.is_dirty(page)))

        def evict(self):
            page = super().evict()
            heard.append(("evict", page, self.is_dirty(page)))
            yield np.int64(page)

    heard = []
    flashlab.run(Trace.from_arrays(page=[1, 2, 3, 1], write=[1, 1, 0, 0]), policy=Listener)
    misses = [("miss", 1, True), ("miss", 2, True), ("miss", 3, False)]
    assert heard == [*misses, ("evict", 1, True), ("miss", 1, False), ("cleaned", 2, False)]


def test_the_seed_follows_the_runs():
    class Dice(flashlab.VictimRule):
        def __init__(self):
            self.random = random.Random(self.seed)

        def victim(self, candidates):
            return self.random.choice(candidates).block

    def copies(seed):
        return flashlab.run(ZIPF, set={"ftl.gc.victim": Dice, "seed": seed}).ftl.copies

    assert copies(1) == copies(1) != copies(2)


def test_classes_serve_lifetimes_and_advice():
    for estimate in (False, True):
        ours = flashlab.lifetime(set=FRAIL, policy=MyLru, estimate=estimate)
        assert ours.lifetime == flashlab.lifetime(set=FRAIL, estimate=estimate).lifetime
    advice = flashlab.advise(set=FRAIL | {"buffer.policy": "none", "ftl.gc.victim": Oldest})
    assert advice.options[0].gain > 1


def test_names_are_the_classes_own_and_may_not_clash():
    class LRU(MyLru):
        pass

    class Renamed(MyLru):
        name = "second-try"

    class _Heir(Renamed):
        pass

    study = flashlab.sweep(set=SMALL, vary={"buffer.policy": [Renamed, _Heir, _Heir]})
    assert [point.values["buffer.policy"] for point in study] == ["second-try", "_Heir"]
    with pytest.raises(flashlab.ConfigError, match="`lru` has that name already"):
        flashlab.run(policy=LRU)
    with pytest.raises(flashlab.ConfigError, match="`MyLru` has that name already"):
        flashlab.sweep(vary={"buffer.policy": [MyLru, type("MyLru", (MyCflru,), {})]})
    with pytest.raises(flashlab.ConfigError, match="MyLru"):
        flashlab.run(policy="MyLru")


def test_a_class_that_the_stack_has_no_place_for_earns_a_warning():
    with pytest.warns(flashlab.FlashlabWarning) as heard:
        flashlab.run(policy=MyLru, ftl="fast", set=SMALL | {"ftl.gc.victim": Oldest})
    assert [str(it.message).split()[0] for it in heard if "never used" in str(it)] == ["Oldest"]


class Needy(MyLru):
    def __init__(self, frames):
        pass


@pytest.mark.parametrize(
    ("settings", "kind", "says"),
    [
        ({"buffer.policy": MyLru()}, TypeError, "the class MyLru itself"),
        ({"buffer.policy": dict}, flashlab.ConfigError, "subclass of flashlab.Policy"),
        ({"ftl.gc.victim": type("Greedy", (MyLru,), {})}, flashlab.ConfigError, "VictimRule"),
        ({"ftl.kind": MyLru}, flashlab.ConfigError, "take a class"),
        ({"buffer.policy": Needy}, flashlab.ConfigError, "`frames` of Needy.__init__ needs a"),
        ({"ftl.placement": type("No", (MyDac,), {"streams": 0})}, flashlab.ConfigError, "count"),
        ({"buffer.policy": type("Bare", (flashlab.Policy,), {})}, NotImplementedError, "admit"),
    ],
)
def test_a_class_that_does_not_fit_is_refused(settings, kind, says):
    with pytest.raises(kind, match=says):
        flashlab.run(set=SMALL | settings)


METHODS = [
    *(
        ("buffer.policy", MyLru, it)
        for it in "__init__ hit miss evict admit remove cleaned".split()
    ),
    *(("ftl.placement", MyDac, it) for it in "__init__ host_write copy trimmed".split()),
    *(("ftl.gc.victim", Oldest, it) for it in "__init__ victim".split()),
]


@pytest.mark.parametrize(("key", "base", "method"), METHODS)
@pytest.mark.parametrize("work", [flashlab.run, flashlab.sweep])
def test_an_exception_comes_out_as_itself(work, key, base, method):
    def explode(self, *arguments):
        calls.append(arguments)
        raise error

    error, calls = LookupError("mine"), []
    settings = {"ftl.gc.victim": "random", key: type("Faulty", (base,), {method: explode})}
    with pytest.raises(LookupError) as caught:
        work(SQLITE, set=settings | {"buffer.pages": 4096})
    assert caught.value is error and len(calls) == 1
    assert traceback.extract_tb(caught.tb)[-1].name == "explode"


def test_a_point_whose_last_call_raised_is_not_saved(tmp_path):
    class Late(MyLru):
        def cleaned(self, page):
            raise SystemExit

    with pytest.raises(SystemExit):
        flashlab.sweep(Trace.from_arrays(page=[1], write=True), policy=Late, out=tmp_path)
    assert flashlab.load(tmp_path)[0].error.startswith("missing")


@pytest.mark.parametrize(
    ("key", "base", "method", "answer", "says"),
    [
        ("buffer.policy", MyLru, "evict", 10**9, "evict() returned 1000000000, a page that is not"),
        ("buffer.policy", MyLru, "evict", -1, "no page number"),
        ("buffer.policy", MyLru, "evict", 2**70, "no page number"),
        ("buffer.policy", MyLru, "evict", None, "returned None"),
        ("buffer.policy", MyLru, "evict", 1.0, "no page number"),
        ("buffer.policy", MyLru, "evict", True, "no page number"),
        ("buffer.policy", MyLru, "evict", (1, None), "no page number"),
        ("buffer.policy", MyLru, "evict", [], "one page must leave"),
        ("buffer.policy", MyLru, "evict", [1, 1], "twice"),
        ("buffer.policy", MyLru, "miss", False, "'bypass'"),
        ("ftl.placement", MyDac, "host_write", 6, "only 0 to 5"),
        ("ftl.placement", MyDac, "host_write", None, "only 0 to 5"),
        ("ftl.gc.victim", Oldest, "victim", 10**6, "none of the candidates"),
        ("ftl.gc.victim", Oldest, "victim", None, "none of the candidates"),
    ],
)
def test_an_impossible_answer_raises(key, base, method, answer, says):
    wrong = type("Wrong", (base,), {method: lambda self, *arguments: answer})
    trace = Trace.from_arrays(page=list(range(1000)) * 5, write=True)
    with pytest.raises(flashlab.MemberError, match=re.escape(says)):
        flashlab.run(trace, buffer=8, set={key: wrong})


def test_nothing_of_a_class_outlives_its_run():
    class Brief(MyLru):
        pass

    flashlab.run(set=SMALL, policy=Brief)
    alive = weakref.ref(Brief)
    del Brief
    gc.collect()
    assert alive() is None
