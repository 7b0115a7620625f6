"""Removing, replacing and changing named people, as events and as calls, and forks in the past."""

import logging
import pickle

import numpy as np
import pytest

from followship.actors import Behaviour, Liar, World
from followship.analysis import verify
from followship.analysis.measures.marks import marks_of
from followship.protocol import InputError
from followship.scenarios import Simulation, load_scenario, load_study, run
from followship.studies import replay, sweep

ENGINES = ("actors", "compiled")
NAMES = ["Ana", "Bo", "Cy", "Di", "Ed", "Flo", "Gus", "Hal"]


class Contrary(Behaviour):
    def tell(self, me, asker):
        return (me.answer + 1) % me.states


@pytest.fixture
def keys(tmp_path):
    rows = (f"{name},{0.1 + 0.03 * seat:.2f}" for seat, name in enumerate(NAMES))
    (tmp_path / "people.csv").write_text("\n".join(["name,ability", *rows]))
    population = {"table": str(tmp_path / "people.csv"), "max_peers": 4}
    return {"rounds": 30, "noise": 0.1, "population": population}


EVENTS = [
    {"round": 6, "remove_leaders": 1},
    {"round": 11, "remove": [3, "Ana"]},
    {"round": 16, "replace": [{"seat": 3, "ability": 0.9, "name": "Ivy"}]},
    {"round": 21, "change": [{"seat": "Ivy", "ability": 1}]},
    {"round": 21, "change": [{"seat": "Cy", "capacity": 0}]},
    {"round": 21, "change": [{"seat": "Ivy", "behaviour": Contrary}]},
]


def by_calls(simulation):
    simulation.step(10).remove([np.int64(3), "Ana"])
    simulation.step(5).replace(3, ability=0.9, name="Ivy").step(5)
    simulation.set_ability("Ivy", 1).set_capacity("Cy", 0).set_behaviour("Ivy", Contrary)
    return simulation.step(10)


@pytest.mark.parametrize("engine", ENGINES)
def test_calls_and_events_give_one_run_and_one_record(keys, engine, tmp_path):
    scripted = run(keys | {"events": EVENTS}, tmp_path / "events")
    simulation = by_calls(Simulation(keys | {"events": EVENTS[:1]}, tmp_path / "a", engine=engine))
    assert simulation.fingerprint == scripted.fingerprint
    assert simulation.scenario.resolved() == load_scenario(keys | {"events": EVENTS}).resolved()
    assert simulation.record.changes == scripted.changes
    assert simulation._engine.mode == {"compiled": "translated", "actors": "python"}[engine]
    group = simulation.group
    assert (group.names[3], group.abilities[3], group.capacities[2]) == ("Ivy", 1, 0)
    assert not group.present[0] and type(group.behaviours[3]) is Contrary
    for record in scripted, simulation.record:
        assert verify(record).problem is None
        assert [one.name for one in record.summary().events[1].removed] == ["Di", "Ana"]
        assert [(mark.round, mark.text) for mark in marks_of(record)][:3] == [
            (6, "the most followed removed"),
            (11, "individual 3 and Ana removed"),
            (16, "individual 3 replaced"),
        ]


def test_events_do_what_a_world_does(keys):
    class Same(World):
        def before_round(self, group):
            if group.round == 5:
                group.remove(1)
                group.replace(2, behaviour="liar")
                group.set_ability(3, 1)

    event = {"round": 5, "remove": "Bo", "change": {"seat": 3, "ability": "100%"}}
    event |= {"replace": {"seat": "Cy", "behaviour": "liar"}}
    variants = {"events": [event]}, {"environment": {"world": Same}}, {}
    first, second, paper = (Simulation(keys | more).step(30).fingerprint for more in variants)
    assert first == second != paper


@pytest.mark.parametrize("engine", ENGINES)
def test_the_most_influential_are_those_whom_the_round_before_shows(engine):
    keys = {"population": {"size": 30}, "events": [{"round": 61, "remove_most_influential": 2}]}
    simulation = Simulation(keys, engine=engine).step(60)
    influence = simulation.group.influence
    event = simulation.step().summary().events[0]
    gone = [one.individual for one in event.removed]
    assert influence[gone].tolist() == sorted(influence, reverse=True)[:2]
    assert {*np.flatnonzero(~simulation.group.present)} == {*gone}
    assert event.most_influential_stayed is False


