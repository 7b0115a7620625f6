from followship.analysis.traces.comparing import diff
from followship.analysis.traces.tracing import trace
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
