"""Each file of a user's code is one module, wherever the code is played again."""

import json
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from followship.analysis import open_sweep
from followship.protocol import FollowshipError, InputError
from followship.scenarios import Scenario, run
from followship.studies import compare, replay, sweep
from followship.studies.sweeps.restoring import stored_study

BOLD = """
class Bold(Behaviour):
    def weigh(self, me, j): return me.trust(j) * (3 if j == me.id else 1)
"""
TAX = """
from followship.actors import World
class Tax(World):
    def before_round(self, group):
        for seat, one in enumerate(group.behaviours):
            if isinstance(one, Bold): group.set_ability(seat, 0.05)
"""
SHARE = "\ndef share(group): return sum(isinstance(b, Bold) for b in group.behaviours) / 8\n"
CONVERTS = """
from followship.actors import World
class Converts(World):
    to: str = "Rebel"
    def before_round(self, group):
        if group.round == 3: group.set_behaviour(0, {})
"""


def keys(behaviour, world, measure, **more):
    population = {"size": 8, "groups": [{"share": 0.5, "behaviour": behaviour}]}
    code = {"environment": {"world": world}, "measures": {"bold": measure}}
    return {"rounds": 10, "population": population} | code | more


@pytest.fixture(params=["one file", "three files"])
def project(request, write):
    if request.param == "one file":
        write("code/m.py", BOLD + TAX + SHARE)
        return keys("code/m.py:Bold", "code/m.py:Tax", "code/m.py:share")
    write("code/m.py", BOLD)
    write("code/w.py", "from m import Bold" + TAX)
    write("code/s.py", "from m import Bold" + SHARE)
    return keys("code/m.py:Bold", "code/w.py:Tax", "code/s.py:share")


@pytest.mark.parametrize("files", ["present", "edited", "gone"])
def test_replays_and_further_trials(project, files, write):
    first = run(project, "run")
    sweep(project | {"trials": 2, "every": 5}, "s", workers=1)
    if files == "edited":
        write("code/m.py", "1 / 0")
    elif files == "gone":
        shutil.rmtree("code")
    for record in replay(replay("run", "again"), "a/third"), replay("s", "trial"):
        assert record.fingerprint == first.fingerprint
        assert record.summary().measures == {"bold": 0.5}
    study = stored_study(open_sweep("s")).changed({"trials": 3})
    assert sweep(study, "s", workers=1).trials["bold"].to_pylist() == [0.5] * 3


def test_a_scenario_built_as_a_pydantic_model(project):
    assert run(Scenario(**project)).summary().measures == {"bold": 0.5}


def test_a_comparison_whose_setting_is_in_another_folder(write):
    write("code/m.py", BOLD + SHARE)
    write("code/s.yaml", "rounds: 5\npopulation: {size: 8}\nmeasures: {bold: 'm.py:share'}")
    compare(["paper", "code/m.py:Bold"], "c", scenario="code/s.yaml", trials=2, workers=1)
    assert pq.read_table("c/trials.parquet")["bold"].to_pylist() == [0, 0, 1, 1]


def test_two_files_with_one_name_stay_apart(write):
    for folder, value in ("a", 1), ("b", 2):
        write(f"{folder}/helpers.py", f"def value(): return {value}")
        write(f"{folder}/m.py", "import helpers\ndef f(group): return helpers.value()")
    run({"rounds": 2, "measures": {"a": "a/m.py:f", "b": "b/m.py:f"}}, "run")
    shutil.rmtree("a"), shutil.rmtree("b")
    assert replay(replay("run", "again")).summary().measures == {"a": 1, "b": 2}


def test_code_that_nobody_plays_is_not_needed(write):
    write("unused.py", BOLD.replace(":\n", ":\n    extra: int = 1\n", 1))
    groups = [{"share": 1.0, "behaviour": "paper"}]
    first = run({"rounds": 3, "population": {"behaviour": "unused.py:Bold", "groups": groups}}, "r")
    write("unused.py", "").unlink()
    assert replay("r").scenario == first.scenario


@pytest.mark.parametrize("name", ["'others.py:Rebel'", "f'others.py:{self.to}'"])
def test_a_behaviour_that_only_a_world_names(write, name):
    rebel = "class Rebel(Behaviour):\n  def decide(self, me, votes): return {}"
    write("w.py", CONVERTS.format(name))
    write("others.py", rebel.format(0))
    scenario = {"rounds": 8, "population": {"size": 6}, "environment": {"world": "w.py:Converts"}}
    first = run(scenario, "run")
    sweep(scenario | {"trials": 1}, "s", workers=1)
    write("others.py", rebel.format(1))
    with pytest.raises(InputError, match=r"Rebel\.decide has changed"):
        sweep(scenario | {"trials": 2}, "s", workers=1)
    assert replay("s").fingerprint == first.fingerprint
    write("others.py", "").unlink()
    assert replay(replay("run")).fingerprint == first.fingerprint


