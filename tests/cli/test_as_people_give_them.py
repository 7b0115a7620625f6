"""Any legal folder, the shell's conventions, and NumPy's numbers."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

from followship.analysis import against_chance, explain, open_run, plot, trace
from followship.common.notices import LOGGER
from followship.protocol import InputError
from followship.scenarios import run
from followship.studies import estimate_sweep, replay, sweep

SMALL = {"rounds": 6, "population": {"size": 6}}
MINE = "class Mine(Behaviour):\n  def weigh(self, me, j): return 1"


def everything_in(followship, write, folder):
    write("s.yaml", json.dumps(SMALL))
    for words in (
        ["run", "s.yaml", f"--out={folder}/r"],
        ["sweep", "s.yaml", f"--out={folder}/s/", "--workers=1", "--trials=1"],
        ["sweep", "s.yaml", f"--out={folder}/s", "--workers=1", "--trials=2", f"--csv={folder}/c"],
        ["replay", f"--out={folder}/again", "--", f"{folder}/s"],
        ["verify", "--", f"{folder}/r"],
        ["diff", "--", f"{folder}/r", f"{folder}/again"],
        ["analyse", f"--export={folder}/n.graphml", "--", f"{folder}/r"],
        ["analyse", "--no-chance", "--", f"{folder}/n.graphml"],
        ["report", f"--out={folder}/r.html", "--", f"{folder}/r"],
        ["new", "--", f"{folder}/mine"],
        ["check", "--", f"{folder}/mine"],
    ):
        outcome = followship(*words)
        assert outcome.status == 0 and "damaged" not in outcome.err, (words, outcome.err)


@pytest.mark.parametrize(
    "name", ["12:30", "s3://a", "-x [1]*?#%20 $HOME", "é\n" + "n" * 240, "~no one", "caf\udce9"]
)
def test_any_legal_folder(followship, write, monkeypatch, name):
    monkeypatch.setattr(LOGGER, "propagate", False)  # pytest's workers cannot pass such a name on
    everything_in(followship, write, name)
    assert open_run(Path(name, "r")).finished


def test_a_tilde_is_the_home_folder(followship, write, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(write("home/mine.py", MINE).parent))
    everything_in(followship, write, "~/work")
    assert run(SMALL | {"population": {"size": 6, "behaviour": "~/mine.py:Mine"}}, "~/own").finished
    assert {path.name for path in tmp_path.iterdir()} == {"home", "s.yaml"}


def test_the_longest_name_of_a_file(followship):
    run(SMALL, "r")
    assert followship("analyse", "r", "--export", "n" * 251 + ".csv").status == 0


def test_a_device_is_never_replaced(followship, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    outcome = followship("sweep", "prison", "--out", "s", "--csv", "pipe", "--force")
    assert outcome.status == 2 and "is a device or a pipe" in outcome.err


@pytest.mark.parametrize("source", ["- < s.yaml", "<(cat s.yaml)"])
def test_a_piped_scenario_finds_its_behaviour_here(write, source):
    write("mine.py", MINE)
    write("s.yaml", "population: {behaviour: 'mine.py:Mine'}")
    subprocess.run(
        ["bash", "-c", f"'{sys.executable}' -m followship.cli check {source}"], check=True
    )


@pytest.mark.parametrize("number", [np.int64, np.uint8, np.float64, np.array, pa.scalar])
def test_a_number_from_any_table(write, number):
    one, two = number(1), number(2)
    results = sweep(SMALL | {"trials": 2, "vary": {"noise": np.array([0, 0.5])}}, "s", workers=one)
    record = replay(results, "r", point=one, trial=one)
    assert record.fingerprint == results.trials["fingerprint"][3].as_py()
    assert run(SMALL | {"noise": 0.5}, trial=one).fingerprint == record.fingerprint
    documents = [
        estimate_sweep(SMALL, workers=one)._asdict(),
        record.summary(two).as_dict(),
        against_chance(record.network(two), samples=two, seed=one).as_dict(),
        [explain(record, round=two, individual=one).individual, len(record.series(two))],
    ]
    assert json.loads(json.dumps(documents))[-1] == [1, 2]
    assert trace(record, round=(one, two)).equals(trace(record, round=(1, 2)))
    assert record.trust_network(two, count=one).arcs == record.trust_network(2, count=1).arcs


def test_a_round_from_numpy_is_drawn(write):
    assert plot(run(SMALL), kind="network", round=np.float64(2)).axes


@pytest.mark.parametrize("trial", [1.5, float("nan"), "1", None, -1])
def test_what_is_no_trial_is_refused_before_anything_is_written(write, tmp_path, trial):
    with pytest.raises(InputError, match="rial"):
        run(SMALL, trial=trial)
    assert not list(tmp_path.iterdir())
