"""Tables as people hold them give the right network, or a refusal with the flag that does."""

import csv
import io
import re
import shlex

import openpyxl
import pandas as pd
import pytest

from followship.analysis.measures.hierarchy import measure
from followship.common.errors import InputError
from followship.inputs.networks import read_network
from followship.inputs.objects import as_network

pytestmark = pytest.mark.filterwarnings("ignore::followship.common.input_warnings.InputWarning")

NUMBERS = {"Oak": "1", "Elm": "2", "Fir": "3", "Yew": "4", "Ash": "5"}
PAIRS = [("Oak", "Elm"), ("Oak", "Fir"), ("Elm", "Yew"), ("Fir", "Yew"), ("Yew", "Ash")]
HERD = "1>2 1>3 2>4 3>4 4>5"
FIRM = "1>2 1>3 2>4 2>5"


def arcs(network):
    """By number, whether the nodes are called 1 or Oak or Old Oak."""
    names = [NUMBERS.get(last := name.split()[-1], last) for name in network.names]
    assert sorted(names) == [*"12345"]
    pairs = zip(network.sources, network.targets, strict=True)
    return " ".join(sorted(f"{names[u]}>{names[v]}" for u, v in pairs))


def log(header, row, footer=""):
    """A row for each of `PAIRS`: a and b are names, i and j numbers, and k counts from 1."""
    rows = (
        row.format(a=a, b=b, i=NUMBERS[a], j=NUMBERS[b], k=k, odd=k % 2)
        for k, (a, b) in enumerate(PAIRS, 1)
    )
    return "\n".join([header, *rows, footer])


def all_pairs(header, row, yes="1", no="0"):
    rows = (
        row.format(a=a, b=b, tie=yes if (a, b) in PAIRS else no)
        for a in NUMBERS
        for b in NUMBERS
        if a != b
    )
    return "\n".join([header, *rows])


def matrix(corner="", diagonal="-", total="Total", row=True, column=True):
    cells = [[corner, *NUMBERS, total]]
    for a in NUMBERS:
        entries = [diagonal if a == b else 2 * ((a, b) in PAIRS) for b in NUMBERS]
        cells.append([a, *entries, 2 * entries.count(2)])
    cells += [[total, 0, 2, 2, 4, 2, 10]] * row
    return "\n".join(",".join(map(str, line[: 6 + column])) for line in cells)