@pytest.mark.slow
def test_a_script_and_its_modules_on_workers_and_in_replays(write, python, followship):
    write("common.py", BOLD)
    write("a/w.py", "from common import Bold" + TAX)
    write("b/s.py", "from common import Bold" + SHARE)
    write("m.py", BOLD + TAX + SHARE)
    script = """
        import common, m
        from followship.actors import World
        from followship.studies import Workers, replay, sweep
        def keys(behaviour, world, measure):
            population = dict(size=8, groups=[dict(share=0.5, behaviour=behaviour)])
            code = dict(environment=dict(world=world), measures=dict(bold=measure))
            return dict(rounds=6, trials=2, population=population, **code)
        LEVEL = 0.0
        class Sets(World):
            def before_round(self, group):
                global LEVEL
                LEVEL = group.round / 12
        class Reads(Behaviour):
            def weigh(self, me, j): return LEVEL
        def own(group): return m.share(group)
        studies = [
            keys(common.Bold, "a/w.py:Tax", "b/s.py:share"),
            keys(m.Bold, "m.py:Tax", "m.py:share"),
            keys(m.Bold, m.Tax, own),
            keys(Reads, Sets, lambda group: LEVEL),
        ]
        with Workers(2) as pool:
            for number, study in enumerate(studies):
                print(*sweep(study, f"s{number}", workers=pool).trials["bold"].to_pylist())
                print(replay(f"s{number}").summary().measures["bold"])
    """
    assert python(write("script.py", script)).out.split() == ["0.5"] * 12
    for name in "common.py", "m.py":
        write(name, "").unlink()
    for folder in "s0", "s1":
        assert followship("replay", folder, "--json").json["measures"] == {"bold": 0.5}


@pytest.mark.parametrize(
    ("before", "after", "said"),
    [("1", "2", "is 2 .* but 1"), ("nan", "2", "but undefined"), ("1", "nan", "is undefined")],
)
def test_a_measure_that_differs_fails_the_replay(
    write, monkeypatch, followship, before, after, said
):
    write("m.py", "import os\ndef f(g): return float(os.environ['V']) if g.round == 4 else None")
    scenario = {"rounds": 8, "population": {"size": 4}, "measures": {"mine": "m.py:f"}}
    monkeypatch.setenv("V", before)
    run(scenario, "run")
    sweep(scenario | {"trials": 1, "every": 2}, "s", workers=1)
    assert followship("replay", "run").status == followship("replay", "s").status == 0
    monkeypatch.setenv("V", after)
    for folder in "run", "s":
        with pytest.raises(FollowshipError, match=f"round 4, the measure mine .*{said}"):
            replay(folder)
    assert followship("replay", "s").status == 1


def test_a_built_in_measure_that_differs_fails_the_replay(write):
    sweep({"rounds": 8, "population": {"size": 6}, "trials": 1}, "s", workers=1)
    trials = pq.read_table("s/trials.parquet")
    pq.write_table(
        trials.set_column(trials.schema.names.index("grc"), "grc", [[7.0]]), "s/trials.parquet"
    )
    with pytest.raises(FollowshipError, match=r"the measure grc .* but 7 in point 0"):
        replay("s")


@pytest.mark.parametrize(
    "measure",
    [
        "CALLS = []\ndef f(g): return CALLS.append(1) or len(CALLS)",
        "def f(g, last=[0]):\n  gap, last[0] = g.round - last[0], g.round\n  return gap",
        "def f(g):\n  f.rounds.add(g.round)\n  return len(f.rounds)\nf.rounds = set()",
        "IDS = (i for i in range(999))\ndef f(g): return next(IDS)",
        "import random\ndef f(g): return random.random()",
    ],
)
def test_a_measure_with_memory_or_chance_does_not_fail_the_replay(write, followship, measure):
    write("m.py", measure)
    scenario = {"rounds": 150, "population": {"size": 4}, "measures": {"mine": "m.py:f"}}
    run(scenario, "run", trace=False)
    outcomes = [followship("replay", "run")]
    if "IDS" not in measure:  # a sweep refuses a generator
        sweep(scenario | {"trials": 2, "every": 50}, "s", workers=1)
        outcomes.append(followship("replay", "s", "--trial", 1))
    assert {outcome.status for outcome in outcomes} == {0}
    assert "so it cannot be checked" in " ".join(outcomes[-1].err.split())
    assert "not as it was played" not in outcomes[0].err


@pytest.mark.parametrize(("version", "status"), [("0.1.0", 0), ("0.2.0", 1)])
def test_a_run_that_counted_empty_seats_replays_with_a_warning(write, followship, version, status):
    source = "from followship.analysis import Network, measure\ndef grc(g): return measure({}).grc"
    with_empty_seats = "Network(g.size, g.network.sources, g.network.targets)"  # as 0.1.0 gave it
    write("m.py", source.format(with_empty_seats))
    events = [{"round": 3, "remove_leaders": 2}]
    keys = {"population": {"size": 8}, "events": events, "measures": {"mine": "m.py:grc"}}
    run(keys | {"rounds": 5}, "run")
    write("m.py", "").unlink()
    manifest = json.loads((path := Path("run/manifest.json")).read_text())
    manifest["sources"]["m.py"] = source.format("g.network")
    manifest["packages"]["followship"] = version
    path.write_text(json.dumps(manifest))
    outcome = followship("replay", "run")
    said = " ".join(outcome.err.split())
    assert outcome.status == status and "In round 3, the measure mine is" in said
    assert ("counted empty seats" in said) == (status == 0)
