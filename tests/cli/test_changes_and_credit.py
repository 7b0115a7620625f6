"""What a run's summary says of changes, of graded credit, and of influence that is undefined."""

from pathlib import Path

import networkx as nx
import pytest

from followship.analysis import open_run
from followship.protocol import InputError
from followship.scenarios import load_scenario, run

SMALL = "--set", "rounds=20", "--set", "population.size=8", "--out", "r"


def words(result):
    assert result.status == 0 and max(map(len, result.out.splitlines())) <= 80
    return " ".join(result.out.split())


def test_an_averaging_group_has_no_leader_anywhere(followship):
    shown, record = words(followship("run", "averaging", *SMALL)), open_run("r")
    why, card = record.summary().undefined["influence"], record._repr_html_()
    assert f"No leader can be named: {why}." in shown and "No leader can be named" in card
    for text in shown, card:
        assert not any(word in text for word in ("leads", "nfluential", "ffective", "tree", "<img"))
    for method in record.influence, record.tree:
        with pytest.raises(InputError, match=f"undefined in round 20: {why}"):
            method()
    assert why in " ".join(followship("analyse", "r", "--export", "n.graphml").err.split())
    assert "influence" not in nx.read_graphml("n.graphml").nodes["0"]
    gain = record.summary().mean_improvement
    assert f"The group earns {abs(gain):.0%} {'more' if gain > 0 else 'less'} credit than" in shown


@pytest.mark.parametrize("flags", [[], ["--no-trace"]])
def test_an_events_paragraph_says_who_went_who_came_and_what_changed(followship, flags):
    Path("people.csv").write_text("name,ability\nAna,0.9\n[b]Bo,0.2\nCy,0.3\nDi,0.4\nEd,0.5")
    Path("s.yaml").write_text("""
rounds: 20
population: {table: people.csv, capacity: 2}
events:
  - {round: 5, remove: [Cy]}
  - {round: 9, replace: [{seat: 1, name: Ivy, ability: 0.8, behaviour: liar}]}
  - {round: 13, change: [{seat: Ivy, ability: 0.1}, {seat: 3, capacity: 0, behaviour: loner}]}
""")
    shown = words(followship("run", "s.yaml", "--out", "r", *flags))
    assert "Round 5: Cy removed Removed: Cy (influence" in shown
    assert (
        "Replaced: [b]Bo (ability 0.20) by Ivy (ability 0.80, capacity 2, behaviour liar)" in shown
    )
    assert (
        "Ivy now has ability 0.10 (was 0.80); Di now has capacity 0 (was 2) and behaviour" in shown
    )
    assert "Share of paper 50.0%" in shown and "Events ^ ^ ^" in shown
    removal, arrival, change = followship("analyse", "r", "--json").json["events"]
    assert (removal["remove"], removal["removed"][0]["individual"]) == (["Cy"], 2)
    assert (arrival["replace"][0]["name"], change["change"][0]["ability"]) == ("Ivy", 0.1)


def test_the_most_influential_has_not_stayed_if_it_was_replaced(tmp_path):
    keys = {"rounds": 20, "population.size": 8}
    top = int(run(load_scenario("prison", keys), tmp_path / "a").influence(14).argmax())
    events = [{"round": 15, "remove": [(top + 1) % 8]}, {"round": 15, "replace": [top]}]
    event = (
        run(load_scenario("prison", keys | {"events": events}), tmp_path / "b").summary().events[0]
    )
    assert (event.most_influential.individual, event.most_influential_stayed) == (top, False)


def test_a_world_that_changes_people_in_most_rounds_gets_one_sentence(followship):
    shown = words(
        followship("run", "turnover", *SMALL, "--set", "environment.world.parameters.rate=1")
    )
    assert (
        "The world changed people in 20 of the 20 rounds, first in round 1 (8 replaced) and last "
        "in round 20 (8 replaced)." in shown
    )
