"""What users stored with a release opens whole. Never regenerate the files under stored/."""

import shutil
from pathlib import Path

import pytest

from followship.analysis import diff, explain, open_run, open_sweep, verify, write_report
from followship.scenarios import run
from followship.studies import replay, sweep

FINGERPRINTS = ["ecaff34f66fa2e77", "e752d60cfd578561", "6175e35e306227c2", "64f51ab8b7f1c889"]


@pytest.fixture
def format_1(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parents[1] / "stored" / "1", tmp_path / "1"))


@pytest.mark.usefixtures("format_1")
class TestFormat1:
    def test_a_run_opens_whole(self):
        summary = open_run("run").summary()
        assert (summary.fingerprint, summary.arcs, summary.grc) == ("2ade2a92ca4eca4d", 9, 0.53125)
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

    def test_a_reproduction_opens(self):
        assert "Of 8 claims" in write_report("reproduction", "page.html").read_text("utf-8")
