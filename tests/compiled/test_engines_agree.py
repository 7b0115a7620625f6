import inspect
import os
import re
import subprocess
import sys
from typing import get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from followship.actors import Behaviour
from followship.actors.individual import Individual
from followship.common.errors import InputError
from followship.compiled import phases
from followship.model.behaviours.variants import BEHAVIOURS
from followship.model.parameters.scenario_keys import Rules
from followship.scenarios import run
from followship.scenarios.engines import History, check_playable, start_engine, track_influence
from followship.scenarios.loading import load_scenario

chances = st.sampled_from([0, 1]) | st.floats(0, 1)
RULE_OPTIONS = {key: get_args(field.annotation) for key, field in Rules.model_fields.items()}
RULE_OPTIONS["prior"] = ("states", "max_peers", 1, 2, 2.5)
noises = st.sampled_from([0, 0.05, 0.4, 2])


@st.composite
def scenarios(draw):
    size = draw(st.sampled_from([1, 2, 3, 9, 17, 33, 40, 70]))
    low = draw(st.integers(0, 4))
    distributions = ["constant", "normal", "lognormal", "pareto", "uniform"]
    abilities = st.sampled_from(distributions) | st.lists(chances, min_size=size, max_size=size)
    steps = sorted(draw(st.sets(st.integers(1, 25), min_size=1, max_size=3)))
    return {
        "seed": draw(st.integers(0, 2**63 - 1)),
        "environment": {"states": draw(st.integers(2, 7)), "flip_probability": draw(chances)},
        "population": {
            "size": size,
            "ability": draw(abilities),
            "capacity": draw(st.sampled_from(["unlimited", low, {"low": low, "high": low + 9}])),
            "max_peers": draw(st.sampled_from([1, 2, 3, 3, 5, 12, 100])),
        },
        "noise": [{"from": step, "level": draw(noises)} for step in steps],
        "rules": {key: draw(st.sampled_from(values)) for key, values in RULE_OPTIONS.items()},
    }


