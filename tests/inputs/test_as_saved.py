"""Small files whose right reading can be seen by eye."""

import gzip
import re

import pytest
from rich.console import Console

from followship.cli.network_options import describe_reading
from followship.common.errors import InputError
from followship.inputs import builder
from followship.inputs import networks as reading
from followship.inputs.cells import opening

pytestmark = pytest.mark.filterwarnings("ignore::followship.common.input_warnings.InputWarning")


def arcs(result):
    network, names = result.network, result.network.names
    pairs = zip(network.sources, network.targets, strict=True)
    return sorted(f"{names[u]}>{names[v]}" for u, v in pairs)


def graphml(body, default="directed"):
    return f'<graphml><graph edgedefault="{default}">\n{body}</graph></graphml>'


NODES = '<node id="1"/><node id="2"/><node id="3"/>'
# Each of these is 1 → 2, 1 → 3, 2 → 3.
TRIANGLES = [
    "1 2\n1 3\n2 3",
    "1\t2\n1 3\n2\t3\n",
    "1 2\t1\t99\n1 3\t1\t99\n2 3\t1\t99\n",
    "1 2 0,5\n1 3 1,5\n2 3 2,5\n",
    "Advice, 2020\n1;2;0,5\n1;3;1,5\n2;3;2,5\n",
    "1 2 {'weight': 1, 'a': 2}\n1 3 {}\n2 3 {}\n",
    "1 2 # first\n1 3\n# 3 1\n2 3\n",
    "1|2\n1|3\n2|3",
    "1E+00,2.0\n1,3.0\n2,3.000e+00",
    "Advice from staff to students\n1 2\n1 3\n2 3",
    "Source Node  Target Node\n1 2\n1 3\n2 3",
    ",1,1\n0,,1\n0,0,",
    "1,2,\n1,3,\n2,3,\n",
    "who whom\n1 2\n1 3\n2 3",
    "Who advises whom here\nwho whom\n1 2\n1 3\n2 3",
    "Advice, 2020\n\n SOURCE , Target \n1,2\n,\n\n1,3\n2,3\n",
    "sep=;\nTarget;Source;Weight\n2;1;0,5\n3;1;1\n3;2;1,5",
    ",,\n,source,target\n,1,2\n,1,3\n,2,3",
    'Id,Source,Target,Type\n0,"1" ,2,Directed\n1,1,3,Directed\n2,2,3,Directed',
    "# Nodes: 3 Edges: 3\n# FromNodeId\tToNodeId\n1\t2\n1\t3\n2\t3\n",
    "# target, source\n2,1\n3,1\n3,2",
    "#target,source\n2,1\n3,1\n3,2",
    "0 1 1\n0 0 1\n0 0 0",
    "Advice\n0;0,5;1;\n0;0;2,5;\n0;0;0;",
    ",1,2,3\n1,0,1,1\n2,0,0,1\n3,0,0,0",
    "Advice,,,\nid,3,1,2\n1,1,,1\n2,1,,\n3,,,",
    '"1" "2" "3"\n"1" 0 1 1\n"2" 0 0 1\n"3" 0 0 0',
    '"","V1","V2","V3"\n"1",NA,1,1\n"2",0,NA,1\n"3",0,0,NA',
    "*Vertices 3\n*Arcs\n2 3\n1 2\n1 3",
    "Advice\n*vertices 3\n*matrix\n0 1 1\n0 0 1\n0 0 0",
    "*Vertices 3\n*Arcslist\n1 2 3\n2 3\n3",
    "dl n 3\ndiagonal absent\ndata:\n1 1\n0 1\n0 0",
    "DL N=3, FORMAT=EL1\nDATA:\n1 2 1\n1 3 2\n2 3\n3 1 0",
    "dl n=3\nlabels embedded\ndata:\n3 2 1\n1 1 1 0\n2 1 0 0\n3 0 0 0",
    "dl n=3\nlabels:\n3,2,1\ndata:\n0 0 0\n1 0 0\n1 1 0",
    "dl n=3 format=nodelist1\nlabels embedded:\ndata:\n2 3\n1 2 3",
    "graph [ edge [ source 1 target 2 ] node [ id 1 graphics [ id 7 ] ] node [ id 2 ] "
    "node [ id 3 ] edge [ source 1 target 3 ] edge [ source 2 target 3 ] directed 1 ]",
    '\n<?xml version="1.0"?><!DOCTYPE graphml SYSTEM "graphml.dtd">'
    + graphml(
        '<edge source="1" target="2"/><edge source="1" target="3"/><edge source="2" target="3"/>'
        + NODES
    ),
]


