"""Whatever can change a result changes the identity, and nothing else does."""

import json
import pickle
import sys
import textwrap

import pytest

from followship.protocol import InputError
from followship.scenarios import load_scenario
from followship.scenarios.user_code.identity import differences

# What stands outside the class, what stands in it, and the expression that weighs. @ is the edit.
PLACES = {
    "constant": ("OWN = @", "", "OWN"),
    "helper": ("def own(): return @", "", "own()"),
    "helper's helper": ("def a(): return @\ndef b(n=1): return b(0) if n else a()", "", "b()"),
    "default": ("def own(x=@): return x", "", "own()"),
    "keyword default": ("def own(*, x=@): return x", "", "own()"),
    "closure": ("def make(x): return lambda: x\nown = make(@)", "", "own()"),
    "comprehension": ("OWN = @", "", "sum(OWN for _ in [1])"),
    "table": ("T = {'a': [1, {'b': @}]}", "", "T['a'][1]['b']"),
    "table of lambdas": ("T = [lambda: 1, lambda: @]", "", "T[1]()"),
    "set": ("S = {'a', 'b', 'c', '@'}", "", "len(S)"),
    "set in the code": ("", "", "'x' in {'a', 'b', 'c', '@'}"),
    "long array": ("import numpy as np\nA = np.zeros(9999)\nA[5000] = @", "", "A[5000]"),
    "long table": ("T = {(n, 'a'): [n * @] for n in range(999)}", "", "T[1, 'a'][0]"),
    "long list of sets": ("T = [{'a', 'b', 'c', '@'}] * 999", "", "len(T[1])"),
    "frame": (
        "import pandas as pd\nF = pd.DataFrame({'a': [@], 'b': ['x']})",
        "",
        "F.values[0, 0]",
    ),
    "partial": ("import functools\nown = functools.partial(max, @)", "", "own(0)"),
    "cached": ("import functools\n@@functools.cache\ndef own(): return @", "", "own()"),
    "vectorised": ("import numpy as np\nown = np.vectorize(lambda x: @)", "", "own(0)"),
    "numba": ("import numba\n@@numba.njit\ndef own(): return @", "", "own()"),
    "function's attribute": ("def f(): pass\nf.own = @", "", "f.own"),
    "object": ("class C:\n  def __init__(s, x): s.x = x\nc = C(@)", "", "c.x"),
    "slots": ("class C:\n  __slots__ = 'x',\nc = C()\nc.x = @", "", "c.x"),
    "namespace": ("import types\nc = types.SimpleNamespace(x=@)", "", "c.x"),
    "dataclass": ("import dataclasses as d\n@@d.dataclass\nclass C:\n  x: float = @", "", "C().x"),
    "dataclass with a factory": (
        "import dataclasses as d\n@@d.dataclass\nclass C:\n"
        "  x: list = d.field(default_factory=lambda: [@])",
        "",
        "C().x[0]",
    ),
    "distribution": ("from scipy.stats import norm\nD = norm(@)", "", "D.mean()"),
    "named tuple": ("import typing\nclass C(typing.NamedTuple):\n  x: float = @", "", "C().x"),
    "enum": ("import enum\nclass E(enum.Enum):\n  A = @", "", "E.A.value"),
    "bound method": ("own = {0: @}.get", "", "own(0)"),
    "pattern": ("import re\nP = re.compile('@')", "", "bool(P.match('x'))"),
    "library's function": ("import math\nf = [math.sin, math.cos][int(@ > 5)]", "", "abs(f(1))"),
    "global by name": ("OWN = @", "", "globals()['OWN']"),
    "eval": ("OWN = @", "", "eval('OWN')"),
    "beside a lock": ("import threading\nL = [threading.Lock(), @]", "", "L[1]"),
    "annotated": ("", "def own(self, x: float = @) -> float: return x", "self.own()"),
    "memory": ("", "_own: float = @", "self._own"),
    "made memory": ("import pydantic", "_o = pydantic.PrivateAttr(default_factory=lambda: @)", "1"),
    "class variable": ("import typing", "OWN: typing.ClassVar = @", "self.OWN"),
    "property": ("", "own = property(lambda self: @)", "self.own"),
    "static method": ("", "own = staticmethod(lambda: @)", "self.own()"),
    "set-up": ("", "_o: float = 0\ndef model_post_init(self, _): self._o = @", "self._o"),
    "hidden parameter": ("import pydantic", "o: float = pydantic.Field(@, exclude=True)", "self.o"),
    "parameter's class": (
        "import pydantic\nclass Rule(pydantic.BaseModel):\n  def own(self): return @",
        "rule: Rule = pydantic.Field(default_factory=lambda: {}, validate_default=True)",
        "self.rule.own()",
    ),
}
each_place = pytest.mark.parametrize("place", PLACES)


def source(place, value):
    outside, inside, weight = PLACES[place]
    text = (
        f"{outside}\nclass Mine(Behaviour):\n{textwrap.indent(inside, '    ')}\n"
        f"    def weigh(self, me, source):\n        return {weight}\n"
    )
    return "@".join(piece.replace("@", str(value)) for piece in text.split("@@"))