@st.composite
def troubled(draw):
    data = draw(scenarios())
    delivery = {"loss": draw(st.sampled_from([0, 0.1, 0.5, 1])), "delay": draw(noises)}
    events = [
        {
            "round": draw(st.integers(1, 25)),
            "remove_leaders": draw(st.integers(0, (data["population"]["size"] - 1) // 3)),
            "flip_probability": draw(chances),
        }
        for _ in range(draw(st.integers(0, 3)))
    ]
    return data | {"delivery": draw(st.sampled_from([{}, delivery])), "events": events}


def ending(scenario, engine, rounds, trial=0, python_reason=None):
    player, gains = start_engine(scenario, trial, engine, python_reason=python_reason), History()
    window = track_influence(player, gains)
    last = player.play_to(rounds)
    arcs = sorted(zip(last.sources.tolist(), last.targets.tolist(), strict=True))
    played = last.digest, last.state, last.answers.tolist(), last.scores.tolist(), arcs
    return *played, gains, window.sources[1 : rounds + 1].tolist(), window.influence().depth


@settings(max_examples=150)
@given(troubled(), st.integers(0, 10**6))
def test_the_engines_agree_to_the_last_bit(data, trial):
    scenario = load_scenario(data)
    assert ending(scenario, "compiled", 25, trial) == ending(scenario, "actors", 25, trial)


class Watchful(Behaviour):
    """Overrides everything, and lets all that it can see of itself bear on the result."""

    _sum: float = 0.0

    def look(self, me, *more):
        last = -1 if me.revealed is None else me.revealed
        peers = [*me.advisers, -1, *me.followers, *me.most_trusted(2), *me.others[-2:], *more]
        seen = [me.round, me.guess, me.answer, me.score, me.capacity, me.quota, last, *peers]
        seen += [me.trust(j) + 3 * me.heard(j) + me.right(j) + me.estimate(j) for j in peers]
        for value in seen:
            self._sum = (self._sum * 1.7 + value) % 1
        return self._sum

    def nominate(self, me):
        return me.most_trusted(above=self.look(me) / 4)

    def accept(self, me, askers, room):
        return askers[:: 1 if self.look(me, room, askers[0]) < 0.5 else -1][:room]

    def tell(self, me, asker):
        return me.answer if self.look(me, asker) < 0.8 else 0

    def weigh(self, me, source):
        return me.trust(source) + self.look(me, source) / 5

    def decide(self, me, votes):
        return me.heaviest(votes) if self.look(me, votes[-1].source) < 0.9 else votes[-1].state

    def learn(self, me, adviser, right):
        return (3 * me.estimate(adviser) + self.look(me, adviser, right)) / 4


@settings(max_examples=60)
@given(troubled(), st.lists(st.sampled_from([*BEHAVIOURS, Watchful]), min_size=3, max_size=3))
@pytest.mark.slow
def test_mixed_groups_agree_in_every_mode(data, behaviours):
    groups = [{"name": f"g{at}", "share": 0.3, "behaviour": behaviours[at]} for at in (1, 2)]
    mixed = {"behaviour": behaviours[0], "groups": groups, "ability": "uniform"}
    scenario = load_scenario(data | {"population": data["population"] | mixed})
    expected, engine = ending(scenario, "actors", 25), start_engine(scenario, 0, "compiled")
    assert (engine.play_to(25).digest, engine.reasons()) == (expected[0], [])
    assert ending(scenario, "compiled", 25) == expected
    assert ending(scenario, "compiled", 25, python_reason="a test") == expected


@pytest.mark.parametrize("name", BEHAVIOURS)
@pytest.mark.slow
def test_every_bundled_behaviour_translates(name):
    scenario = load_scenario("prison", {"population.behaviour": name, "delivery.loss": 0.05})
    engine = start_engine(scenario, 0, "compiled")
    assert engine.play_to(60).digest == start_engine(scenario, 0, "actors").play_to(60).digest
    assert engine.mode == ("native" if name == "paper" else "translated")


@pytest.mark.slow
def test_other_peoples_behaviours_translate(shared):
    paths = sorted((shared / "behaviours").glob("*.py"))
    for path in paths:
        name = re.search(r"class (\w+)", path.read_text())[1]
        scenario = load_scenario({"population": {"size": 30, "behaviour": f"{path}:{name}"}})
        engine = start_engine(scenario, 0, "compiled")
        assert engine.play_to(30).digest == start_engine(scenario, 0, "actors").play_to(30).digest
        assert engine.mode == "translated"
    assert paths


@pytest.mark.parametrize("reading", ["printed", "fitted"])
@pytest.mark.slow
def test_they_still_agree_after_the_tables_have_grown(reading):
    scenario = load_scenario({"rules": reading, "noise": 0.6})
    assert ending(scenario, "compiled", 150) == ending(scenario, "actors", 150)


@pytest.mark.slow
def test_the_trust_that_was_learnt_is_what_the_record_holds(tmp_path):
    groups = [{"share": 0.5, "behaviour": "forgetful"}]
    scenario = load_scenario({"rounds": 40, "population": {"size": 20, "groups": groups}})
    engine = start_engine(scenario, 0, "compiled")
    engine.play_to(40)
    assert engine.trust_matrix().tolist() == run(scenario, tmp_path).trust_matrix().tolist()


def test_stopping_on_the_way_changes_nothing():
    scenario = load_scenario("anneal")
    engine = start_engine(scenario, 0, "compiled")
    digests = [engine.play_to(round).digest for round in (1, 500, 501, 777, 1500)]
    assert digests[-1] == ending(scenario, "compiled", 1500)[0]


def test_seeds_and_trials_all_differ():
    digests = {
        ending(load_scenario("prison", {"seed": seed}), "compiled", 2, trial)[0]
        for seed in range(5)
        for trial in range(5)
    }
    assert len(digests) == 25


@pytest.mark.slow
def test_the_instruction_set_changes_nothing(tmp_path):
    code = (
        "from followship.scenarios.engines import start_engine\n"
        "from followship.scenarios.loading import load_scenario\n"
        "print(start_engine(load_scenario('prison'), 0, 'compiled').play_to(200).digest)"
    )
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", code], env=os.environ | plain)
    assert int(printed) == ending(load_scenario("prison"), "actors", 200)[0]


def test_storage_grows_with_the_pairs_that_have_met():
    engine = start_engine(load_scenario({"population": {"size": 20_000}}), 0, "compiled")
    engine.play_to(10)
    assert len(engine._trial_state._tables.peers) < 20_000 * 100


def test_the_compiled_engine_names_what_it_cannot_play():
    scenario = load_scenario({"population": {"size": 10**6, "max_peers": 10**4}})
    with pytest.raises(InputError, match="nominees in a round"):
        check_playable(scenario, "compiled")


def test_a_run_that_cannot_fit_is_refused_with_the_estimate():
    scenario = load_scenario({"population": {"size": 10**7}, "rules": "fitted", "rounds": 10**6})
    with pytest.raises(InputError, match=r"needs about [\d,.]+ GiB"):
        check_playable(scenario, "compiled")


def test_both_play_the_same_phases_under_the_same_names():
    paper = ["nominate", "accept", "ask_backups", "accept", "propagate", "decide", "learn"]
    for round in Individual.run, phases.play.py_func:
        assert re.findall(rf"\b({'|'.join(paper)})\(", inspect.getsource(round)) == paper