RELATIONS = log("from,to,relation", "{a},{b},advice\n{b},{a},friend")
HERDS = [
    log("date,actor,recipient", "2021-04-0{k},{i},{j}"),
    log("onset,terminus,speaker,listener,words", "0.{k},0.{k},{i},{j},{k}"),
    log("from,to,speaker,listener", "{k}0,{k}5,{i},{j}"),
    log("When\tLoser ID\tWinner ID\tWet", "09:1{k}\t{b}\t{a}\t{odd}"),
    log("winner loser when", "{a} {b} 2021-04-0{k} 09:00"),
    log('"","x","y"', '"{k}","{a}","{b}"'),
    log('"x" "y"', '"{k}" {i} {j}'),
    log(",0,1", "{k},{a},{b}"),
    log("Unnamed: 0,x,y", "{k},{i},{j}"),
    log("#;x;y", "{k};{a};{b}"),
    log("day   winner      loser\n---   -------     -----", "{k}     Old {a}     Old {b}"),
    log("The herd,,\nSeen:,2021,\n\nt,winner,loser\n(s),(id),(id)", "{k},{a},{b}", "n = 5,,"),
    log("from,to,n\n,,count", "{i},{j},2", "Total,,10\n\nSource: field notes"),
    log("actor,recipient,act", "{a},{b},peck", "Ash,NA,rest\nN/A,Oak,peck"),
    log("| from | to |\n|---|---|", "| {a} | {b} |"),
    "pupil,choice1,choice2,choice3\n1,2,3,\n2,4,,\n3,4,,\n4,5,,\n5,,,",
    "pupil,choice1,choice2,choice3,choice4\n1,2,3,0,0\n2,4,0,0,0\n3,4,0,0,0\n4,5,0,0,0\n5,0,0,0,0",
    "Name,Age,1st pick,2nd pick\nOak,9,Elm,Fir\nElm,9,Yew,NA\nFir,8,Yew\nYew,9,-,Ash",
    "id,name,friend_1,friend_2\n1,Al,2,3.0\n2,Bo,4,\n3,Cy,4,\n4,Di,5,\n5,Ed,,",
    'name,friends\nOak,"Elm, Fir"\nElm,Yew\nFir,Yew\nYew,Ash\nAsh,',
    "node,neighbours\nOak,Elm,Fir\nElm,Yew\nFir,Yew\nYew,Ash",
    "Oak Elm Fir\nElm Yew\nFir Yew\nYew Ash",
    "1 2 3\n2 4\n3 4\n4 5",
    "id,choice1,choice2\n1,2,3\n2,4,99\n3,4,99\n4,5,99\n5,99,99",
    log("ego,alter", "{a},{b}", "Ash,NA"),
    log("actor,recipient", "{a},{b}", ",Ash"),
    "No,Name,1,2,3,4,5,Wins,Rank\n1,Al,-,1,1,0,0,2,1\n2,Bo,0,-,0,1,0,1,2\n3,Cy,0,0,-,1,0,1,2\n"
    "4,Di,0,0,0,-,1,1,4\n5,Ed,0,0,0,0,-,0,5",
    "Oak: Elm, Fir\nElm: Yew\nFir: Yew\nYew: Ash\nAsh:",
    all_pairs("ego,alter,asks", "{a},{b},{tie}"),
    all_pairs("from;to;age;talks", "{a};{b};0;{tie}", "yes", "no"),
    all_pairs("from,to,seen", "{a},{b},{tie}", "x", ""),
    all_pairs("", "{a} {b} {tie}", "2.5", "0.0"),
    all_pairs("winner,loser,y", "{a},{b},{tie}"),
    log("from,to,tie", "{a},{b},1", "Ash,Oak,0"),
    log("winner,loser,Freq", "{a},{b},{k}", "Ash,Oak,0"),
    log("from,to,n", "{a},{b},2", "TOTAL,all,10"),
    log("```csv\nfrom,to", "{a},{b}", "```"),
    log("s,t,weight", "{i},{j},{k}"),
    log("winner;loser", "Cow {i};Cow {j}"),
    log("      from        to", "   Old {a}   Old {b}"),
    matrix(),
    matrix("Winner", "–", "Sum", row=False),
    matrix(diagonal="*", total="Losses", column=False),
    matrix(diagonal="", total="Yhteensä"),
    "Wins,,,,,,\n,Loser,,,,,\n" + matrix() + "\nNote: rows beat columns,,,,,,",
    re.sub("[A-Z][a-z]{2}\\b", lambda name: NUMBERS[name[0]], matrix("id")),
    matrix().replace(",Oak,Elm,Fir,Yew,Ash", ",O,E,F,Y,A"),
]
FIRMS = [
    "employee,manager\nOak,\nElm,Oak\nFir,Oak\nYew,Elm\nAsh,Elm",
    "employee manager\nElm Oak\nOak\nFir Oak\nYew Elm\nAsh Elm",
    '"StaffId","Name","Boss"\n1,"Al",NA\n2,"Bo",1\n3,"Cy",1\n4,"Di",2\n5,"Ed",2',
    ",id,level,manager_id\n0,1,1,\n1,2,2,1.0\n2,3,2,1.0\n3,4,3,2.0\n4,5,3,2.0",
    "EMPNO,MGR,SAL\n1,0,900\n2,1,700\n3,1,600\n4,2,300\n5,2,200",
    "Reports to;Name\n#N/A;Oak\nOak;Elm\nOak;Fir\nElm;Yew\nElm;Ash",
    "Name     Manager  Unit\nOld Oak           Board\nElm      Old Oak  Sales\n"
    "Fir      Old Oak  Law\nYew      Elm      Sales\nAsh      Elm      Sales",
]
TABLES = [(text, HERD) for text in HERDS] + [(text, FIRM) for text in FIRMS]


def short(value):
    return str(value).strip()[:30]


def test_a_root_called_0_is_a_node_where_arcs_run_to_it(read):
    text = "author,replied_to,score\n1,0,0.5\n2,1,0.5\n3,1,0.5\n4,2,0.5"
    assert read(text).network.nodes == 5
    assert read(text, columns="replied_to,author").network.nodes == 4


def test_a_sheet_in_which_most_name_nobody(read):
    network = read("pupil,choice1,choice2\nAl A\nBo B,Al A\nCy C\nDi D\nEd E").network
    assert (network.names, network.arcs) == (["Al A", "Bo B", "Cy C", "Di D", "Ed E"], 1)


