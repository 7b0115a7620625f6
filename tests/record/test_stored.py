"""What users stored with a release opens whole. Never regenerate the files under stored/."""

import shutil
import sys
from pathlib import Path

import pytest

from followship.analysis import (
    animate,
    diff,
    explain,
    open_run,
    open_sweep,
    plot,
    verify,
    write_report,
)
from followship.analysis.measures.declarations import measures_for
from followship.protocol import InputError
from followship.scenarios import load_study, run
from followship.studies import replay, sweep

LATER_MEASURES = [*measures_for(None, "influence", "tree"), "mean_improvement", "mean_accuracy"]
FINGERPRINTS = ["ecaff34f66fa2e77", "e752d60cfd578561", "6175e35e306227c2", "64f51ab8b7f1c889"]


@pytest.fixture
def format_1(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parents[1] / "stored" / "1", tmp_path / "1"))


@pytest.mark.usefixtures("format_1")
class TestFormat1:
    def test_a_run_opens_whole(self):
        summary = open_run("run").summary()
        # NetworkX gives this GRC for the 8 of the 9 who are left.
        assert (summary.fingerprint, summary.arcs, summary.grc) == ("2ade2a92ca4eca4d", 9, 4 / 7)
        assert [group.name for group in summary.groups] == ["experts", "stubborn", "others"]
        assert (verify("run").intact, verify("run").messages) == (True, 1018)
        assert explain("run", round=5, individual=1).ability == 0.8
        assert write_report("run", "run.html").exists()

    def test_an_untraced_run_opens_whole(self):
        summary = open_run("untraced").summary()
        assert (summary.fingerprint, summary.arcs, summary.grc) == ("7d36d499e4dab52c", 25, 0.125)
        assert verify("untraced").intact

    def test_a_scenario_plays_as_it_did(self):
        assert diff("run", run("scenario.yaml", "from-file")).same
        assert diff("run", run(open_run("run").scenario, "from-manifest")).same

    def test_a_sweep_opens_replays_and_goes_on(self):
        stored = open_sweep("sweep")
        assert stored.trials["fingerprint"].to_pylist() == FINGERPRINTS
        assert stored.trials["grc"].to_pylist() == [0.234375, 0.125, 0, 0.125]
        assert stored.series["round"].to_pylist() == [1, 6, 12] * 4
        assert replay("sweep", "one", point=1, trial=1).summary().fingerprint == FINGERPRINTS[3]
        steps = []
        sweep("study.yaml", "sweep", workers=1, progress=lambda *at: steps.append(at))
        assert steps == [(4, 4)]

    def test_influence_comes_from_a_log_or_else_is_null_with_a_reason(self):
        again = run(open_run("run").scenario, "again", trace=False).summary()
        assert open_run("run").summary().influence == again.influence
        summary = open_run("untraced").summary()
        assert (summary.influence, summary.depth, summary.tree_grc) == (None, None, None)
        assert "no trace" in summary.undefined["effective_leaders"]
        assert summary.mean_improvement is not None and summary.top
        assert open_run("untraced").series()["depth"].null_count == 3
        with pytest.raises(InputError, match="Run its scenario again"):
            open_run("untraced").influence()

    @pytest.mark.slow
    def test_records_without_influence_are_still_drawn(self):
        for source in "untraced", "sweep":
            assert plot(source).axes
            assert (
                "before Followship measured" in write_report(source, f"{source}.html").read_text()
            )
        assert animate("untraced", "a.gif", frames=2, width=320).exists()

    def test_a_sweep_gains_influence_for_its_new_trials(self):
        stored = open_sweep("sweep")
        assert stored.trials["depth"].null_count == 4
        assert stored.series["own_share"].null_count == 12
        study = load_study("study.yaml", {"trials": 3})
        grown, fresh = (sweep(study, out, workers=1) for out in ("sweep", "fresh"))
        assert grown.trials["fingerprint"].equals(fresh.trials["fingerprint"])
        depths = fresh.trials["depth"].to_pylist()
        assert grown.trials["depth"].to_pylist() == [None, None, depths[2], None, None, depths[5]]
        assert grown.as_dict()["undefined"]["depth"].startswith("4 of the trials")
        assert grown.summary()["depth_undefined"].to_pylist() == [2, 2]
        assert fresh.undefined == {}

    def test_a_reproduction_opens(self):
        assert "Of 8 claims" in write_report("reproduction", "page.html").read_text("utf-8")


