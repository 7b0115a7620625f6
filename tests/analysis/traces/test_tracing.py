import csv
import io
import os
import pty
import subprocess
import sys

import pyarrow.parquet as pq
import pytest

from followship.analysis.traces.tracing import scan_trace, trace
from followship.record.runs.layout import parts


def everything(run):
    return pq.read_table(run.folder / "messages").to_pylist()


@pytest.mark.parametrize(
    ("query", "keep"),
    [
        ({}, lambda row: True),
        ({"round": 0}, lambda row: row["round"] == 0),
        ({"round": (3, 14)}, lambda row: 3 <= row["round"] <= 14),
        ({"round": (18, 99)}, lambda row: row["round"] >= 18),
        ({"individual": 0}, lambda row: 0 in (row["sender"], row["recipient"])),
        ({"individual": (1, 4)}, lambda row: {row["sender"], row["recipient"]} == {1, 4}),
        ({"kind": ["Accept", "reject"]}, lambda row: row["kind"] in ("accept", "reject")),
    ],
)
def test_filters_agree_with_reading_everything(runs, query, keep):
    run = runs["lossy"]
    assert trace(run.folder, **query).to_pylist() == list(filter(keep, everything(run)))


def test_only_the_part_that_is_needed_is_read(runs, opened):
    first, _, third, *_ = parts(runs["plain"].folder, "messages")
    trace(runs["plain"], round=third.first)
    next(scan_trace(runs["plain"]))
    assert opened == [third.path, first.path]


def test_the_round_in_which_a_run_failed_is_shown(runs, followship):
    outcome = followship("trace", runs["failed"].folder, "--round", 9, "--kind", "answer", "--json")
    assert {row["fate"] for row in outcome.json} == {"pending"}
    assert "last whole round is 8" in outcome.err


def test_every_format_has_every_row(runs, followship):
    run = runs["lossy"]
    rows = everything(run)
    assert followship("trace", run.folder, "--json").json == rows
    cells = [{key: "" if v is None else str(v) for key, v in row.items()} for row in rows]
    assert list(csv.DictReader(io.StringIO(followship("trace", run.folder, "--csv").out))) == cells
    lines = followship("trace", run.folder).out.splitlines()
    assert [line.split()[2] for line in lines[1:]] == [row["kind"] for row in rows]
    assert sum(line.endswith("lost") for line in lines) == sum(r["fate"] == "lost" for r in rows)
    assert max(map(len, lines)) <= 80
    assert followship("trace", run.folder, "--kind", "remove", "--json").json == []


def test_a_diagram_points_the_way_that_each_message_went(runs, followship):
    run = runs["lossy"]
    first = trace(run, kind="opinion").to_pylist()[0]
    left, right = first["sender"], first["recipient"]
    out = followship(
        "trace", run.folder, "--individual", left, "--individual", right, "--diagram"
    ).out
    drawn = [next(c for c in line if c in "▶◀✕") for line in out.splitlines() if "│" in line]
    assert drawn == [
        "✕" if row["fate"] != "delivered" else "▶" if row["sender"] == left else "◀"
        for row in trace(run, individual=(left, right)).to_pylist()
    ]
    alone = followship("trace", run.folder, "--individual", left, "--diagram").out
    assert max(map(len, alone.splitlines())) <= 80


@pytest.mark.parametrize(
    ("name", "words", "complaint"),
    [
        ("plain", "trace --kind opinoin", "Did you mean opinion?"),
        ("plain", "trace --round 21", "rounds 0 to 20"),
        ("plain", "trace --round 5:2", "backwards"),
        ("plain", "trace --round 2-5", "500:510"),
        ("plain", "trace --individual 10", "0 to 9"),
        ("plain", "trace --individual 1 --individual 1", "two different"),
        ("plain", "trace --diagram", "needs --individual"),
        ("plain", "trace --csv", "Choose one"),
        ("plain", "explain --round 0 --individual 1", "rounds 1 to 20"),
        ("untraced", "trace", "--no-trace"),
        ("untraced", "explain --round 1 --individual 1", "--no-trace"),
    ],
)
def test_bad_questions_are_refused(runs, followship, name, words, complaint):
    json = [] if "--diagram" in words else ["--json"]
    status, out, err = followship(*words.split(), runs[name].folder, *json)
    assert (status, out) == (2, "")
    assert complaint in err


def command(run):
    return [sys.executable, "-m", "followship.cli", "trace", run.folder]


def test_it_ends_quietly_when_the_reader_leaves(runs):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(command(runs["plain"]), stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


def test_it_pages_in_a_terminal(runs, tmp_path):
    ours, theirs = pty.openpty()
    pager = f"sh -c 'head -n 1 > {tmp_path / 'seen'}'"
    done = subprocess.run(
        command(runs["plain"]), stdin=theirs, stdout=theirs, env=os.environ | {"PAGER": pager}
    )
    os.close(ours), os.close(theirs)
    assert done.returncode == 0
    assert (tmp_path / "seen").read_text().startswith("round phase")
