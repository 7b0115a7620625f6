"""What is skipped or doubted is reported, and the option in the report decides the matter."""

import re
import shlex
import warnings

import msgspec
import numpy as np
import pytest

from followship.common.errors import InputError
from followship.common.input_warnings import InputWarning
from followship.inputs.arcs import read_rows
from followship.inputs.builder import NetworkBuilder
from followship.inputs.cells.opening import read_cells
from followship.inputs.networks import build_network
from followship.inputs.options import Options
from followship.inputs.rows import DataRows
from followship.inputs.spec import Spec

pytestmark = pytest.mark.filterwarnings("ignore::followship.common.input_warnings.InputWarning")

STAFF = "Bo,Ada\nCy,Ada\nDi,Bo\nEd,Bo"
DOWNWARD = "Ada>Bo Ada>Cy Bo>Di Bo>Ed"
POSTS = "name,reports to\nAda,{}\nBo,Ada\nCy,Ada\nDi,Bo\nEd,Bo"
MOVES = "Moves\n\nsource,target\nID,MS\nCA,NY\n# CA,TX\nNY,TX\nTX,CA\nSource: the census"


def arcs(network):
    pairs = zip(network.sources, network.targets, strict=True)
    return " ".join(sorted(f"{network.names[u]}>{network.names[v]}" for u, v in pairs))


def first_option(message):
    name, value = re.search(r"--(\w+) ('[^']*'|\S*[^\s.])", message).groups()
    return {name: shlex.split(value)[0]}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((f"{header}\n{STAFF}", DOWNWARD) for header in ("employee,leader", "name,coach")),
        (STAFF, DOWNWARD),
        ("employee,head\nBo,Ada\nCy,Bo\nCy,Ada", "Ada>Bo Ada>Cy Bo>Cy"),
        *((POSTS.format(top), DOWNWARD) for top in ("XX", "Board", "vacant", "(top)", "TBD")),
        ("actor,recipient\nAda,Bo\nBo,??\nunidentified,Ada", "Ada>Bo"),
        ("actor,recipient\n1,2\n2,999\n1,3", "1>2 1>3"),
        ("winner,loser,Draw\nAda,Bo,FALSE\nBo,Ada,TRUE\nBo,Cy,FALSE", "Ada>Bo Bo>Cy"),
        ("winner,loser,tie\nAda,Bo,0\nBo,Ada,1\nBo,Cy,0", "Ada>Bo Bo>Cy"),
        ("actor,recipient,result\nAda,Bo,win\nBo,Ada,draw\nBo,Cy,win", "Ada>Bo Bo>Cy"),
        ("winner,loser,decided\nAda,Bo,yes\nBo,Ada,no\nBo,Cy,yes", "Ada>Bo Bo>Cy"),
        ("name,manager\nAda,Board\nBo,Board\nCy,Ada\nDi,Bo", "Ada>Cy Bo>Di"),
        ("winner,loser\nAda,Bo\nDraw,Ada\nBo,Cy", "Ada>Bo Bo>Cy"),
        ("winner,loser,score\nAda,Bo,2-1\nBo,Ada,1-1\nBo,Cy,3-0", "Ada>Bo Bo>Cy"),
        (MOVES, "CA>NY ID>MS NY>TX TX>CA"),
    ],
    ids=lambda value: value[:28],
)
def test_a_doubt_names_the_option_that_settles_it(read, text, expected):
    with pytest.warns(InputWarning):
        (doubt,) = (doubted := read(text)).warnings
    settled = read(text, **first_option(doubt))
    assert arcs(settled.network) == expected != arcs(doubted.network)
    assert settled.warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        f"employee,manager\n{STAFF}",
        f"source,target\n{STAFF}",
        POSTS.format(""),
        "1 2\n2 3\n3 1\n4 1",
    ],
)
def test_a_clear_table_gets_no_warning(read, text):
    with warnings.catch_warnings(action="error"):
        assert read(text).warnings == ()