@pytest.mark.usefixtures("format_1")
class TestFormat1WithOwnCode:
    """These sweeps know their behaviours only by the hash of a file, or of a script's methods."""

    @pytest.fixture(autouse=True)
    def there(self, format_1, monkeypatch):
        monkeypatch.chdir("own-code")
        monkeypatch.syspath_prepend(Path.cwd())
        monkeypatch.setattr(sys, "dont_write_bytecode", True)
        yield
        for name in "proud", "weights":
            sys.modules.pop(name, None)

    def test_they_replay_and_go_on(self):
        assert all(replay("sweep", point=point).finished for point in (0, 1))
        steps = []
        for trials in 2, 3:
            study = load_study("study.yaml", {"trials": trials})
            grown = sweep(study, "sweep", workers=1, progress=lambda *at: steps.append(at))
        assert steps == [(2, 4), (3, 4), (4, 4), (4, 6), (5, 6), (6, 6)]
        tables = grown.trials, sweep(study, "fresh", workers=1).trials
        ours, theirs = (table.drop_columns([*LATER_MEASURES]) for table in tables)
        assert ours.equals(theirs)

    @pytest.mark.parametrize(
        ("file", "edit", "cause"),
        [
            ("humble.py", (">", "<"), "the code of humble.py:Humble has changed"),
            ("weights.py", ("2.0", "0.0"), "proud:Proud does not give its stored trial 0"),
        ],
    )
    def test_other_code_is_refused(self, file, edit, cause):
        before = Path("sweep/manifest.json").read_bytes()
        Path(file).write_text(Path(file).read_text().replace(*edit))
        with pytest.raises(InputError, match=cause):
            sweep("study.yaml", "sweep", workers=1)
        assert Path("sweep/manifest.json").read_bytes() == before

    @pytest.mark.slow
    def test_a_script_goes_on(self, python):
        printed = python(Path("script.py").resolve(), Path("script-sweep").resolve(), 2).out.split()
        assert printed[0] == "a90f2f4e680c8aa9" and len(printed) == 2
        assert len(list(Path("script-sweep/parts").iterdir())) == 1


@pytest.mark.usefixtures("format_1")
class TestFormat1WithProgramsAndInfluence:
    @pytest.fixture(autouse=True)
    def there(self, format_1, monkeypatch):
        monkeypatch.chdir("influence")

    def test_an_untraced_run_has_its_influence(self):
        stored = open_run("untraced")
        assert verify(stored).intact
        again = run("scenario.yaml", "again")
        assert diff(stored, again).same
        for round in 3, 12:
            assert stored.summary(round).influence == again.summary(round).influence
            assert stored.summary(round).tree_grc == again.summary(round).tree_grc

    def test_a_sweep_replays_and_goes_on(self):
        first = open_sweep("sweep").trials.to_pylist()[0]
        assert replay("sweep", "one").summary().effective_leaders == first["effective_leaders"]
        steps, study = [], load_study("scenario.yaml", {"trials": 3, "every": 6})
        sweep(study, "sweep", workers=1, progress=lambda *at: steps.append(at))
        assert steps == [(2, 3), (3, 3)]


class TestFormat2:
    """A world, notes, a table, contacts, a measure and a change in the middle."""

    @pytest.fixture(autouse=True)
    def there(self, tmp_path, monkeypatch):
        sample = Path(__file__).parents[1] / "stored" / "2"
        monkeypatch.chdir(shutil.copytree(sample, tmp_path / "2"))

    @pytest.mark.parametrize("folder", ["run", "untraced"])
    def test_a_run_opens_whole_and_replays(self, folder):
        summary = open_run(folder).summary()
        assert verify(folder).intact and summary.fingerprint == "f551bab15acc9096"
        assert summary.names == ("Ada", "Novice 1", "Novice 2", "Di")
        for name in "mine.py", "people.csv", "advice.csv":
            Path(name).unlink()
        again = replay(folder, "again")
        assert diff(folder, again).same and again.summary().influence == summary.influence
        assert again.summary().measures == pytest.approx(summary.measures)

    def test_a_sweep_replays_and_goes_on(self):
        assert replay("sweep", "one").fingerprint == "f551bab15acc9096"
        steps, study = [], load_study("study.yaml", {"trials": 3})
        grown = sweep(study, "sweep", workers=1, progress=lambda *at: steps.append(at))
        assert (steps[0], steps[-1]) == ((4, 6), (6, 6)) and not grown.series["spread"].null_count


@pytest.mark.parametrize("folder", ["run", "untraced"])
def test_a_run_of_format_3_opens_whole_and_replays(folder, tmp_path):
    """Graded credit, blended answers, a measure, and events that change named people."""
    stored = open_run(Path(__file__).parents[1] / "stored" / "3" / folder)
    assert verify(stored).intact and stored.fingerprint == "2b95bb785c7f1c43"
    old, new = stored.summary(), replay(stored, tmp_path / "again").summary()
    # The sample added up each round's credits in another order, which changes the last bit.
    assert old.mean_accuracy == pytest.approx(new.mean_accuracy, rel=1e-15, abs=0)
    for name in "improvement", "mean_spread", "behaviour_shares", "marks", "depth":
        assert getattr(old, name) == getattr(new, name), name
    assert old.behaviour_shares == {"averaging": 0.6, "paper": 0.2, "liar": 0.2}


class TestSweepFormat2:
    """Listed points, and a Sobol sample. Both have files that points share."""

    @pytest.fixture(autouse=True)
    def there(self, tmp_path, monkeypatch):
        sample = Path(__file__).parents[1] / "stored" / "sweep-2"
        monkeypatch.chdir(shutil.copytree(sample, tmp_path / "2"))

    @pytest.mark.parametrize("name", ["listed", "sampled"])
    def test_it_opens_whole_replays_and_goes_on(self, name):
        stored, steps = open_sweep(name).trials, []
        assert replay(name, "one", point=7).fingerprint == stored["fingerprint"][7].as_py()
        study = load_study(f"{name}.yaml", {"trials": 2})
        grown = sweep(study, name, workers=1, progress=lambda *at: steps.append(at)).trials
        assert steps[0] == (len(stored), 2 * len(stored)) and grown[::2].equals(stored)
