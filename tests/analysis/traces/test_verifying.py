import json
import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from followship.analysis.traces.tracing import trace
from followship.analysis.traces.verifying import verify
from followship.common.errors import InputError
from followship.record.runs.layout import SCHEMAS, parts


@pytest.fixture
def copy(runs, tmp_path):
    return lambda name="plain": shutil.copytree(runs[name].folder, tmp_path / name)


def edit(folder, table, change, round=10, **match):
    """Replace the first matching row by the rows that `change` makes of it."""
    part = next(part for part in parts(folder, table) if part.first <= round <= part.last)
    rows, match = pq.read_table(part.path).to_pylist(), match | {"round": round}
    at = next(at for at, row in enumerate(rows) if match.items() <= row.items())
    rows[at : at + 1] = change(rows[at])
    pq.write_table(pa.Table.from_pylist(rows, SCHEMAS[table]), part.path)


def put(**values):
    return lambda row: [row | values]


def other_state(row):
    return [row | {"state": (row["state"] + 1) % 5}]


def test_every_record_as_written_is_intact(runs):
    for name, run in runs.items():
        result = verify(run)
        assert result.intact, (name, result.problem)
        assert (result.rounds, result.fingerprint) == (run.last_round, run.fingerprint)
        assert result.finished == (name != "failed")
    assert verify(runs["lossy"]).messages == len(trace(runs["lossy"]))


def test_it_says_what_it_did_not_see(runs, followship):
    untraced, failed = (followship("verify", runs[name].folder) for name in ("untraced", "failed"))
    assert (untraced.status, untraced.out.count("cannot check")) == (0, 3)
    assert failed.status == 0
    assert "intact, but its run did not finish" in failed.out
    assert "cannot" not in followship("verify", runs["plain"].folder).out


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        *((kind, other_state) for kind in ("opinion", "answer", "reveal")),
        *((kind, lambda row: []) for kind in ("signal", "nominate", "reject", "opinion", "reveal")),
        ("accept", lambda row: [row, row]),
        ("accept", put(phase="feedback")),
        ("accept", put(kind="\x1b[2J")),
        ("accept", put(sender=None)),
        ("accept", put(recipient=99)),
        ("accept", put(subject=3)),
        ("opinion", put(fate="lost")),
        ("answer", put(fate="pending")),
        ("answer", put(state=None)),
    ],
)
def test_an_edited_message_is_found(copy, kind, change):
    edit(folder := copy(), "messages", change, kind=kind)
    result = verify(folder)
    assert (result.intact, result.bad_round, result.rounds) == (False, 10, 9)


def test_the_fingerprint_alone_catches_an_edit_that_the_protocol_allows(copy):
    edit(folder := copy("lossy"), "messages", put(fate="lost"), kind="opinion", fate="delivered")
    assert "`fingerprint`" in verify(folder).problem


@pytest.mark.parametrize("column", SCHEMAS["rounds"].names[1:])
@pytest.mark.parametrize("blank", [False, True])
def test_an_edited_summary_is_found(copy, column, blank):
    value = None if blank else "0" * 16 if column == "fingerprint" else 77
    edit(folder := copy(), "rounds", put(**{column: value}))
    assert verify(folder).bad_round == 10


@pytest.mark.parametrize("change", [lambda row: [], put(source=99), put(source=1, target=1)])
def test_an_edited_snapshot_is_found(copy, change):
    edit(folder := copy("untraced"), "arcs", change)
    assert verify(folder).bad_round == 10


def flip(path):
    data = bytearray(path.read_bytes())
    data[50] ^= 0xFF
    path.write_bytes(data)


HARMS = {
    "missing": lambda path: path.unlink(),
    "cut": lambda path: path.write_bytes(path.read_bytes()[:-40]),
    "empty": lambda path: path.write_bytes(b""),
    "flipped": flip,
    "foreign": lambda path: pq.write_table(pa.table({"x": [1]}), path),
}


@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize(("table", "at"), [("messages", 1), ("messages", -1), ("rounds", -1)])
def test_a_harmed_part_is_named_by_its_first_round(copy, followship, harm, table, at):
    part = parts(folder := copy(), table)[at]
    HARMS[harm](part.path)
    status, out, _ = followship("verify", folder)
    assert status == 1
    assert f"The first bad round is {part.first}." in out
    if table == "messages":
        with pytest.raises(InputError, match="followship verify"):
            trace(folder)


@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize("file", ["manifest.json", "individuals.parquet"])
def test_a_harmed_file_is_damage(copy, followship, harm, file):
    HARMS[harm]((folder := copy()) / file)
    status, out, _ = followship("verify", folder, "--json")
    assert (status, json.loads(out)["intact"]) == (1, False)


@pytest.mark.parametrize(
    "change",
    [
        {"fingerprint": "0" * 16},
        {"rounds": 19},
        {"rounds": 21},
        {"rounds": "many"},
        {"seed": 2},
        {"scenario": {}},
        {"behaviours": None},
    ],
)
def test_an_edited_manifest_is_damage(copy, change):
    path = copy() / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    assert not verify(path.parent).intact


@pytest.mark.parametrize("column", ["ability", "capacity", "score"])
def test_edited_individuals_are_damage(copy, column):
    path = copy() / "individuals.parquet"
    rows = [row | {column: 1} for row in pq.read_table(path).to_pylist()]
    pq.write_table(pa.Table.from_pylist(rows), path)
    assert not verify(path.parent).intact


def test_a_kill_before_the_manifest_was_written_is_no_damage(copy, runs):
    path = copy() / "manifest.json"
    last = parts(path.parent, "rounds")[1].last
    fingerprint = runs["plain"].rounds["fingerprint"][last - 1].as_py()
    earlier = {"finished": False, "rounds": last, "fingerprint": fingerprint}
    path.write_text(json.dumps(json.loads(path.read_text()) | earlier))
    result = verify(path.parent)
    assert (result.intact, result.finished, result.rounds) == (True, False, last)


def test_what_is_no_record_is_bad_input(followship):
    assert followship("verify", "absent").status == followship("verify", ".").status == 2
