"""Who may ask whom."""

from pathlib import Path

import networkx
import numpy as np
import pytest

from followship.actors import Behaviour, BehaviourError
from followship.protocol import InputError
from followship.scenarios import Simulation, load_scenario
from followship.scenarios.engines import start_engine

pytestmark = pytest.mark.filterwarnings("ignore::followship.common.input_warnings.InputWarning")


def graph_of(contacts, size=200, trial=0):
    scenario = load_scenario({"population": {"size": size, "contacts": contacts}})
    drawn = start_engine(scenario, trial, "compiled").contacts
    return networkx.DiGraph([(j, i) for i in range(size) for j in drawn.of(i)])


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("lattice", lambda seed: networkx.watts_strogatz_graph(200, 8, 0)),
        ("small_world", lambda seed: networkx.watts_strogatz_graph(200, 8, 0.1, seed)),
        ("random", lambda seed: networkx.gnm_random_graph(200, 800, seed)),
        (
            "scale_free",
            lambda seed: networkx.barabasi_albert_graph(200, 4, seed, networkx.complete_graph(5)),
        ),
    ],
)
def test_generated_graphs_are_like_those_of_networkx(name, theirs):
    def shape(graph):
        degrees = [degree for _, degree in graph.degree]
        return len(graph.edges), networkx.transitivity(graph), np.std(degrees)

    ours = [graph_of(name, trial=trial) for trial in range(10)]
    assert all(networkx.reciprocity(graph) == 1 for graph in ours)
    assert len({frozenset(graph.edges) for graph in ours}) == (1 if name == "lattice" else 10)
    a = np.array([shape(graph.to_undirected()) for graph in ours])
    b = np.array([shape(theirs(seed)) for seed in range(10)])
    error = np.hypot(a.std(0, ddof=1), b.std(0, ddof=1)) / 10**0.5
    assert np.all(abs(a.mean(0) - b.mean(0)) <= 4 * error + 1e-12)


@pytest.mark.parametrize("name", ["lattice", "small_world", "random"])
def test_the_densest_graph_is_complete(name):
    assert len(graph_of({name: {"degree": 4}}, size=5).edges) == 20


class Everyone(Behaviour):
    stray: bool = False

    def nominate(self, me):
        return [(me.id + 1) % me.size] if self.stray else me.others


@pytest.fixture
def loaded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("people.csv").write_text("name\nAnn\nBo\nCy\nDi\n")
    Path("rows.csv").write_text("ability\n0.1\n0.2\n0.3\n")

    def load(text, options=None, **keys):
        Path("ties.csv").write_text(text)
        contacts = {"file": "ties.csv", **(options or {})}
        return load_scenario({"population": {"contacts": contacts, **keys}})

    return load


@pytest.mark.parametrize(
    ("text", "options", "keys", "names", "arcs"),
    [
        ("from,to\nCy,Ann\n", {}, {"table": "people.csv"}, "Ann Bo Cy Di", {(2, 0)}),
        ("from,to\nCy,Ann\n", {"reverse": True}, {}, "Cy Ann", {(1, 0)}),
        ("tip,got\nCy,Ann\n", {}, {"table": "people.csv"}, "Ann Bo Cy Di", {(2, 0)}),
        ("Bo,Di\nCy,Ann\n", {}, {"table": "people.csv"}, "Ann Bo Cy Di", {(1, 3), (2, 0)}),
        ("3 1\n", {"both_ways": True}, {"size": 5}, "0 1 2 3 4", {(3, 1), (1, 3)}),
        ("3 1\n1 2\n", {}, {"table": "rows.csv"}, "0 1 2", {(2, 0), (0, 1)}),
        ("*Vertices 3\n1 a\n2 b\n3 c\n*Arcs\n1 3\n", {}, {}, "a b c", {(0, 2)}),
    ],
)
def test_an_arc_lets_its_target_ask_its_source(loaded, text, options, keys, names, arcs):
    for engine in "actors", "compiled":
        for behaviour in "paper", Everyone:
            scenario = loaded(text, options, behaviour=behaviour, **keys)
            assert (
                load_scenario(scenario.resolved() | {"population": scenario.population}) == scenario
            )
            group = Simulation(scenario, engine=engine).step(3).group
            assert set(zip(group.network.sources, group.network.targets, strict=True)) == arcs
            assert group.names == tuple(names.split())


