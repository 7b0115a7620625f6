"""A table as any spreadsheet saves it, and its names wherever there were numbers."""

import json
from pathlib import Path

import pytest

from followship.actors import World
from followship.analysis import explain, open_run, plot, read_network, trace, verify
from followship.protocol import InputError
from followship.scenarios import Simulation, load_scenario, run

pytestmark = pytest.mark.filterwarnings("ignore::followship.common.input_warnings.InputWarning")

CLEAN = "name,ability,capacity,group\nZoë,0.9,3,a\nBo Li,0.25,0,b\n=Cy,0.5,2,a\n"
RIGHT = (3, ["Zoë", "Bo Li", "=Cy"], [0.9, 0.25, 0.5], [3, 0, 2], ["a", "b", "a"])
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def loaded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(content, **keys):
        Path("people.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_scenario({"rounds": 30, "population": {"table": "people.csv", **keys}})

    return load


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        f"# {CLEAN}",
        "#\t" + CLEAN.replace(",", "\t").replace("\n", "\n7\t", 3),
        SEMICOLONS.replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace(" ", "\xa0").replace(",", "\t").encode("utf-16"),
        f"\ufeffsep=;\nThe name of our group;;;\n;;;\n{SEMICOLONS};;;\n",
        f"Group\nSaved 1,2\n\n{CLEAN}".replace("ë", "e\u0308"),
        ',Group,"NAME" ,notes, Capacity ,Ability,\n0,a,Zoë,"x,\ny",3.0,90 %,\n'
        '1,b,Bo Li,,0,25%\n2,a,\'=Cy,,2,"0,5"',
        '# made by hand\nname  ability capacity group\nZoë 9e-1 3 a\n"Bo Li"  1/4 0 b\n=Cy .5 2 a',
    ],
)
def test_as_saved(loaded, content):
    assert loaded(content).population.people == RIGHT


def test_one_column_is_never_split(loaded):
    assert loaded("name\nLi, Bo\nAda Byron\n").population.names == ["Li, Bo", "Ada Byron"]
    assert loaded("Ability\n0,5\n0,25\n").population.people.ability == [0.5, 0.25]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("Ann,0.5\n", "people.csv: No line names its columns"),
        ("name,ability\n", "line 1: Nobody is listed"),
        ("name,abilty\nAnn,0.5\n", "line 1: The column 'abilty' would be ignored. Call it ability"),
        ("name,ability\nAnn,50\n", "line 2: ability: 50 is more than 1. Did you mean 50%?"),
        ("t\nname,ability\nAnn,0.5\nBo,\n", "line 4: ability: this cell is empty"),
        ("name,ability\nAnn,0,5\n", "line 2: This row has more cells"),
        ("name,ability,\nAnn,0,5\n", "line 2: This row has more cells"),
        ("name,ability\nAnn,#N/A\n", "line 2: ability: '#N/A' is a spreadsheet's error"),
        ("name,capacity\nAnn,2.5\n", "line 2: capacity: expected a whole number"),
        ("name;capacity\nAnn;1.000\n", "may be thousands"),
        ("name\nAnn\nBo\nAnn\n", "line 4: 'Ann' is also on line 2"),
        ("Group;Sales;2024\nname;age\nAnn;3\n", "line 2: This row looks like a header too"),
        ("group\nold\nOld.\n", "line 3: Is the group 'Old.' 'old'?"),
        ("name,ability\nAnn,0.5\nMean,0.5\n", "line 3: 'Mean' is not a person"),
        ("name,ability\nAnn,0.5\nname,ability\n", "line 3: This row repeats the header"),
        ('name,ability\n"Ann,0.5\n', "line 2: A quote is never closed"),
        (b"PK\x03\x04", "Save the sheet as CSV"),
    ],
)
def test_what_cannot_be_read_names_file_line_and_cure(loaded, content, said):
    with pytest.raises(InputError, match=r"population\.table: people\.csv") as caught:
        loaded(content)
    assert said in str(caught.value)