@pytest.mark.parametrize(("text", "expected"), TABLES, ids=short)
def test_a_table_that_tells_its_meaning(read, text, expected):
    reading = read(text)
    assert arcs(reading.network) == expected
    assert reading.warnings == ()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (log("day,x,y", "{k},{i},{j}"), HERD),
        (log("Zeit,u,v", "{odd},{i},{j}"), HERD),
        (log("", "2021-04-0{k},{a},{b}"), HERD),
        (log("", "16172352{k}0 {i} {j}"), HERD),
        (log("", "{k} {i} {j}"), HERD),
        (log("x,act,y", "{a},pecks,{b}"), HERD),
        (log("a b,who,it's", "0.{k},{a},{b}"), HERD),
        (log("from,to,seen", "{a},{b},1", "Ash,Oak,0"), HERD),
        (all_pairs("ego,alter,asks,likes", "{a},{b},{tie},{tie}"), HERD),
        (RELATIONS, HERD),
        (log("from,to,type", "{a},{b},advice", "Oak,Elm,friend\nAsh,Oak,friend"), HERD),
        ("pupil,a,b\nOak,Elm,Fir\nElm,Yew,\nFir,Yew,\nYew,Ash,", HERD),
        ("id,like1,like2,fear1,fear2\n1,2,3,5,\n2,4,,1,3\n3,4,,,\n4,5,,,\n5,,,,", HERD),
        (",Elm,Fir,Yew,Ash\nOak,1,1,0,0\nElm,0,0,1,0\nFir,0,0,1,0\nYew,0,0,0,1", HERD),
        ("1,NA\n2,1\n3,1\n4,2\n5,2", FIRM),
        ("Oak,\nElm,Oak\nFir,Oak\nYew,Elm\nAsh,Elm", FIRM),
        ("id,parent\n1,\n2,1\n3,1\n4,2\n5,2", FIRM),
    ],
    ids=short,
)
def test_a_refusal_gives_the_flag_that_reads_the_table(read, text, expected):
    with pytest.raises(InputError, match="--") as refusal:
        read(text)
    flag = re.search(
        r"--(columns|weight|where|format) ((?:'[^']*'|\"'\")+|\S*[\w=])", str(refusal.value)
    )
    assert arcs(read(text, **{flag[1]: shlex.split(flag[2])[0]}).network) == expected


def test_a_refusal_shows_each_column_with_a_value(read):
    with pytest.raises(InputError, match=r"1 'day' \('1'\), 2 'x' \('Oak'\), 3 'y' \('Elm'\)"):
        read(log("day,x,y", "{k},{a},{b}"))


def test_the_shared_tables(shared):
    rows = list(csv.DictReader((shared / "tables/expected.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        for columns in {None, row["columns"] or None}:
            network = read_network(shared / "tables" / row["file"], columns=columns).network
            found = network.nodes, network.arcs, measure(network, "compiled").grc
            assert found == pytest.approx([float(row[key]) for key in ("nodes", "arcs", "grc")])


@pytest.mark.parametrize(
    ("text", "options", "weights"),
    [
        (log("from,to,emails", "{i},{j},{k}"), {}, [1, 2, 3, 4, 5]),
        (log("from,to,year", "{i},{j},202{k}"), {}, None),
        (log("", "{i} {j} 16172352{k}0"), {}, None),
        (log("winner,loser,age", "{i},{j},7", "1,2,8"), {}, [2, 1, 1, 1, 1]),
        (log("from,to,x,y", '{i},{j},7,"1,000"', "5,1,7,"), {"weight": "Y"}, [1000] * 5),
        (log("from;to;x", "{i};{j};{k},500", "5;1;0"), {"weight": 3}, [1.5, 2.5, 3.5, 4.5, 5.5]),
        (log("", "{i} {j} {{'weight': {k}}}"), {}, [1, 2, 3, 4, 5]),
        (log("from;to;amount", "{i};{j};1.000,5 €"), {}, [1000.5] * 5),
        (matrix(), {}, [2] * 5),
    ],
    ids=short,
)
def test_weights(read, text, options, weights):
    network = read(text, **options).network
    assert arcs(network) == HERD
    assert weights == (None if network.weights is None else network.weights.tolist())


@pytest.mark.parametrize(
    ("where", "count"),
    [
        ("Relation=ADVICE", 5),
        ({"relation": "advice", "from": ["Oak", "Elm"]}, 3),
        (["relation=advice", "relation=friend"], 10),
        (["3=advice", "to!=Yew"], 3),
    ],
)
def test_where(read, where, count):
    assert read(RELATIONS, where=where).network.arcs == count


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (RELATIONS, {"where": "relation=foe"}, "No row has 'foe' .* 'advice', 'friend'"),
        (RELATIONS, {"where": "relation"}, "COLUMN=VALUE"),
        (RELATIONS, {"where": ["from=Ash", "to=Oak"]}, "No row meets"),
        (RELATIONS, {"where": "kind=advice"}, "no column 'kind'. The columns are 1 'from'"),
        (RELATIONS, {"weight": "relation", "columns": "1,2"}, "line 2: 'advice' .* is no weight"),
        (RELATIONS, {"weight": "to", "columns": "1,2"}, "'to' holds nodes"),
        (RELATIONS, {"sheet": "a"}, "no workbook"),
        (matrix(), {"weight": "Oak"}, "A matrix has no column"),
        ("*Vertices 2\n*Arcs\n1 2", {"where": "a=b"}, "no table"),
        (",golf,lunch,tea\nOak,1,0,1\nElm,0,1,1\nFir,0,0,1", {}, "two-mode"),
        ("note,x,y\nfine,Oak,Elm\nso, so,Elm,Fir", {"columns": "x,y"}, "line 3: This row has 4"),
        ("from,to\nOak,Elm\n,Fir", {}, "line 3: The source is empty.* --where 'from!='"),
        (log('"","borrower"', '"{k}","{b}"'), {}, "not clear which columns"),
        ("5 5\n1 2\n1 3\n2 4\n3 4\n4 5", {}, "could be a header"),
    ],
    ids=short,
)
def test_mistakes(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("employee,manager\nNA,\nBo,NA\nCy,NA", "NA"),
        ("lender,borrower\nZA,NA\nNA,BW\nZA,BW", "NA"),
        ("winner,loser\nNan,Bo\nBo,Cy\nBo,Nan", "Nan"),
        ("from,to,weight\nBP,Eni,1\nTotal,Eni,2", "Total"),
    ],
)
def test_a_name_that_looks_like_none(read, text, name):
    assert name in read(text).network.names


