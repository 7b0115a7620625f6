"""Stop real processes in every way, and end with the table of an undisturbed sweep."""

import errno
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from followship.analysis.sweep import open_sweep
from followship.common.errors import FollowshipError, InputError
from followship.record.sweeps.writer import SweepWriter
from followship.scenarios import load_study
from followship.studies import cluster
from followship.studies.sweeps.sweeping import sweep

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="sends signals")]

# While the file `hold` exists, the last point's trials wait, so a test can act mid-sweep.
# They end their process if they reach round 9.
BEHAVIOUR = """
import os, pathlib, time
from followship.model.behaviours.behaviour import Behaviour

HERE = pathlib.Path({folder!r})

class Gated(Behaviour):
    gated: bool = False

    def nominate(self, *arguments):
        while self.gated and (HERE / "hold").exists():
            (HERE / f"waiting-{{os.getpid()}}").touch()
            time.sleep(0.05)
        if self.gated and arguments[0].round == 9:
            os._exit(9)
        return super().nominate(*arguments)
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "gated.py").write_text(BEHAVIOUR.format(folder=str(tmp_path)))
    keys = {"rounds": 8, "population": {"size": 8, "behaviour": "gated.py:Gated"}, "every": 4}
    keys |= {"trials": 6, "vary": {"population.behaviour.parameters.gated": [False, True]}}
    (tmp_path / "study.yaml").write_text(json.dumps(keys))
    return tmp_path / "study.yaml"


@pytest.fixture
def check(study, tmp_path):
    whole = sweep(study, tmp_path / "whole", workers=1)
    assert len(whole.trials) == 12 and not whole.failed

    def same(results):
        assert results.trials.equals(whole.trials) and results.series.equals(whole.series)
        assert not list(results.folder.rglob("*.tmp"))

    return same


@pytest.fixture
def start(tmp_path):
    started = []

    def python(*arguments, cwd=tmp_path):
        with (tmp_path / f"log-{len(started)}").open("w") as log:
            command = [sys.executable, "-m", *arguments]
            process = subprocess.Popen(
                command, cwd=cwd, stdout=log, stderr=log, start_new_session=True
            )
        process.log = Path(log.name)
        started.append(process)
        return process

    yield python
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def held(start, folder, *arguments):
    """A sweep that has stored some trials, and the id of a worker in the middle of another."""
    (folder / "hold").touch()
    process = start("followship.cli", "sweep", "study.yaml", "--out", "s", *arguments)
    until(lambda: list(folder.glob("s/parts/*/0*.parquet")) or process.poll() is not None)
    assert process.poll() is None, process.log.read_text()
    return process, int(until(lambda: list(folder.glob("waiting-*")))[0].name.split("-")[1])


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("how", ["ctrl-c", "kill -9"])
def test_a_stopped_sweep_goes_on(study, check, start, tmp_path, how):
    process, _ = held(start, tmp_path, "--workers", "2")
    children = psutil.Process(process.pid).children(recursive=True)
    with pytest.raises(InputError, match="Another sweep is running"):
        sweep(study, tmp_path / "s", workers=1)
    if how == "ctrl-c":
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(60) == 130
        assert "Traceback" not in process.log.read_text()
    else:
        process.kill()
    until(lambda: all(map(gone, children)))
    partial = open_sweep(tmp_path / "s")
    assert not partial.finished and 0 < len(partial.trials) <= 6
    (tmp_path / "hold").unlink()
    check(sweep(study, tmp_path / "s", workers=1))


def test_a_killed_worker_is_replaced(check, start, tmp_path):
    process, worker = held(start, tmp_path, "--workers", "2")
    os.kill(worker, signal.SIGKILL)
    (tmp_path / "hold").unlink()
    assert process.wait(120) == 0, process.log.read_text()
    check(open_sweep(tmp_path / "s"))


def test_a_trial_that_ends_its_worker_fails_alone(study, tmp_path):
    study.write_text(
        study.read_text().replace('"trials": 6', '"trials": 1').replace('ds": 8', 'ds": 9')
    )
    errors = sweep(study, tmp_path / "s", workers=2).trials["error"].to_pylist()
    assert errors[0] is None and "worker died" in errors[1]


def test_a_full_disk_loses_nothing(study, check, tmp_path, monkeypatch):
    write, room = Path.write_bytes, iter(range(2))

    def filling(path, content):
        if next(room, None) is None:
            write(path, content[:10])
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, content)

    with monkeypatch.context() as patch, pytest.raises(FollowshipError, match="No space left"):
        patch.setattr(Path, "write_bytes", filling)
        sweep(study, tmp_path / "s", workers=1)
    assert 0 < len(open_sweep(tmp_path / "s").trials) < 12
    check(sweep(study, tmp_path / "s", workers=1))


def test_a_stop_while_gathering_loses_nothing(study, check, tmp_path, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(SweepWriter, "_write_table", stop)
        sweep(study, tmp_path / "s", workers=1)
    check(open_sweep(tmp_path / "s"))


@pytest.fixture
def dask(start, tmp_path):
    """A scheduler's address, and a way to start a worker in a folder that has none of our files."""
    distributed = pytest.importorskip("distributed")
    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
    options += ["--dashboard-address", "127.0.0.1:0"]
    # With no allowance, one death fails every task that was waiting on that worker.
    quiet["allowed_failures"] = 0
    with distributed.LocalCluster(n_workers=0, scheduler_kwargs=quiet, **local) as scheduler:
        address = scheduler.scheduler_address
        yield address, lambda: start("dask", "worker", address, *options, cwd=elsewhere)