def test_groups_follow_the_table(loaded):
    groups = [{"name": "b", "behaviour": "loner", "ability": 0.75}]
    scenario = loaded("name,group\nA,a\nB,b\nC,\nD,b\n", groups=groups, ability=0.5)
    group = Simulation(scenario).step().group
    assert group.groups.tolist() == ["a", "b", "others", "b"]
    assert group.abilities.tolist() == [0.5, 0.75, 0.5, 0.75]
    assert (group.asked > 0).tolist() == [True, False, True, False]
    for keys, said in [
        ({"groups": [{"name": "c"}]}, "nobody in people.csv is in the group 'c'"),
        ({"groups": [{"name": "a", "share": 0.5}]}, "Leave out its share"),
        ({"size": 9}, "people.csv has 3 people, not 9"),
        ({"ability": [0.1] * 3}, "listed both here and in people.csv"),
    ]:
        with pytest.raises(InputError, match=said):
            loaded(CLEAN, **keys)


def test_the_size_follows_a_new_table(loaded):
    loaded(CLEAN)
    Path("two.csv").write_text("name\nA\nB\n")
    scenario = load_scenario("prison", {"population.table": Path("people.csv")})
    assert scenario.population.size == 3
    assert scenario.changed({"population.table.file": "two.csv"}).population.names == ["A", "B"]


def test_a_record_plays_again_from_its_own_copies(loaded):
    Path("ties.csv").write_text("from,to\nZoë,Bo Li\nZoë,=Cy\n", encoding="utf-8")
    record = run(loaded(CLEAN, contacts="ties.csv"), "r")
    Path("ties.csv").unlink()
    Path("people.csv").write_text("name\nA\n")
    assert run(open_run("r").scenario, "r", force=True).fingerprint == record.fingerprint
    (copy,) = Path("r").glob("inputs/*/people.csv")
    assert copy.read_bytes() == CLEAN.encode() and verify("r").intact
    copy.write_text("name\nA\n")
    assert "not the file that was played" in verify("r").problem
    with pytest.raises(InputError, match="is not the file that has this sha256"):
        load_scenario(open_run("r").scenario)


def test_names_show_wherever_numbers_do(loaded, followship):
    class Succession(World):
        def before_round(self, group):
            if group.round == 30:
                group.replace(1, name="New\x1b")

    still = {"environment": {"world": Succession, "flip_probability": 0}}
    scenario = loaded("name,ability\nZoë,1\nBo Li,0\n=Cy,0\n")
    record = run(scenario.changed(still), "r")
    shown = followship("analyse", "r", "--export", "r.graphml").out
    assert "Zoë leads" in shown and "individual 0" not in shown and "\x1b" not in shown
    assert read_network("r.graphml").network.names[0] == "Zoë"
    document = followship("analyse", "r", "--round", 29, "--json").json
    assert document["names"] == RIGHT[1] and document["top"][0]["name"] == "Zoë"
    told = followship("explain", "r", "--round", 29, "--individual", "Bo Li").out
    assert told.startswith("Bo Li in round 29") and "having heard it from Zoë" in told
    assert explain(record, round=30, individual=1).newcomer
    answers = trace(record, round=(29, 30), individual="Bo Li", kind="answer")
    assert answers["sender_name"].to_pylist() == ["Bo Li", "New\x1b"]
    assert ",'=Cy," in followship("trace", "r", "--round", 3, "--csv").out
    assert "New\\x1b is new" in followship("trace", "r", "--round", 30).out
    assert json.loads(followship("trace", "r", "--json").out)[0]["recipient_name"] == "Zoë"
    assert "Did you mean Zoë?" in followship("trace", "r", "--individual", "Zoe").err
    assert any("Zoë" in text.get_text() for text in plot(record, kind="tree").axes[0].texts)


def test_a_row_of_statistics_gets_a_warning(write):
    table = str(write("people.csv", "name,ability\nAda,0.5\nMax,0.3\nMedian,0.4"))
    with pytest.warns(UserWarning, match="'Median' on line 4 was read as a person"):
        load_scenario({"population": {"table": table}})
