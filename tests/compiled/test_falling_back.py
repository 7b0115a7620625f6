"""What cannot be translated is played in Python, with the same result or the same error."""

import re
import traceback

import pytest
from modes import agreed, played, small, written

from followship.actors import Behaviour
from followship.model.behaviours.errors import BehaviourError
from followship.scenarios.engines import History, start_engine, track_influence

pytestmark = pytest.mark.slow


def in_python(compiled):
    return [re.match(r"\w+\.(\w+)", reason)[1] for reason in compiled.reasons]


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("x = isinstance(source, int)", "this call of `isinstance` is not in the subset"),
        ("x = f'{source}'", "is not in the subset"),
        (
            "x = 10**3 + 2**70 + 1180591620717411303424",
            "is not a number that a translation can hold",
        ),
        ("x = source is True", "`is` is in the subset only before `None`"),
        ("x = self.weigh(me, source) if source < 0 else 0", "it calls itself"),
        ("x = (n for n in [1]); y = sum(x) + sum(x)", "gone through twice"),
        ("x = 10**11 in range(10**12)", "in round 1"),
        ("x = ODD", "ODD holds object data"),
        ("x = 2 ** (me.round * 10)", "in round 6, it raises an exception, or meets a value"),
        ("x = list({me.round * 2, 1})", "in round 4"),
        ("x = [1] if source == me.id else TABLE; x.append(1); x.pop()", "in round 1"),
    ],
)
def test_the_line_that_prevents_translation_is_named(line, reason, tmp_path):
    body = f"def weigh(self, me, source):\n    {line}\n    return me.trust(source) ** 2"
    compiled = agreed(small(written(tmp_path, body, "ODD, TABLE = object(), []")))
    (said,) = compiled.reasons
    assert compiled.mode == "python" and reason in said
    assert said.endswith(f'mine0.py", line 10\n    {line}')


@pytest.mark.parametrize(
    ("weigh", "expected"),
    [
        ("me.trust(source)", ["weigh"]),
        ("self.factor * own(me)", ["weigh"]),
        ("self._told", ["weigh", "tell"]),
        ("self.helper()", ["weigh", "tell"]),
        ("me.random.random()", ["weigh", "learn"]),
        ("drawn(me)", ["weigh", "learn"]),
        ("len(repr(self)) + getattr(self, '_told')", ["weigh", "tell", "learn"]),
    ],
)
def test_other_methods_stay_translated_unless_they_share_something(weigh, expected, tmp_path):
    body = f"""
    factor: float = 2
    _told: int = 0

    def helper(self):
        return self._told

    def tell(self, me, asker):
        self._told += 1
        return me.answer

    def weigh(self, me, source):
        str(source)
        return {weigh}

    def learn(self, me, adviser, right):
        return me.random.random()
    """
    after = "def own(who): return who.ability\ndef drawn(who): return who.random.random()"
    assert in_python(agreed(small(written(tmp_path, body, after)))) == expected


def test_a_global_that_another_class_changes_is_not_frozen(tmp_path):
    after = """
    LEVEL = 0

    class Other(Behaviour):
        def tell(self, me, asker):
            global LEVEL
            LEVEL = me.round
            return me.answer
    """
    name = written(tmp_path, "def weigh(self, me, source): return (LEVEL + source) % 3", after)
    groups = [{"name": "other", "share": 0.5, "behaviour": name.replace(":Mine", ":Other")}]
    assert in_python(agreed(small(name, **{"population.groups": groups}))) == ["tell", "weigh"]


