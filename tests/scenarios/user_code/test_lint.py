"""Each slip gets one clear line, and sound code gets none."""

import json
from typing import Any

import numpy as np
import pytest
from pydantic import BaseModel, Field, field_validator

from followship.actors import Behaviour
from followship.protocol import InputError
from followship.scenarios import check_behaviour, load_scenario, run

SMALL = {"rounds": 12, "population": {"size": 8, "behaviour": "mine.py:Mine"}}
COMMANDS = {
    "run": ["run", "one.yaml"],
    "sweep": ["sweep", "one.yaml", "--out", "s", "--trials", 2, "--workers", 1],
    "check": ["check", "one.yaml"],
    "contract": ["contract", "mine.py:Mine"],
}


@pytest.fixture
def attempt(write, followship):
    def attempted(command, body, outside=""):
        lines = "".join(f"    {line}\n" for line in body.split("\n"))
        write("mine.py", f"import random, numpy as np\n{outside}\nclass Mine(Behaviour):\n{lines}")
        write("one.yaml", json.dumps(SMALL))
        return followship(*COMMANDS[command])

    return attempted


def warnings(outcome):
    return [line for line in outcome.err.splitlines() if line.startswith("Warning")]


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("weight", "weigh"),
        ("Weigh", "weigh"),
        ("_weigh", "weigh"),
        ("get_weight", "weigh"),
        ("nominates", "nominate"),
        ("nomination", "nominate"),
        ("acept", "accept"),
        ("decision", "decide"),
        ("learning", "learn"),
        ("tells", "tell"),
    ],
)
def test_a_near_miss_is_named(attempt, name, meant):
    outcome = attempt("check", f"def {name}(self, me, other): return 1")
    assert warnings(outcome) == [f"Warning: Mine.{name} is never called. Did you mean {meant}?"]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_points_at_it(attempt, command):
    outcome = attempt(command, "def weight(self, me, source): return 1")
    assert (outcome.out + outcome.err).count("Did you mean weigh?") == 1
    assert outcome.status == (command == "contract")


@pytest.mark.parametrize(
    ("body", "outside", "said"),
    [
        ("def choose(self, me): return []", "", "The decisions are nominate, accept"),
        ("pass", "def weigh(self, me, j): return 1", "weigh stands outside the class Mine"),
        ("own: float = 1\ndef weigh(self, me, j): return 1", "", "never reads its parameter own"),
        ("facter: int = 1", "from followship.actors import Stubborn as Behaviour", "mean factor?"),
    ],
)
def test_what_has_no_effect_is_named(attempt, body, outside, said):
    (line,) = warnings(attempt("check", body, outside))
    assert said in line


@pytest.mark.parametrize(
    "body",
    [
        "def weigh(self, me, j): return self.weight(me)\ndef weight(self, me): return 1",
        "def tell(self, me, j): return self.weight(me)\ndef weight(self, me): return 1",
        "how: str = 'a'\ndef weigh(s, me, j): return getattr(s, 'weigh_' + s.how)(me)\n"
        "def weigh_a(self, me): return 1",
        "def weigh(self, me, j): return np.random.default_rng(me.random.randrange(9)).random()",
        "_seen = {}\ndef weigh(self, me, j): self._last = j; return self._seen.setdefault(j, 1)",
    ],
)
@pytest.mark.parametrize("command", ["run", "sweep"])
def test_sound_code_gets_no_warning(attempt, command, body):
    outcome = attempt(command, body)
    assert (outcome.status, warnings(outcome)) == (0, [])


def test_reading_a_graph_does_not_change_it(attempt):
    outside = "import networkx\nG = networkx.path_graph(8)"
    outcome = attempt("run", "def weigh(self, me, j): return G.degree[j] + len(G[j])", outside)
    assert (outcome.status, warnings(outcome)) == (0, [])


def test_variants_as_users_write_them_get_no_warning(shared, followship):
    for file in sorted((shared / "behaviours").glob("*.py")):
        name = f"population.behaviour={file}:{file.stem.title().replace('_', '')}"
        size = ["--set", name, "--set", "rounds=10", "--set", "population.size=10"]
        outcome = followship("sweep", "prison", *size, "--out", file.stem, "--workers", 1)
        assert (outcome.status, warnings(outcome)) == (0, [])


@pytest.mark.parametrize(
    ("weight", "outside", "said"),
    [
        ("random.random()", "", "the global random module"),
        ("draw()", "from random import random as draw", "the global random module"),
        ("1 + (me.round == 12 and random.random()) / 1e9", "", "the global random module"),
        ("np.random.rand()", "", "the global numpy.random module"),
        ("np.random.default_rng().random()", "", "an unseeded default_rng"),
        ("random.Random().random()", "", "an unseeded Random"),
        ("RNG.random()", "RNG = np.random.default_rng(1)", "changes mine.RNG, which is shared"),
        ("SEEN.append(j) or len(SEEN) % 3", "SEEN = []", "changes mine.SEEN, which is shared"),
    ],
)
@pytest.mark.parametrize("command", ["run", "sweep"])
def test_chance_and_memory_from_outside_get_one_line(attempt, command, weight, outside, said):
    (line,) = warnings(attempt(command, f"def weigh(self, me, j): return {weight}", outside))
    assert said in line and "me.random" in line