@pytest.mark.parametrize(
    ("text", "expected"), [(FIRMS[0], FIRM), (log("loser,winner", "{b},{a}"), HERD)], ids=short
)
def test_reverse_still_puts_right_a_table_with_its_target_first(read, text, expected):
    reading = read(text, reverse=True)
    assert arcs(reading.network) == expected
    assert f"give --columns {text.split()[0]} in its place" in reading.warnings[0]


def test_merged_relations_get_a_warning(read):
    assert "--where relation=advice" in read(RELATIONS, columns="from,to").warnings[0]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_a_workbook(read):
    staff = [["Staff"], [], [None, "id", "boss"], *([None, k, k // 2 or None] for k in range(1, 6))]
    wins = [["from", "to", "n"], *([*pair, 1.5] for pair in PAIRS), ["Total", None, "=SUM(C2:C6)"]]
    assert arcs(read(workbook(Staff=staff)).network) == FIRM
    book = workbook(Staff=staff, Wins=wins, Sums=[["from", "to"], [1, "=A2+1"]])
    assert arcs(read(book, sheet="wins").network) == HERD
    assert arcs(read(book, sheet=2).network) == FIRM
    for content, sheet, message in [
        (book, None, "'Staff', 'Wins', 'Sums'. Say which, as in --sheet Staff"),
        (book, "Losses", "no sheet 'Losses'"),
        (book, "Sums", "line 2: A formula has no result"),
        (book[:-30], None, "damaged"),
    ]:
        with pytest.raises(InputError, match=message):
            read(content, sheet=sheet)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (log("target,source", "{b},{a}"), HERD),
        (log("date,loser,winner", "2021-04-0{k},{j},{i}"), HERD),
        (all_pairs("ego,alter,asks", "{a},{b},{tie}", "True", "False"), HERD),
        ("pupil,choice1,choice2\n1,2,3\n2,4,\n3,4,\n4,5,", HERD),
        (matrix(), HERD),
        (FIRMS[0], FIRM),
        (FIRMS[2], FIRM),
    ],
    ids=short,
)
def test_a_data_frame_is_read_as_its_file(text, expected):
    frame = pd.read_csv(io.StringIO(text))
    indexed = pd.read_csv(io.StringIO(text), index_col=0)
    for one in (frame.convert_dtypes(), indexed):
        assert arcs(as_network(one)) == expected


def test_a_data_frame_is_refused_in_keywords():
    frame = pd.read_csv(io.StringIO(log("day,x,y", "{k},{a},{b}")))
    with pytest.raises(InputError, match="Give columns='x,y'"):
        as_network(frame)
    assert arcs(as_network(frame, columns=["y", "x"], reverse=True)) == HERD


def test_the_console_says_what_it_read(followship, write):
    write("log.csv", RELATIONS)
    flags = "--where", "relation=friend", "--reverse", "--no-chance"
    outcome = followship("analyse", "log.csv", *flags)
    assert "from 'to' to 'from'" in outcome.out
    assert "Oak → Elm, Oak → Fir, Elm → Yew" in outcome.out
    fitting = ["calibrate", "--out", "fit.yaml"], ["reproduce", "--network"]
    for command in (["analyse"], ["plot"], ["report"], *fitting):
        outcome = followship(*command, "log.csv", "--where", "relation=advice", "--weight", "n")
        assert outcome.status == 2 and "no column 'n'" in outcome.err