@pytest.mark.parametrize("text", TRIANGLES)
def test_many_spellings_of_one_network(read, text):
    for encoding, newline in [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")]:
        result = read(text.replace("\n", newline).encode(encoding))
        assert arcs(result) == ["1>2", "1>3", "2>3"]
        assert result.network.nodes == 3
        assert result.warnings == ()


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16-le", "utf-16-be", "utf-32"])
def test_names_stay_as_they_are(read, encoding):
    text = 'source,target\n"Roe, Zoë",NA\n007,7\n#tag,O’Neil\n'
    assert arcs(read(text.encode(encoding))) == ["#tag>O’Neil", "007>7", "Roe, Zoë>NA"]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Zoë,a\na,Zoe\u0308\na,b", ["Zoë>a", "a>Zoë", "a>b"]),
        ("Zoë,a\n".encode() + "Zoë,b".encode("cp1252"), ["Zoë>a", "Zoë>b"]),
        ("ann,head\nhead,tail", ["ann>head", "head>tail"]),
        (",from,to\nfrom,0,1\nto,0,0", ["from>to"]),
        ("ID,ANN,BOB\nBob,0,0\nAnn,0,1", ["Ann>Bob"]),
        ("ann,bob\n" + "c,d\n" * 300 + "d,ann", ["ann>bob", "c>d", "d>ann"]),
    ],
    ids=range(6),
)
def test_names_that_could_mislead(read, content, expected):
    assert arcs(read(content)) == expected


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("ann,Bob\nann,BOB", "'Bob' and 'BOB' are two nodes"),
        ("1,2\n2,3\n3,x", "'x' is a node too"),
        ("source,target\nann,bob\nann,NA", "'NA' was read as a name.* --where 'target!=NA'"),
        ("0,NA,1\n0,0,1\n0,0,0", "Missing values, first on line 1"),
    ],
)
def test_a_likely_slip_gets_a_warning(read, text, warning):
    assert re.search(warning, read(text).warnings[0])


def test_xml_is_read_in_the_encoding_it_declares(read):
    text = '<?xml version="1.0" encoding="ISO-8859-2"?>' + graphml('<node id="Erdős"/>')
    assert read(text.encode("iso-8859-2")).network.names == ["Erdős"]


def test_it_says_what_it_dropped(read):
    result = read("a b 1\na b 2\nb b 1\nb c 0\n", reverse=True)
    assert arcs(result) == ["b>a", "c>b"]
    assert (result.self_loops, result.duplicates, result.weights_ignored) == (1, 1, True)
    assert "line 4" in result.warnings[0]
    console = Console(width=200)
    with console.capture() as shown:
        console.print(describe_reading(result))
    assert "3 nodes, 2 arcs, reversed" in shown.get()
    assert "1 self-loop, 1 repeated arc; weights ignored" in shown.get()


@pytest.mark.parametrize(
    "text",
    [
        "source,target\n1,2\n3,\n4,",
        "# Nodes: 4 Edges: 1\n1 2",
        "% asym\n% 1 4 4\n1 2",
        "*Vertices 4\n*Arcs\n0 1",
        "dl n=4 format=edgelist1\ndata:\n1 2",
    ],
)
def test_declared_isolated_nodes_count(read, text):
    network = read(text).network
    assert (network.nodes, network.arcs) == (4, 1)


@pytest.mark.parametrize(
    "text",
    [
        "% sym\n1 2\n2 3",
        "Source,Target,Type\n1,2,Undirected\n2,3,Undirected",
        "0 1 0\n1 0 1\n0 1 0",
        "*Vertices 3\n*Edges\n1 2\n2 3",
        "dl n=3 format=lowerhalf\ndata:\n0\n1 0\n0 1 0",
        "dl n=3 format=upperhalf diagonal=absent\ndata:\n1 0\n1",
        "graph [node [id 1] node [id 2] node [id 3] "
        "edge [source 1 target 2] edge [source 2 target 3]]",
        graphml(NODES + '<edge source="1" target="2"/><edge source="2" target="3"/>', "undirected"),
        f"<gexf><graph>{NODES}"
        '<edge source="1" target="2"/><edge source="2" target="3"/></graph></gexf>',
    ],
)
def test_an_undirected_file_gets_a_warning(read, text):
    result = read(text)
    assert arcs(result) == ["1>2", "2>1", "2>3", "3>2"]
    assert not result.directed
    assert result.warnings == (reading.UNDIRECTED,)