def test_nobody_is_removed_by_an_influence_that_means_nothing():
    keys = load_scenario("averaging").changed(
        {"events": [{"round": 30, "remove_most_influential": 1}]}
    )
    with pytest.raises(InputError, match=r"as a mean does.*Use remove_leaders"):
        Simulation(keys).step(30)


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ({"remove": ["Anna"]}, "events.0.remove.0: nobody is called 'Anna'. Did you mean"),
        ({"remove": [8]}, "the seats are 0 to 7, not 8"),
        ({"remove": [-1]}, "the seats are 0 to 7, not -1"),
        ({"remove": [True]}, "a seat's number or a name"),
        ({"remove": [0, "Ana"]}, "'Ana' has left the group by round 2"),
        ({"remove": NAMES}, "Somebody must stay"),
        ({"remove": 1, "change": [{"seat": 1, "ability": 0}]}, "1 has left"),
        ({"change": [{"seat": 1}]}, "needs ability, capacity or behaviour"),
        ({"change": [{"seat": 1, "behaviour": "lier"}]}, "Did you mean"),
        ({"replace": [{"seat": 1, "ability": 80}]}, "Did you mean 80%"),
        ({"round": 1, "remove_most_influential": 1}, "before round 1 is played"),
        ({"remove_most_influential": 8}, "these remove everyone"),
    ],
)
def test_a_wrong_event_is_refused_before_anything_is_played(keys, event, words):
    with pytest.raises(InputError, match=words):
        load_scenario(keys | {"events": [{"round": 2} | event]})


def test_a_wrong_call_is_refused_at_once_and_changes_nothing(keys):
    simulation = Simulation(keys | {"events": [{"round": 2, "remove_leaders": 1}]}).step(3)
    gone, before = int(simulation.group.present.argmin()), simulation.scenario
    for call, words in [
        (lambda: simulation.remove(gone), "has left the group"),
        (lambda: simulation.set_capacity("Zed", 1), "^nobody is called 'Zed'"),
        (lambda: simulation.set_ability(1 - min(gone, 1), 2), "^ability: 2 is more than 1"),
        (lambda: simulation.fork(round=4), "from 0 to 3, not 4"),
    ]:
        with pytest.raises(InputError, match=words):
            call()
    assert simulation.scenario is before


def test_an_event_says_so_if_its_individual_has_already_left(keys, caplog):
    world = {"world": {"name": "turnover", "parameters": {"rate": 1}}}
    more = {"environment": world, "events": [{"round": 3, "remove": "Ana"}]}
    with caplog.at_level(logging.WARNING):
        assert Simulation(keys | more).step(3).group.present.all()
    assert "cannot remove 'Ana', who has already left" in caplog.text
    with pytest.raises(InputError, match="nobody is called 'Anna'"):
        Simulation(keys | more | {"events": [{"round": 3, "remove": "Anna"}]}).step(3)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_fork_in_the_past_keeps_the_scenarios_events_and_undoes_later_calls(keys, engine):
    keys |= {"events": [{"round": 25, "remove": "Hal"}]}
    simulation = Simulation(keys, engine=engine).step(5).set({"noise": 0.5}).step(5)
    at_ten = simulation.fork()
    simulation.set_behaviour(1, Liar(probability=0.5)).step(5).set({"noise": 0}).step(15)
    simulation = pickle.loads(pickle.dumps(simulation))
    branch = simulation.fork(round=10)
    assert (branch.round, branch.fingerprint) == (10, at_ten.fingerprint)
    assert branch.step(20).fingerprint == at_ten.step(20).fingerprint != simulation.fingerprint
    assert not branch.group.present[7]
    assert simulation.fork(round=16).step(14).fingerprint == simulation.fingerprint
    assert simulation.fork(7, round=16).step(14).fingerprint != simulation.fingerprint
    start = branch.fork(round=0)
    assert start.step(30).fingerprint == Simulation(keys).step(30).fingerprint


