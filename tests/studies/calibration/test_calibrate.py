from pathlib import Path

import networkx as nx
import pytest

from followship.analysis import measure, write_network
from followship.protocol import InputError
from followship.scenarios import load_scenario, run
from followship.studies import calibrate, sweep

pytestmark = pytest.mark.slow

QUICK = {"rounds": 60, "budget": 1000, "workers": 1}
FIGURES = {"nodes": 40, "degree": 2.4, "grc": 0.2}


def flags(**options):
    return [word for name, value in options.items() for word in (f"--{name}", value)]


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    return calibrate(out=tmp_path_factory.mktemp("fit") / "fit.yaml", **FIGURES, **QUICK)


def test_a_network_that_the_model_made_is_recovered(followship):
    made = run(load_scenario("prison", {"rounds": 60}), engine="compiled").network()
    write_network(made, "made.graphml")
    options = flags(**QUICK | {"budget": 3000})
    fit = followship("calibrate", "made.graphml", "--out", "fit.yaml", *options, "--json").json
    graph = nx.read_graphml("made.graphml")
    assert fit["achieved"]["mean_degree"] == pytest.approx(len(graph.edges) / 67, abs=0.05)
    assert fit["achieved"]["grc"] == pytest.approx(nx.global_reaching_centrality(graph), abs=0.02)
    assert fit["reached"]
    assert fit["target"]["reciprocity"] == pytest.approx(nx.reciprocity(graph))
    assert fit["target"]["forward_share"] == measure(made).forward_share
    assert fit["target"]["followers"][0] == sum(not d for _, d in graph.out_degree) / 67
    for side in fit["target"], fit["achieved"]:
        for shares in side["followers"], side["advisers"]:
            mean = sum(degree * share for degree, share in enumerate(shares))
            assert mean == pytest.approx(side["mean_degree"])
    assert followship("run", "fit.yaml", "--engine", "compiled").status == 0


def test_a_sweep_of_the_file_gives_the_reported_fit(found, tmp_path):
    assert load_scenario(found.path) == found.scenario
    study = load_scenario(found.path).resolved() | {"trials": found.fresh_trials}
    (point,) = sweep(study, tmp_path, workers=1).summary().to_pylist()
    for name in found.sd:
        assert point[f"{name}_mean"] == pytest.approx(found.achieved[name])
        assert point[f"{name}_sd"] == pytest.approx(found.sd[name])


def test_the_seed_fixes_the_result_whatever_the_workers(found):
    steps = []
    again = calibrate(**FIGURES, **QUICK | {"workers": 2}, progress=lambda *at: steps.append(at))
    assert (again.parameters, again.achieved) == (found.parameters, found.achieved)
    assert steps == sorted(steps)
    assert steps[-1] == (again.trials_used, 1000)
    assert 800 < again.trials_used <= 1000
    assert calibrate(**FIGURES, **QUICK, seed=2).parameters != found.parameters


def test_it_says_when_other_parameters_fit_too(found):
    assert found.alternatives
    assert "Quite different parameters fit as well" in found.path.read_text()
    for other in found.alternatives:
        assert other["parameters"] != found.parameters
        assert abs(other["achieved"]["grc"] - 0.2) <= 0.02 + 2 * other["sem"]["grc"]


def test_it_says_when_the_target_is_out_of_reach(followship):
    # A GRC of 1 takes a star, which has fewer arcs than nodes.
    options = flags(**QUICK | {"budget": 250}, nodes=20, degree=4, grc=1)
    shown = followship("calibrate", "--out", "fit.yaml", *options)
    assert shown.status == 0
    assert "The target was not reached" in shown.out
    assert "The target was not reached" in Path("fit.yaml").read_text()
    assert max(map(len, shown.out.splitlines())) <= 80


@pytest.mark.parametrize(("nodes", "degree"), [(3, 0.3), (3, 2), (8, 7)])
def test_the_smallest_and_densest_targets_run(nodes, degree):
    fit = calibrate(nodes=nodes, degree=degree, grc=0, rounds=1, budget=250, workers=1)
    assert fit.achieved["mean_degree"] == pytest.approx(degree, abs=0.5)
    assert fit.trials_used <= 250


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ([], "all three of"),
        (["net.csv", "--grc", 0.2], "not both"),
        (["net.csv", "--out", "net.csv", "--force"], "being read"),
        (["net.csv", "--out", "mine.yaml"], "already exists"),
        (["net.csv", "--budget", 10], "from 250"),
        (["net.csv", "--rounds", 0], "rounds"),
        (["absent.csv"], "absent.csv"),
        (flags(**FIGURES | {"nodes": 2}), "3 nodes"),
        (flags(**FIGURES | {"degree": 40}), "at most 39"),
        (flags(**FIGURES | {"degree": "nan"}), "arcs over nodes"),
        (flags(**FIGURES | {"grc": 17}), "between 0 and 1"),
        (flags(nodes=10**7, degree=10**5, grc=0.1), "nominees"),
    ],
)
def test_bad_input_is_refused_before_any_work(followship, arguments, complaint):
    files = {"net.csv": "source,target\na,b\nb,c\n", "mine.yaml": "rounds: 5\n"}
    for name, text in files.items():
        Path(name).write_text(text)
    refused = followship("calibrate", "--out", "fit.yaml", *arguments)
    assert refused.status == 2
    assert complaint in refused.err
    assert {path.name: path.read_text() for path in Path().iterdir()} == files


def test_a_folder_that_cannot_be_written_is_refused_before_any_work(tmp_path, monkeypatch):
    monkeypatch.setattr("os.access", lambda *_: False)  # root may write anywhere
    with pytest.raises(InputError, match="Cannot write in"):
        calibrate(out=tmp_path / "fit.yaml", **FIGURES, progress=pytest.fail)