@pytest.mark.parametrize(
    ("text", "flag", "options", "expected"),
    [
        ("boss,aide\nann,bob", "--header", {"header": True}, ["ann>bob"]),
        ("cy,di\nann,bob", "--no-header", {"header": False}, ["ann>bob", "cy>di"]),
        ("0 1\n0 0", "--format matrix", {"format": "matrix"}, ["1>2"]),
        ("0 1\n1 0", "--format edgelist", {"format": "edgelist"}, ["0>1", "1>0"]),
        ("a likes b\nb likes c", "--columns", {"columns": "1,3"}, ["a>b", "b>c"]),
        ("id,i,j\n1,5,6\n2,6,7", "--columns", {"columns": "J, i"}, ["6>5", "7>6"]),
        ("1 2 3\n2 3\n4 1", "--columns", {"columns": (1, 2)}, ["1>2", "2>3", "4>1"]),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(read, text, flag, options, expected):
    with pytest.raises(InputError, match=flag):
        read(text)
    assert arcs(read(text, **options)) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no nodes"),
        ("source,target\n", "no nodes"),
        ("1 2\n3\n4 5", "line 2: Expected a source and a target"),
        ("source,target\n1,2\n,3", "line 3: The source is empty"),
        ("source,target\nRoe, Zoe,ann", "line 2: This row has 3 columns"),
        ('source,target\n1,2\n"3,4\n5,6', "line 3: A quote is never closed"),
        ("0 1 0\n0 0\n1 0 0", "line 2: This row of the matrix has 2"),
        ("0 1 0 0\n0 0 1 0\n1 0 0 0", "line 3: .* must be square"),
        (",a,b,c\na,0,1,0\nb,0,0,oops\nc,0,0,0", "line 3: Expected a number"),
        (",a,b,c\na,0,1,0\nb,0,0,1\nd,0,0,0", "line 1: The column 'c'"),
        ("1,2\n#REF!,3", "line 2: #REF! is a spreadsheet's error"),
        ("Target,Weight\nann,1\nbob,2", "A weight is no node"),
        ("source,target,weight\na,b,2\nc,,2", "line 3: The target is empty"),
        ("a,b,c,id\n0,1,0,a\n0,0,1,b\n0,0,0,c", "not clear which"),
        ("% bip\n1 1\n1 2", "line 1: .* two kinds"),
        ("*Vertices 2\n*Arcs\n1 3", "line 3: Vertex 3"),
        ("*Vertices 2\n*Arks\n1 2", "line 2: .* no Pajek section"),
        ("*Vertices 99999999999\n", "line 1: .* limit of 2,000,000"),
        ("dl n=99999999999\ndata:\n", "line 1: .* limit of 2,000,000"),
        ("dl n=2\ndata:\n0 1\n0", "line 4: The data ends"),
        ("dl n=2\ndata:\n0 1\n0 0\n1", "line 5: The data goes on"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", "line 3: No node has the id '2'"),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "line 3: .* declared twice"),
        ("graph [\nnode [ id 1 ]", "line 1: .* never closed"),
        ("graph [" + " a [" * 200, "limit of 100 levels"),
        (graphml("<a>" * 200), "limit of 100 levels"),
        (graphml('<edge source="1"/>'), "line 2: This <edge> has no target"),
        (graphml("<node id=1/>"), "line 2: The XML is broken"),
        ('<!DOCTYPE graphml [<!ENTITY a "b">]>' + graphml('<node id="&a;"/>'), "never expanded"),
        ('<!DOCTYPE graphml SYSTEM "a.dtd">' + graphml('<node id="&a;"/>'), "undefined entity"),
        ("<html><body>Not found</body></html>", "neither GraphML nor GEXF"),
        ('{"nodes": [], "links": []}', "JSON"),
        ("digraph G {\na -> b\n}", "DOT"),
        (b"PK\x03\x04\0\0", "workbook"),
        (bytes(range(256)), "binary"),
        (gzip.compress(b"1 2\n" * 99, mtime=0)[:-9], "cut short"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_malformed_file_gets_its_line_and_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_limits(read, monkeypatch):
    monkeypatch.setattr(reading, "MAX_BYTES", 100)
    monkeypatch.setattr(opening, "MAX_BYTES", 100)
    monkeypatch.setattr(builder, "MAX_ARCS", 3)
    with pytest.raises(InputError, match="larger than the limit"):
        read("1 2\n" * 26)
    with pytest.raises(InputError, match="expands to more"):
        read(gzip.compress(b"1 2\n" * 26))
    with pytest.raises(InputError, match="line 4: There are more arcs"):
        read("1 2\n" * 4)


def test_a_file_cut_short_gets_a_warning(read):
    assert "announces 2 arcs, but 1" in read("*Vertices 3\n*Arcs 2\n1 2").warnings[0]


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        reading.read_network(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        reading.read_network(tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        "2 3 0,5\n1 2 2\n1 2 1\n3 3 9",
        "source,target,weight\n1,2,\n1,2,2\n2,3,0.5",
        ",a,b,c\na,0,3,0\nb,0,0,0.5\nc,0,0,0",
        "*Vertices 3\n*Arcs\n2 3 0.5\n1 2 3",
        "dl n=3 format=edgelist1\ndata:\n1 2 3\n2 3 0.5",
    ],
)
def test_weights_follow_their_arcs_and_repeats_add_up(read, text):
    for reverse in (False, True):
        assert read(text, reverse=reverse).network.weights.tolist() == [3, 0.5]
    assert read("1 2\n2 3").network.weights is None