def test_chance_in_the_making_of_an_object_is_noticed(attempt):
    body = "_rng = PrivateAttr(default_factory=random.Random)\n"
    body += "def weigh(self, me, j): return self._rng.random()"
    (line,) = warnings(attempt("run", body, "from pydantic import PrivateAttr"))
    assert "starts with another _rng each time" in line


def test_a_sweep_finds_any_other_chance_by_playing_twice(attempt):
    body = "def weigh(self, me, j): return hash(str(time.perf_counter_ns())) % 100"
    (line,) = warnings(attempt("sweep", body, "import time"))
    assert "plays differently with the same seed" in line


@pytest.mark.parametrize(
    ("body", "outside", "said"),
    [
        ("own = 0.5", "", "line 4: Mine.own needs an annotation: `own: float = 0.5`"),
        ("seen = {}", "", "`_seen: dict = {}` memory"),
        ("own = Field(1)", "from pydantic import Field", "Mine.own needs an annotation"),
        ("factor = 5", "from followship.actors import Stubborn as Behaviour", "`factor: int = 5`"),
        ("own: np.ndarray = 1", "", "is not plain data"),
        ("def model_post_init(self, _): self.seen = 1", "", "self.seen cannot be set"),
        ("def __init__(self): super().__init__(); self.seen = 1", "", "self.seen cannot be set"),
    ],
)
def test_a_wrong_declaration_gets_one_line(attempt, body, outside, said):
    outcome = attempt("check", body, outside)
    assert outcome.status == 2 and said in outcome.err
    assert outcome.err.count("\n") == 1


def test_so_does_one_in_a_script():
    with pytest.raises(InputError, match=r"Mine\.own needs an annotation"):

        class Mine(Behaviour):
            own = 1


def test_an_annotation_may_still_name_a_local_class():
    class Rule(BaseModel):
        own: float = 1

    class Mine(Behaviour):
        rule: "Rule" = Rule()

    assert Mine(rule={"own": 2}).rule.own == 2


@pytest.mark.parametrize(
    ("statement", "said"),
    [
        ("self.count = 1", "self.count cannot be set"),
        ("self.own += 1", "self.own cannot be set"),
        ("self._count += 1", "self._count is not declared"),
        ("self.seen[j] = 1", "as in `_seen: dict = {}`"),
    ],
)
def test_undeclared_memory_is_reported_at_its_line(attempt, statement, said):
    outcome = attempt("run", f"own: float = 1\ndef weigh(self, me, j): {statement}")
    assert outcome.status == 1 and said in outcome.err.splitlines()[-1]
    assert "line 6, in weigh" in outcome.err and "pydantic" not in outcome.err


class Built(Behaviour):
    def __init__(self, own=9.0):
        super().__init__()
        self._own, self._rule = own, lambda: self._own


class Hidden(Behaviour):
    own: float = Field(9.0, exclude=True)
    _more: float = 0


class Loose(Behaviour):
    own: Any = None
    inner: Behaviour = Behaviour()


def with_memory(instance):
    instance._more = 1
    return instance


@pytest.mark.parametrize(
    ("instance", "said"),
    [
        (Built(0.0), "The _own of this Built would be dropped"),
        (Hidden(own=0), "The own of this Hidden would be dropped"),
        (with_memory(Hidden()), "The _more of this Hidden"),
        (Loose(own={1: 2}), "The own of this Loose"),
        (Loose(inner=Hidden(own=0)), "The inner of this Loose"),
        (Loose(own=lambda: 1), "This Loose cannot be copied"),
        (Hidden().model_copy(update={"onw": 1}), "The onw of this Hidden"),
    ],
)
def test_a_setting_that_would_be_dropped_is_refused(instance, said):
    with pytest.raises(InputError, match=said):
        load_scenario({"population": {"behaviour": instance}})
    with pytest.raises(InputError, match=said):
        load_scenario("prison", {"population.behaviour": instance})


@pytest.mark.parametrize("instance", [Built(), Hidden(), Loose(own=(1, np.float64(2), {"a"}))])
def test_an_instance_that_loses_nothing_is_played(instance, tmp_path):
    assert run(SMALL | {"population": {"size": 4, "behaviour": instance}}, tmp_path).finished


def test_a_setting_by_name_reaches_its_own_constructor():
    choice = {"name": Built, "parameters": {"own": 0.0}}
    assert (
        load_scenario({"population": {"behaviour": choice}}).population.behaviour.create()._own == 0
    )


def test_a_parameter_that_changes_each_time_it_is_read_is_refused():
    class Percent(Behaviour):
        own: float = 50

        @field_validator("own")
        @classmethod
        def _as_share(cls, value):
            return value / 100

    with pytest.raises(InputError, match="own: this changes when it is written and read back"):
        check_behaviour(Percent, own=20)