@pytest.mark.parametrize(
    "method",
    [
        "nominate(self, me): return [me.id] if LATE(me) else me.most_trusted()",
        "nominate(self, me): return [*me.most_trusted(me.quota), me.size * LATE(me) or -1]",
        "nominate(self, me): return [0, 1, 0][: 3 * LATE(me)]",
        "nominate(self, me): return [j for j in range(me.size) if j != me.id]",
        "nominate(self, me): return [10**30]",
        "accept(self, me, askers, room): return askers if LATE(me) else askers[:room]",
        "accept(self, me, askers, room): return askers[: max(room, room < me.capacity)]",
        "accept(self, me, askers, room): return askers[:1] * 2",
        "accept(self, me, askers, room): return [me.id]",
        "tell(self, me, asker): return me.answer + 9 * LATE(me)",
        "tell(self, me, asker): return 1.0",
        "weigh(self, me, source): return 1 - 2 * LATE(me)",
        "weigh(self, me, source): return 1 / (1 - LATE(me))",
        "decide(self, me, votes): return votes[9 * LATE(me)].state",
        "decide(self, me, votes): return -LATE(me)",
        "decide(self, me, votes): return next(v.state for v in votes if not LATE(me))",
        "decide(self, me, votes): return (lambda: super().decide(me, votes))()",
        "learn(self, me, adviser, right): return self._never",
        "learn(self, me, adviser, right): return math.sqrt(-LATE(me))",
    ],
)
def test_an_error_is_the_same_in_every_mode(method, tmp_path):
    name = written(tmp_path, f"def {method}", "def LATE(me): return me.round > 3 and me.id > 2")
    scenario = small(name, events=[{"round": 2, "remove_leaders": 2}])
    error = agreed(scenario).result
    assert played(scenario, "compiled", python_reason="a test").result == error
    assert 'mine0.py", line 9' in error


def test_an_observer_sees_each_round_once_though_the_trial_starts_again(tmp_path):
    body = "def weigh(self, me, source): return me.trust(source) + (3**me.round + source) % 2"
    scenario, seen = small(written(tmp_path, body), events=[{"round": 33, "remove_leaders": 1}]), []
    for engine in "actors", "compiled":
        player, gains = start_engine(scenario, 0, engine), History()
        window = track_influence(player, gains)
        modes = [(player.play_to(round), player.mode)[1] for round in (10, 32, 50)]
        seen.append((gains, window.sources[1:51].tolist(), window.influence().depth))
    assert seen[0] == seen[1]
    assert modes == ["translated", "translated", "python"]


FACTOR = 1.0


def bent(trust):
    return trust


class Bent(Behaviour):
    def weigh(self, me, source):
        return bent(me.trust(source)) * (FACTOR if source == me.id else 1)


def test_a_translation_follows_a_constant_or_a_helper_that_is_replaced(monkeypatch):
    results = [agreed(small(Bent))]
    monkeypatch.setitem(globals(), "FACTOR", 0.2)
    results.append(agreed(small(Bent)))
    monkeypatch.setitem(globals(), "bent", lambda trust: 1 - trust)
    results.append(agreed(small(Bent)))
    assert len({result[0] for result, _, _ in results}) == 3
    assert {mode for _, mode, _ in results} == {"translated"}


def test_source_that_is_not_what_was_loaded_is_not_translated(tmp_path):
    path, space = tmp_path / "edited.py", {"Behaviour": Behaviour, "__name__": "edited"}
    text = "class Mine(Behaviour):\n    def weigh(self, me, source): return 1 + source % 2\n"
    exec(compile(text, path, "exec"), space)
    path.write_text(text.replace("% 2", "% 3"))
    assert "source cannot be found as it was loaded" in agreed(small(space["Mine"])).reasons[0]


def test_memory_that_starts_otherwise_for_a_few_is_not_copied_from_the_first(tmp_path):
    body = """
    _bold: bool = False

    def model_post_init(self, _):
        self._bold = next(TURNS) % 10 == 9

    def weigh(self, me, source):
        return 1 + self._bold
    """
    scenario = small(written(tmp_path, body, "import itertools\nTURNS = itertools.count()"))
    assert "self._bold does not start the same" in played(scenario, "compiled").reasons[0]


def test_the_debugger_opens_in_the_users_own_frame(tmp_path, monkeypatch):
    frames = []
    monkeypatch.setattr("pdb.post_mortem", lambda tb: frames.extend(traceback.extract_tb(tb)))
    name = written(tmp_path, "def weigh(self, me, source): return 1 / (3 - me.round)")
    with pytest.raises(BehaviourError) as caught:
        start_engine(small(name), 0, "compiled").play_to(5)
    caught.value.debug()
    assert (frames[-1].name, caught.value.round) == ("weigh", 3)


@pytest.mark.parametrize("change", ["self.own = me.round", "vars(self)['own'] = me.round"])
def test_a_parameter_that_another_method_changes_is_not_frozen(change, tmp_path):
    body = f"""
    model_config = {{"frozen": False}}
    own: float = 0

    def tell(self, me, asker):
        {change}
        return me.answer

    def weigh(self, me, source):
        return self.own if source == me.id else 1
    """
    assert in_python(agreed(small(written(tmp_path, body)))) == ["tell", "weigh"]