def test_a_study_compares_an_event_with_none_and_replays_its_behaviour(keys, tmp_path):
    (tmp_path / "mine.py").write_text(
        "from followship.actors import Behaviour\n\nclass Mine(Behaviour):\n"
        "    def tell(self, me, asker):\n        return 0\n"
    )
    event = {"round": 9, "change": [{"seat": 7, "behaviour": f"{tmp_path}/mine.py:Mine"}]}
    study = keys | {"events": [event], "vary": {"events.0.remove": [[], ["Ana"]]}, "trials": 2}
    result = sweep(load_study(study), tmp_path / "sweep", workers=1)
    (tmp_path / "mine.py").unlink()
    again = replay(result, tmp_path / "again", point=1, trial=1)
    assert again.fingerprint == result.trials["fingerprint"][3].as_py()
    assert again.rounds["present"][-1].as_py() == 7


@pytest.mark.parametrize(
    ("who", "words"),
    [(None, "not None"), (np.ones(8, bool), "flatnonzero"), ("newcomer 2", "nobody is called")],
)
def test_a_call_that_names_nobody_is_refused_at_once(keys, who, words):
    simulation = Simulation(keys).replace("Bo").step()
    with pytest.raises(InputError, match=words):
        simulation.remove(who)
    assert simulation.step().group.present.all()


def test_calls_follow_the_names_that_newcomers_will_get(keys):
    simulation = Simulation(keys).replace(1).remove(1).replace("newcomer 1")
    group = simulation.set_capacity(1, "unlimited").step().group
    assert group.names[1] == "newcomer 2" and group.capacities[1] > 1000


def test_an_event_only_warns_if_a_world_has_replaced_the_newcomer_whom_it_names(keys, caplog):
    keys["environment"] = {"world": {"name": "turnover", "parameters": {"rate": 1}}}
    simulation = Simulation(keys | {"events": [{"round": 3, "remove": "newcomer 1"}]}).step(3)
    assert simulation.group.present.all() and "already left" in caplog.text


def test_a_call_is_not_blamed_for_an_event_of_the_same_round(keys):
    events = [{"round": 2, "remove_leaders": 1}]
    gone = int(Simulation(keys | {"events": events}).step(2).group.present.argmin())
    simulation = Simulation(keys | {"events": [*events, {"round": 3, "remove": gone}]}).step(2)
    assert simulation.set_ability(other := (gone + 1) % 8, 1).step().group.abilities[other] == 1


def test_a_call_that_breaks_a_later_event_names_that_event(keys):
    simulation = Simulation(keys | {"events": [{"round": 9, "remove": "Ana"}]})
    with pytest.raises(InputError, match=r"later event .* events\.0: nobody is called"):
        simulation.replace("Ana")


def test_two_behaviours_of_one_name_get_a_warning(keys, tmp_path, caplog):
    class Liar(Behaviour):
        pass

    keys["population"]["behaviour"] = "liar"
    keys["events"] = [{"round": 2, "change": {"seat": 0, "behaviour": Liar}}]
    Simulation(keys)
    sweep(keys | {"trials": 1}, tmp_path / "sweep", workers=1)
    assert caplog.text.count("are both classes called Liar") == 2


def test_the_calls_of_one_round_make_one_short_mark_and_hide_no_change_by_the_world(keys):
    class Gives(World):
        def before_round(self, group):
            group.set_ability(7, 0.5)

    simulation = Simulation(keys | {"environment": {"world": Gives}}).replace(0)
    for seat in range(5):
        simulation.set_ability(seat, 0.5).set_capacity(seat, 2)
    marks = simulation.step().summary().marks
    assert [mark.text for mark in marks] == ["individual 0 replaced, 5 changed", "1 changed"]


def test_a_fork_in_the_past_has_the_length_that_the_scenario_had_then(keys):
    keys["measures"] = {"round_number": lambda group: group.round}
    simulation = Simulation(keys).step(50)
    assert simulation.fork(round=30).summary().mean_measures == {"mean_round_number": 23}
    assert simulation.fork(round=40).fork(round=10).scenario.rounds == 30