def test_dask_survives_killed_workers_says_so_and_needs_no_files(check, start, dask, tmp_path):
    address, new_worker = dask
    (tmp_path / "hold").touch()
    process = start("followship.cli", "sweep", "study.yaml", "--out", "s", "--scheduler", address)
    until(lambda: (tmp_path / "s/manifest.json").exists() or process.poll() is not None)
    (tmp_path / "gated.py").unlink()
    worker = new_worker()
    until(lambda: (tmp_path / f"waiting-{worker.pid}").exists() or process.poll())
    worker.kill()
    until(lambda: "has no workers left" in process.log.read_text() or process.poll() is not None)
    (tmp_path / "hold").unlink()
    new_worker()
    assert process.wait(120) == 0, process.log.read_text()
    assert process.log.read_text().count("has no workers left") == 1
    check(open_sweep(tmp_path / "s"))

    sample = {"size": 150, "ranges": {"noise": [0, 1]}}
    compiled = {"rounds": 20, "population": {"size": 8}, "trials": 2, "sample": sample}
    there = sweep(compiled, tmp_path / "there", scheduler=address)
    assert there.trials.equals(sweep(compiled, tmp_path / "here", workers=1).trials)

    shutil.copytree(Path(__file__).parents[2] / "stored" / "2", tmp_path / "people")
    people, stored = (
        load_study(tmp_path / "people/study.yaml"),
        open_sweep(tmp_path / "people/sweep"),
    )
    wanted = stored.trials.drop_columns(["mean_accuracy"])  # which is younger than the sample
    shutil.rmtree(tmp_path / "people")
    far = sweep(people, tmp_path / "far", scheduler=address).trials
    assert far.select(wanted.column_names).equals(wanted)


def test_a_result_that_dies_with_its_worker_is_not_awaited_in_silence(dask, monkeypatch):
    address, new_worker = dask
    warnings, results = [], []
    monkeypatch.setattr(cluster, "NO_WORKERS_SECONDS", 0)
    monkeypatch.setattr(cluster, "warn", warnings.append)

    with cluster.Cluster(address) as pool:

        def tasks():
            """The worker comes, plays and dies between two counts of the workers."""
            yield -1
            worker = new_worker()
            until(lambda: all(one.status == "finished" for one in pool._client.futures.values()))
            worker.kill()
            until(lambda: not pool._client.nthreads())
            died.set()

        died = threading.Event()
        waiting = threading.Thread(
            target=lambda: results.extend(pool.completed(abs, tasks())), daemon=True
        )
        waiting.start()
        until(died.is_set)
        until(lambda: warnings)
        new_worker()
        until(lambda: not waiting.is_alive())
    assert results == [(-1, 1)]
    assert ["has no workers left" in text for text in warnings] == [True]


def test_on_dask_only_the_trial_that_ends_its_worker_fails(study, start, dask, tmp_path):
    address, new_worker = dask
    keys = json.loads(study.read_text()) | {"trials": 1}
    keys["vary"] = {"population.behaviour.parameters.gated": [False, True], "rounds": [9, 6, 7, 8]}
    study.write_text(json.dumps(keys))
    process = start("followship.cli", "sweep", "study.yaml", "--out", "s", "--scheduler", address)
    while process.poll() is None:
        worker = new_worker()
        until(lambda w=worker: w.poll() is not None or process.poll() is not None)
    errors = open_sweep(tmp_path / "s").trials["error"].to_pylist()
    assert [bool(error) for error in errors] == [False] * 4 + [True] + [False] * 3


def test_a_missing_scheduler_is_a_clear_error(followship, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        outcome = followship("sweep", "noise-study", "--out", "s", "--scheduler", address)
    assert outcome.status == 2 and "No Dask scheduler answers" in outcome.err
    assert not (tmp_path / "s").exists()
