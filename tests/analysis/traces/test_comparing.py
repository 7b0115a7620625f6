import pytest

from followship.actors import Behaviour
from followship.analysis.traces.comparing import diff
from followship.analysis.traces.tracing import trace
from followship.scenarios import load_scenario
from followship.scenarios.running import run


def test_a_run_agrees_with_itself_traced_or_not(runs, followship):
    for name in "plain", "untraced":
        result = diff(runs["plain"], runs[name].folder)
        assert (result.same, result.round, len(result.keys)) == (True, None, 0)
        assert "They agree" in followship("diff", runs["plain"].folder, runs[name].folder).out


def test_a_shorter_run_agrees_as_far_as_it_goes(runs):
    result = diff(runs["plain"], runs["shorter"])
    assert (result.same, result.round, result.rounds) == (False, None, 15)
    assert result.keys.to_pylist() == [{"key": "rounds", "a": "20", "b": "15"}]


def test_runs_part_where_an_event_sets_in(runs, followship):
    a, b = runs["plain"].folder, runs["removal"].folder
    found = followship("diff", a, b, "--json").json
    assert (found["round"], [row["key"] for row in found["keys"]]) == (12, ["events"])
    assert [row["kind"] for row in found["messages"]] == ["signal", "remove"]
    assert "b: remove from the environment to 0" in followship("diff", a, b).out
    untraced = diff(runs["untraced"], b)
    assert (untraced.round, len(untraced.messages)) == (12, 0)


def test_a_lossy_run_parts_at_its_first_failed_message(runs):
    result = diff(runs["plain"], runs["lossy"])
    first = next(row for row in trace(runs["lossy"]).to_pylist() if row["fate"] != "delivered")
    assert result.messages.to_pylist()[1] == {"run": "b"} | first
    assert result.keys["key"].to_pylist() == ["delivery.loss", "delivery.delay"]


def test_weights_can_differ_while_messages_agree(tmp_path):
    a, b = (
        run({"rounds": 3, "population": {"size": 1, "behaviour": name}}, tmp_path / name)
        for name in ("paper", "stubborn")
    )
    result = diff(a, b)
    assert (result.same, result.round, result.notes_round) == (False, None, 1)
    ability = a.abilities[0]
    assert result.first[:4] == (1, 0, "weight for its own guess", ability)
    assert result.first.b > ability


def variant(method):
    """Individual 3 alone departs from the paper, from round 5 on."""

    def odd(self, me, *arguments):
        usual = getattr(Behaviour, method)(self, me, *arguments)
        if me.id != 3 or me.round < 5:
            return usual
        return {"nominate": [], "accept": [], "learn": 1.0}.get(method, me.states - 1 - me.answer)

    return type("Odd", (Behaviour,), {method: odd})


@pytest.mark.parametrize(
    ("method", "value"),
    [
        ("nominate", "peers asked"),
        ("accept", "replies"),
        ("tell", "opinions told"),
        ("decide", "answer"),
        ("learn", "new trust in"),
    ],
)
def test_the_first_individual_and_value_are_named(method, value, followship):
    scenario = {"rounds": 20, "noise": 0.5, "population": {"size": 8}}
    run(scenario, "a")
    run(load_scenario(scenario, {"population.behaviour": variant(method)}), "b")
    first = followship("diff", "a", "b", "--json").json["first"]
    assert (first["individual"], first["round"] >= 5) == (3, True)
    assert first["value"].startswith(value) and first["a"] != first["b"]
    assert f"individual 3's {value}" in followship("diff", "a", "b").out


def test_traits_and_snapshots_tell_where_untraced_runs_differ(tmp_path):
    def played(name, abilities, noise=0):
        scenario = {"rounds": 20, "noise": noise, "population": {"ability": abilities}}
        return run(scenario, tmp_path / name, engine="compiled")

    a = played("a", [0.2, 0.5, 0.3] * 4)
    assert diff(a, played("b", [0.2, 0.5, 0.4] * 4)).first == (0, 2, "ability", 0.3, 0.4)
    noisy = played("c", [0.2, 0.5, 0.3] * 4, 0.5)
    round, i, value, ours, _ = diff(a, noisy).first
    network = a.network(round)
    assert value == "advisers"
    assert ours == ", ".join(map(str, sorted(network.sources[network.targets == i])))