def test_asking_anyone_else_is_illegal(loaded):
    scenario, texts = loaded("a,b\nb,c\n", {"header": False}, behaviour=Everyone(stray=True)), []
    for engine in "actors", "compiled":
        with pytest.raises(
            BehaviourError, match="must go to one of the sender's contacts"
        ) as caught:
            Simulation(scenario, engine=engine).step()
        texts.append(str(caught.value))
    assert texts[0] == texts[1] and "individual 0 (a)" in texts[0]


@pytest.mark.parametrize(
    ("text", "keys", "said"),
    [
        ("from,to\nAnn,Bo\nBo,An\n", {"table": "people.csv"}, "line 3: 'An' is not a name in"),
        ("from,to\nAnn,Bo\n", {"size": 3}, "has 2 individuals, but size is 3"),
        ("from,to\nAnn,Bo\nBo,Cy\n", {"table": "rows.csv"}, "Give that table a `name` column"),
        ("Bo,Do\nCy,Ann\n", {"table": "people.csv"}, "line 1: 'Do' is not a name in"),
        ("tip,got\nCy,Ann\n", {}, "Say which with `header: true` or `header: false`"),
        ("", {"contacts": "smallworld"}, "Did you mean small_world?"),
        ("", {"contacts": {"graph": "lattice", "degree": 3}}, "must be even"),
        ("", {"contacts": {"graph": "random", "rewiring": 1}}, "does not apply to a random graph"),
        ("", {"contacts": "random", "size": 8}, "a degree of 8 needs a larger size"),
    ],
)
def test_mistakes(loaded, text, keys, said):
    with pytest.raises(InputError, match=r"population\.contacts") as caught:
        loaded(text, **keys)
    assert said in str(caught.value)


def test_another_graph_drops_the_keys_of_the_last(loaded):
    scenario = loaded("1 2\n", size=20).changed({"population.contacts.graph": "small_world"})
    scenario = scenario.changed({"population.contacts.graph": "random"})
    assert scenario.resolved()["population"]["contacts"] == {"graph": "random", "degree": 8}


def test_storage_follows_the_contacts():
    scenario = load_scenario({"population": {"size": 5000, "contacts": "lattice"}})
    engine = start_engine(scenario, 0, "compiled")
    engine.play_to(30)
    assert len(engine._trial_state._tables.peers) < 5000 * 17


def test_rows_are_picked_by_keys_that_are_stored_only_when_given(loaded):
    text = "from,to,relation,n\nAnn,Bo,advice,1\nBo,Cy,advice,0\nCy,Ann,friend,1\n"
    with pytest.raises(InputError, match="`where: 'relation=advice'`"):
        loaded(text)
    keys = {"where": "relation=advice", "weight": "n"}
    scenario = loaded(text, keys)
    assert scenario.population.contacts.ties.arcs.tolist() == [[0], [1]]
    stored = scenario.resolved()["population"]["contacts"]
    assert keys.items() <= stored.items() and "sheet" not in stored


@pytest.mark.parametrize(
    ("people", "keys"), [("name\n0\n1\n2\n3", {}), ("capacity\n1\n1\n1\n1", {"base": 0})]
)
def test_a_person_who_is_taken_for_nobody_gets_a_warning(write, people, keys):
    contacts = {"file": str(write("c.csv", "pupil,choice1,choice2\n1,0,2\n2,0,1\n3,0,2")), **keys}
    population = {"table": str(write("people.csv", people)), "contacts": contacts}
    with pytest.warns(UserWarning, match=r"was read as nobody, .* `missing: \[\]`"):
        assert load_scenario({"population": population}).population.arcs.shape == (2, 3)
    contacts["missing"] = []
    assert load_scenario({"population": population}).population.arcs.shape == (2, 6)
