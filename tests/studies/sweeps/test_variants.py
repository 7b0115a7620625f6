"""Worlds, notes, real people and users' measures in runs, sweeps and their replays."""

import shutil
from functools import partial
from pathlib import Path

import pytest

from followship.actors import BehaviourError
from followship.analysis import open_run, open_sweep, plot
from followship.protocol import InputError
from followship.scenarios import Simulation, load_scenario, run
from followship.studies import replay, sweep

SAMPLE = Path(__file__).parents[2] / "stored" / "2"
SMALL = {"rounds": 6, "population": {"size": 6}}


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for path in SAMPLE.glob("*.*"):
        shutil.copy(path, tmp_path)
    return "study.yaml"


def test_a_sweep_agrees_with_its_replay_when_the_files_have_gone(study, followship):
    results = sweep(study, "s", workers=1)
    assert results.trials.equals(sweep(study, "actors", workers=1, engine="actors").trials)
    shown = followship("sweep", study, "--out", "s", "--workers", 1, "--csv", "s.csv")
    assert "spread" in shown.out and "spread_mean" in Path("s.csv").read_text()
    assert results.as_dict()["points"][1]["spread"]["mean"] > 0
    for name in "mine.py", "people.csv", "advice.csv":
        Path(name).unlink()
    again = replay("s", point=1, trial=1)
    assert again.summary().measures == {"spread": results.trials["spread"][3].as_py()}
    wanted = results.series["spread"].to_pylist()[-3:]
    assert [again.series(12)["spread"][i].as_py() for i in (0, 5, 11)] == wanted


@pytest.mark.parametrize(
    ("file", "edit", "cause"),
    [
        ("mine.py", ("np.std", "np.var"), "the code of mine.py:spread has changed"),
        ("mine.py", ("ability=0.2", "ability=0.3"), "the code of mine.py:Retirement has changed"),
        ("people.csv", ("0,8", "0,7"), "the file of population.table has changed"),
        ("advice.csv", ("Ada,Bo", "Bo,Ada"), "the file of population.contacts has changed"),
    ],
)
def test_a_sweep_never_mixes_two_worlds_measures_or_files(study, file, edit, cause):
    sweep(study, "s", workers=1)
    Path(file).write_text(Path(file).read_text().replace(*edit))
    with pytest.raises(InputError, match=cause):
        sweep(study, "s", workers=1)


def mean_of(group, name, shift=0):
    return getattr(group, name).mean() + shift


@pytest.mark.slow
def test_on_workers_and_in_plots(study):
    own = {"partial": partial(mean_of, name="asked"), "lambda": lambda group: group.round}
    keys = load_scenario("scenario.yaml").resolved() | {"measures": own, "trials": 4, "every": 6}
    results = sweep(keys, "two", workers=2)
    assert results.trials.equals(sweep(keys, "one", workers=1).trials)
    assert results.series["lambda"].to_pylist() == [1, 6, 12] * 4
    record = replay(results, trial=2)
    for source in results, record:
        for kind, measure in ("series", None), ("series", "lambda"):
            figure = plot(source, kind=kind, measure=measure)
            assert "lambda" in {
                text for ax in figure.axes for text in (ax.get_ylabel(), ax.get_title("left"))
            }
    own["partial"] = partial(mean_of, name="asked", shift=1)
    with pytest.raises(InputError, match="has changed"):
        sweep(keys, "two", workers=1)


def test_a_measure_cannot_change_the_run(study):
    def meddle(group):
        group.world._retired += 1
        group.behaviours[1]._sure.clear()
        group.trust_matrix()[:] = 0

    plain = load_scenario("scenario.yaml")
    meddled = run(plain.changed({"measures.meddle": meddle}))
    assert meddled.fingerprint == run(plain).fingerprint
    assert meddled.summary().measures["meddle"] is None


@pytest.mark.parametrize(
    ("measure", "said"),
    [
        (lambda group: 1 / (group.round < 4), "measure <lambda> raised an exception in round 4"),
        (lambda group: group.scores, "a measure is one number"),
        (lambda group: group.random.random(), "only a world has group.random"),
        (lambda group: group.set_ability(0, 1), "only a world can call"),
    ],
)
def test_a_measures_error_is_reported_as_a_behaviours_is(measure, said, tmp_path):
    keys = SMALL | {"measures": {"mine": measure}}
    with pytest.raises(BehaviourError, match=said) as caught:
        run(keys, tmp_path / "r")
    assert __file__ in str(caught.value) and open_run(tmp_path / "r").summary().round
    sweep(keys | {"trials": 1, "every": 4}, tmp_path / "s", workers=1)
    assert open_sweep(tmp_path / "s").failed == 1


def test_what_is_not_finite_is_undefined():
    measures = {"nan": lambda group: float("nan"), "flag": lambda group: group.present.all()}
    summary = Simulation(SMALL | {"measures": measures}).step().summary()
    assert summary.as_dict()["measures"] == {"nan": None, "flag": 1}


@pytest.mark.parametrize(
    ("measures", "said"),
    [
        ({"grc": len}, "this name is taken"),
        ({"=x": len}, "a name starts with a letter"),
        ({"x": "gini"}, "Give file.py:function"),
        ({"x": "seasons"}, "A measure is a function"),
        (["mine.py:gini"], "give each a name"),
    ],
)
def test_mistakes_in_naming_a_measure(measures, said):
    with pytest.raises(InputError, match=said):
        load_scenario({"measures": measures})
