import errno
import json
import os
import signal
import subprocess
import sys
import time

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from followship.analysis.run import open_run
from followship.record.runs import layout, writer
from followship.record.runs.manifest import is_record
from followship.scenarios.loading import load_scenario
from followship.scenarios.running import run

COMMAND = [sys.executable, "-m", "followship.cli", "run", "prison"]


def check_unfinished(folder):
    kept = open_run(folder)
    assert not kept.finished
    assert kept.rounds["round"].to_pylist() == list(range(1, kept.last_round + 1))
    assert kept.rounds["fingerprint"][-1].as_py() == kept.fingerprint
    if kept.traced:
        assert kept.network().arcs == kept.rounds["arcs"][-1].as_py()


@pytest.mark.parametrize(
    ("number", "engine", "status"),
    [(signal.SIGINT, "compiled", 130), (signal.SIGTERM, "actors", 143), (9, "actors", -9)],
)
@pytest.mark.slow
def test_a_signal_leaves_a_readable_record(number, engine, status, tmp_path):
    options = ["--set", "rounds=10000000", "--engine", engine, "--out", tmp_path]
    with subprocess.Popen([*COMMAND, *options], stderr=subprocess.PIPE, text=True) as child:
        try:
            while not (is_record(tmp_path) and open_run(tmp_path).last_round):
                assert child.poll() is None
                time.sleep(0.05)
            child.send_signal(number)
            assert "Traceback" not in child.communicate(timeout=60)[1]
        finally:
            child.kill()
    assert child.returncode == status
    check_unfinished(tmp_path)


@pytest.mark.parametrize("writes", [3, 4])
@pytest.mark.parametrize("full", [True, False])
def test_a_full_disk_or_ctrl_c_in_mid_flush(followship, monkeypatch, writes, full):
    write, calls = pq.ParquetWriter.write_table, []

    def failing(file, table):
        calls.append(table)
        if len(calls) == writes + 1 or (full and len(calls) > writes):
            file.where.write(b"half")
            raise OSError(errno.ENOSPC, "No space left") if full else KeyboardInterrupt
        write(file, table)

    monkeypatch.setattr(writer, "FLUSH_ROWS", 2000)
    monkeypatch.setattr(pq.ParquetWriter, "write_table", failing)
    outcome = followship("run", "prison", "--out", "r")
    assert outcome.status == (1 if full else 130)
    assert "unfinished record" in outcome.err
    check_unfinished("r")
    assert "Unfinished" in followship("analyse", "r").out


@pytest.mark.slow
def test_the_record_is_small_and_arrow_memory_stays_level(tmp_path):
    held = []
    kept = run("prison", tmp_path, progress=lambda *_: held.append(pa.total_allocated_bytes()))
    sizes = [part.path.stat().st_size for part in layout.parts(tmp_path, "messages")]
    assert sum(sizes) <= 6 * len(kept.table("messages", 0, 1000))
    assert max(held) - held[0] < 150 * writer.FLUSH_ROWS < kept.table("messages", 0, 1000).nbytes


@pytest.mark.slow
def test_the_fingerprint_is_the_same_in_another_process(tmp_path):
    options = ["--set", "rounds=30", "--no-trace", "--json", "--out", tmp_path / "a"]
    printed = subprocess.check_output(
        [*COMMAND, *options], env=os.environ | {"PYTHONHASHSEED": "7"}
    )
    here = run(load_scenario("prison", {"rounds": 30}), tmp_path / "b")
    assert json.loads(printed)["fingerprint"] == here.fingerprint