@pytest.mark.parametrize("cell", ["2, 4", "2;4", "2/4", "2 & 4", "2 and 4", "2+4", "2 4", "7,8"])
def test_a_cell_with_several_nodes_is_named(read, cell):
    (warning,) = read(f'actor,recipient\n1,2\n"{cell}",3\n3,4').warnings
    assert repr(cell) in warning


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("manager,employee\nAda,Bo\n,Cy\nBo,Di\n,Ed", "on lines 3, 5 were read as nobody"),
        ("pupil,mentor1,mentor2\nAda,,\nBo,Ada,\nCy,Ada,Bo", "give --reverse"),
        ("from,to\n007,8\n7,9", "'7' and '007' are two nodes"),
        ("from,to\nAda,Bo\u200b\nBo,Cy", "are two nodes"),
        ("from,to\n1.23457E+11,5\n5,6", "'1.23457E+11' has lost its last digits"),
        ("actor,recipient\nAnn,Mary\nMary,Jo\nJo,Mary Ann", "'Mary Ann' as lists of names"),
        ("actor,recipient\nAda,Bo\nBo,Cy\nCy,Ada & Bo", "read as one node: 'Ada & Bo'"),
        ("from,to,count\na,b,2\nb,c,about 3\nc,d,1", "'count' was not read as weights"),
    ],
)
def test_other_doubts(read, text, said):
    assert said in read(text).warnings[0]


@pytest.mark.parametrize(
    ("heading", "options"),
    [("manager", {"columns": "name,manager", "reverse": True}), ("up", {"columns": "up,name"})],
)
def test_a_placeholder_is_found_however_the_columns_are_given(read, heading, options):
    (warning,) = read(f"name,{heading}\nAda,Council\n{STAFF}", **options).warnings
    assert "--missing Council" in warning


def test_each_skipped_line_is_one_warning_in_python_and_on_the_console(read, followship, write):
    with pytest.warns(InputWarning) as caught:
        read(MOVES)
    lines = sorted(re.search(r"Skipped line (\d)", str(one.message))[1] for one in caught)
    assert lines == ["1", "4", "6", "9"]
    assert caught[0].filename.endswith("conftest.py")
    write("moves.csv", MOVES)
    outcome = followship("analyse", "moves.csv", "--no-chance")
    assert sorted(re.findall(r"Skipped line (\d)", outcome.out + outcome.err)) == lines


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ('"A title\nfrom,to\nAda,Bo\nBo,Cy\nCy,Di', {"skip": "1,4"}, "Ada>Bo Cy>Di"),
        ("from,to\n1,2\n2,3\nTotal,3", {"skip": "none"}, "1>2 2>3 Total>3"),
        ("boss,name\nNA,Ada\nAda,Bo", {"missing": []}, "Ada>Bo NA>Ada"),
        ("x,x,x\n,a,b\na,0,1\nb,0,0", {"skip": [1]}, "a>b"),
    ],
)
def test_what_the_user_says_wins(read, text, options, expected):
    assert arcs(read(text, **options).network) == expected


@pytest.mark.parametrize("skip", ["0", "3-1", "top", "1-9999999999"])
def test_lines_that_cannot_be_skipped(read, skip):
    with pytest.raises(InputError, match=r"Cannot skip .* --skip 1-3,9"):
        read("1 2", skip=skip)


@pytest.mark.parametrize("root", ["", "0", "1"])
def test_a_hint_suggests_only_columns_that_could_be_the_ends(read, root):
    rows = f"1,{root},Ada,90,95,1\n2,1,Bo,60,65,2\n3,1,Cy,65,90,2\n4,2,Di,55,60,3\n5,2,Ed,50,55,3"
    with pytest.raises(InputError) as refusal:
        read(f"id,parentId,name,floor,ceiling,grade\n{rows}")
    assert re.findall(r"--columns (\S+)", str(refusal.value)) == ["parentId,id"]


def test_one_stored_spec_reads_any_subset_of_the_rows():
    text = 'Log\nwinner,loser,n\nAda,Bo;Cy,"1,000"\nBo,Cy,0\nCy,-,1\nCy,Ada,2\nTotal,,1003'
    guessed = build_network(text.encode(), Options(weight="n"))[1]
    spec = msgspec.json.decode(msgspec.json.encode(guessed), type=Spec)
    body = DataRows.from_spec(read_cells(text.encode(), text, spec.dialect), spec)
    for lines, expected, weights in ([3, 4], "Ada>Bo Ada>Cy", [1000] * 2), ([5, 6], "Cy>Ada", [2]):
        subset = DataRows(
            body.table.select_rows(np.isin(body.table.lines, lines)), body.names, body.line
        )
        read_rows(subset, spec, builder := NetworkBuilder())
        network = builder.finish(spec.reverse)[0]
        assert (arcs(network), network.weights.tolist()) == (expected, weights)