def identity(name="mine.py:Mine"):
    scenario = load_scenario({"population": {"behaviour": name}})
    return scenario.catalogue.find(name).identity()


@each_place
def test_an_edit_is_seen_and_a_comment_is_not(write, place):
    write("mine.py", source(place, 1.0))
    before = identity()
    write("mine.py", f"# A remark.\n\n{source(place, 1.0)}\n")
    assert identity() == before
    write("mine.py", source(place, 9.0))
    assert differences(before, identity())


@pytest.mark.slow
def test_another_process_gets_the_same_identity_from_a_file_or_a_script(write, python):
    """Sent as a sweep sends them, with no file at the far end, and another order of sets."""
    sender = """
        import json, pickle, sys
        from followship.scenarios import load_scenario
        sent = []
        for text in json.load(open("sources.json")):
            open("mine.py", "w").write(text)
            exec(text)
            for behaviour in "mine.py:Mine", Mine:
                scenario = load_scenario({"population": {"behaviour": behaviour}})
                choice = scenario.population.behaviour
                facts = choice.code.identity().digest, choice.create().weigh(None, 0)
                sent.append((facts, pickle.dumps(scenario)))
        open("mine.py", "w").write("1 / 0")
        pickle.dump(sent, open("sent", "wb"))
        print([facts for facts, _ in sent])
    """
    receiver = """
        import pickle
        scenarios = [pickle.loads(sent) for _, sent in pickle.load(open("sent", "rb"))]
        print([
            (choice.code.identity().digest, choice.create().weigh(None, 0))
            for choice in (one.population.behaviour for one in scenarios)
        ])
    """
    imports = "from followship.actors import Behaviour\n"
    texts = [imports + source(place, 1.0) for place in PLACES]
    write("sources.json", "").write_text(json.dumps(texts))
    sent = python(write("sender.py", sender), PYTHONHASHSEED="1").out
    assert python(write("receiver.py", receiver), PYTHONHASHSEED="2").out == sent
    assert python("sender.py", PYTHONHASHSEED="3").out == sent


@pytest.mark.parametrize(
    ("outside", "inside"),
    [
        ("import helpers", "return helpers.OWN"),
        ("from helpers import OWN", "return OWN"),
        ("import helpers", "return getattr(helpers, 'OWN')"),
        ("", "from helpers import OWN; return OWN"),
        ("", "import helpers; return helpers.OWN"),
        ("import kit.parts", "return kit.parts.own()"),
        ("from kit import parts", "return parts.own()"),
    ],
)
def test_an_edit_to_a_neighbour_is_seen(write, outside, inside):
    write("kit/parts.py", "from .inner import OWN\ndef own(): return OWN")
    write("kit/inner.py", "from helpers import OWN")
    write("mine.py", f"{outside}\nclass Mine(Behaviour):\n  def weigh(self, me, j): {inside}")
    write("helpers.py", "OWN = 1.0")
    before = identity()
    write("helpers.py", "OWN = 9.0")
    assert "OWN was 1.0 and is now 9.0" in differences(before, identity())[0]
    assert "helpers" not in sys.modules


def test_what_the_behaviour_never_reaches_does_not_count(write):
    text = """
        import helpers, logging, os, sys, time
        from os import environ
        from random import random
        round, STARTED, LOG = {}, time.time(), logging.getLogger("mine")
        OUT = open("log.txt", "a")
        class Mine(Behaviour):
            def weigh(self, me, source):
                LOG.debug(environ.get("X"), random, file=OUT)
                return helpers.OWN + me.round
    """
    write("helpers.py", "OWN, OTHER = 1.0, 1")
    write("mine.py", text.format(1))
    before = identity()
    write("helpers.py", "OWN, OTHER = 1.0, 2")
    write("mine.py", text.format(2))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SLURM_JOB_ID", "7")
        assert identity() == before


def test_a_project_can_move(write):
    text = """
        from pathlib import Path
        DATA = Path(__file__).with_name("own.txt")
        class Mine(Behaviour):
            def weigh(self, me, source): return float(DATA.read_text() + __file__[:0])
    """
    write("here/mine.py", text), write("there/mine.py", text)
    assert identity("here/mine.py:Mine") == identity("there/mine.py:Mine")


@pytest.mark.parametrize(
    ("outside", "cause"),
    [
        ("X = (n for n in range(9))", "what mine.X holds cannot be read"),
        ("X = open(__file__)", "what mine.X holds cannot be read"),
        ("import importlib\ndef X(n): importlib.import_module(n)", "imports a module by name"),
    ],
)
def test_what_cannot_be_identified_is_refused(write, outside, cause):
    write("mine.py", f"{outside}\nclass Mine(Behaviour):\n  def tell(self, me, j): return X")
    with pytest.raises(InputError, match=cause):
        identity()


def test_in_its_own_process_a_pickled_scenario_keeps_its_class(write):
    write("mine.py", source("constant", 1.0))
    scenario = load_scenario({"population": {"behaviour": "mine.py:Mine"}})
    copy = pickle.loads(pickle.dumps(scenario))
    assert type(copy.population.behaviour.create()) is type(scenario.population.behaviour.create())
