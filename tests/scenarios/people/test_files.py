"""People, contacts and points from workbooks and data frames, and the specs that records keep."""

import hashlib
import json
import warnings
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

from followship.analysis import open_run
from followship.common.input_warnings import InputWarning
from followship.inputs import networks
from followship.protocol import InputError
from followship.scenarios import Scenario, load_scenario, load_study, run
from followship.scenarios.people import files
from followship.studies import replay, sweep

pytestmark = pytest.mark.filterwarnings("ignore::followship.common.input_warnings.InputWarning")

PEOPLE = {"name": ["Ada", "Bo", "Mean"], "ability": [0.9, 0.25, 0.5]}
TIES = {"from": ["Ada", "Ada"], "to": ["Bo", "Mean"]}


def scenario(**population):
    return {"rounds": 8, "population": population}


def save_workbook(name, merged=None, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if merged:
        sheet.merge_cells(merged)
    book.save(name)


@pytest.mark.parametrize(
    "make", [pd.DataFrame, pa.table, lambda data: pd.DataFrame(data).set_index(next(iter(data)))]
)
def test_frames_in_a_scenario(make):
    contacts = {"file": make(TIES), "columns": "from,to"}
    keys = scenario(table=make(PEOPLE), contacts=contacts)
    changes = {"population.table": make(PEOPLE), "population.contacts": contacts}
    for loaded in load_scenario(keys), Scenario(**keys), load_scenario({}, changes):
        people = loaded.changed({"seed": 2}).population
        assert (people.names, people.people.ability) == tuple(PEOPLE.values())
        assert people.arcs.tolist() == [[0, 0], [1, 2]]


def test_an_empty_row_of_a_frame_is_not_dropped():
    with pytest.raises(InputError, match="Row 2 is empty"):
        load_scenario(scenario(table=pd.DataFrame({"ability": [0.5, None, 0.2]})))


@pytest.mark.slow
def test_frames_are_swept_and_replayed(write):
    tables = [pd.DataFrame(PEOPLE), pd.DataFrame(PEOPLE).assign(ability=0.5)]
    study = scenario(table=tables[0], contacts=pd.DataFrame(TIES)) | {"trials": 1}
    results = sweep(study | {"vary": {"population.table": tables}}, "s", workers=1, engine="actors")
    record = replay("s", "r", point=1)
    assert record.fingerprint == results.trials["fingerprint"][1].as_py()
    assert load_scenario(open_run("r").scenario).population.people.ability == [0.5] * 3


def test_workbooks_of_people_and_points(write):
    staff = [["Our team"], ["name", "ability", "group"], ["Ada", 0.9, "a"], ["Bo", 0.25]]
    save_workbook("b.xlsx", "C3:C4", Points=[["name", "noise"], ["loud", 0.4]], Staff=staff)
    with pytest.raises(InputError, match="as in `sheet: 'Points'`"):
        load_scenario(scenario(table="b.xlsx"))
    keys = scenario(table={"file": "b.xlsx", "sheet": "Staff"})
    with pytest.warns(InputWarning, match="Skipped line 1 as a title"):
        study = load_study(keys | {"points": {"file": "b.xlsx", "sheet": "Points"}})
    assert study.population.people == (2, ["Ada", "Bo"], [0.9, 0.25], None, ["a", "a"])
    assert study.points()[0][0] == {"name": "loud", "noise": 0.4}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("name\nAda\n# Bo\nCy", "Skipped line 3 as a comment"),
        ("name\nAda\nBo\nCy\nSource: the office", "on line 5 was read as a person"),
        ("name,ability\nAda,0.2\nSubtotal,0.2\nBo,0.5", "on line 3 was read as a person"),
        ("name\nAda\nvacant", "'vacant' was read as the name of a person"),
        ("name\nAda\nBo\nAda & Cy", "may be several"),
        ("name\nAda\nADA", "'Ada' and 'ADA'"),
        ("name,group\nAda,a\nBo,NA", "'NA' was read as the name of a group"),
        ("name,group\nAda,a\nBo,\nCy,b\nDi,", "stands for the group above"),
        ("id,ability\n2,0.5\n1,0.2", "known by the order of their rows, and not by 'id'"),
    ],
)
def test_doubts_about_people(write, text, said):
    write("p.csv", text)
    with pytest.warns(InputWarning, match=said):
        load_scenario(scenario(table="p.csv"))


def test_the_base_of_numbered_contacts(write, followship):
    write("t.csv", "from,to\n1,2\n2,3")
    write("s.yaml", json.dumps(scenario(size=4, contacts="t.csv") | {"vary": {"seed": [1, 2]}}))
    assert followship("check", "s.yaml").err.count("counted from 0") == 1
    for base, arcs in (0, [[1, 2], [2, 3]]), (1, [[0, 1], [1, 2]]):
        loaded = load_scenario(scenario(size=4, contacts={"file": "t.csv", "base": base}))
        assert loaded.population.arcs.tolist() == arcs
    with pytest.raises(InputError, match="whole number from 0 to 2"):
        load_scenario(scenario(size=3, contacts={"file": "t.csv", "base": 0}))


def test_a_replay_applies_the_stored_spec(write, monkeypatch):
    write("p.csv", "Our team\nname\nAda\nBo\nCy")
    write("t.csv", "tip,got\nAda,Bo\nBo,Cy")
    record = run(scenario(table="p.csv", contacts="t.csv"), "r")
    monkeypatch.delattr(networks, "guess_spec")
    monkeypatch.delattr("followship.inputs.records._find_header")
    assert replay("r", "again").fingerprint == record.fingerprint
    assert run(open_run("again").scenario, "third").fingerprint == record.fingerprint
    run(scenario(size=3), "third", force=True)
    assert not Path("third/inputs").exists()
    write("r/inputs/specs.json", Path("r/inputs/specs.json").read_text().replace("format", "x"))
    with pytest.raises(InputError, match=r"specs\.json is damaged"):
        replay("r", "fourth")


@pytest.mark.slow
def test_a_sweep_with_no_spec_replays_as_it_was_read_and_is_not_mixed(write, monkeypatch):
    save_workbook("t.xlsx", "A2:A3", Staff=[["manager", "name"], ["Ada", "Bo"], [None, "Cy"]])
    study, read = scenario(contacts="t.xlsx") | {"trials": 1}, files.read_contacts
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(files, "read_contacts", lambda *given: read(*given[:4], False))
        results = sweep(study, "s", workers=1, engine="actors")
    Path("s/inputs/specs.json").unlink()
    fingerprint = results.trials["fingerprint"][0].as_py()
    assert replay("s", "r").fingerprint == replay("r", "again").fingerprint == fingerprint
    assert run(scenario(contacts="t.xlsx")).fingerprint != fingerprint
    with pytest.raises(InputError, match=r"read t\.xlsx in another way"):
        sweep(study | {"trials": 2}, "s", workers=1, engine="actors")


def test_stored_specs_keep_their_meaning():
    def stored(name):
        (path,) = (Path(__file__).parents[2] / "stored/specs/inputs").glob(f"*/{name}")
        return {"file": path, "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}

    keys = scenario(table=stored("people.csv"), contacts=stored("advice.csv") | {"weight": "n"})
    with warnings.catch_warnings(action="error"):  # a new guess would report the titles
        population = load_scenario(keys).population
    assert (population.names, population.arcs.tolist()) == (["Ada", "Bo", "Cy"], [[0, 0], [1, 2]])
