"""Random graphs, written by other libraries where they can, read back whole or mangled."""

import gzip
import random

import igraph
import networkx as nx
import numpy as np
import pytest

from followship.common.errors import InputError
from followship.inputs.networks import read_network

pytestmark = pytest.mark.filterwarnings("ignore::followship.common.input_warnings.InputWarning")


def by_igraph(format):
    def write(graph, path):
        other = igraph.Graph(len(graph), [(int(u) - 1, int(v) - 1) for u, v in graph.edges], True)
        other.vs["name"] = list(graph)
        other.write(str(path), format=format)

    return write


def dl(format, body):
    def write(graph, path):
        path.write_text(f"DL n={len(graph)} format={format}\ndata:\n" + "\n".join(body(graph)))

    return write


def rows(graph):
    return [" ".join(str(int(graph.has_edge(u, v))) for v in graph) for u in graph]


WRITERS = {
    "networkx edges": ("edgelist", nx.write_edgelist),
    "networkx csv": ("edgelist", lambda g, p: nx.write_edgelist(g, p, delimiter=",", data=False)),
    "pandas edges": ("edgelist", lambda g, p: nx.to_pandas_edgelist(g).to_csv(p)),
    "pandas matrix": ("matrix", lambda g, p: nx.to_pandas_adjacency(g).to_csv(p)),
    "numpy matrix": ("matrix", lambda g, p: np.savetxt(p, nx.to_numpy_array(g))),
    "networkx pajek": ("pajek", nx.write_pajek),
    "networkx gml": ("gml", nx.write_gml),
    "networkx graphml": ("graphml", nx.write_graphml),
    "networkx gexf": ("gexf", nx.write_gexf),
    "igraph ncol": (
        "edgelist",
        lambda g, p: igraph.Graph.TupleList(g.edges, True).write_ncol(str(p), weights=None),
    ),
    "igraph pajek": ("pajek", by_igraph("pajek")),
    "igraph gml": ("gml", by_igraph("gml")),
    "igraph graphml": ("graphml", by_igraph("graphml")),
    "dl matrix": ("dl", dl("fullmatrix", rows)),
    "dl edges": ("dl", dl("edgelist1", lambda g: (f"{u} {v}" for u, v in g.edges))),
    "dl nodes": ("dl", dl("nodelist1", nx.generate_adjlist)),
}
SPLINTERS = [
    *(bytes([byte]) for byte in b"\"'[]<>&*%#,;:=!-0 \t\n\0\xff"),
    *(b"9" * 30, b"9" * 5000, b"1e999", "²".encode(), b"\n*Matrix\n", b"labels:", b" embedded "),
    *(b"\nsource,target\n", b"<graph>", b"</node>", b'<node id="q">', b"\n\n", b'""'),
]


def random_graph(seed):
    rng = random.Random(seed)
    nodes = rng.randint(5, 25)
    graph = nx.gnm_random_graph(nodes, rng.randint(3, 3 * nodes), seed, directed=True)
    return nx.relabel_nodes(graph, lambda node: str(node + 1))


@pytest.mark.parametrize("writer", WRITERS)
def test_what_others_write_reads_back(writer, tmp_path):
    format, write = WRITERS[writer]
    path = tmp_path / "network"
    for seed in range(25):
        graph = random_graph(seed)
        write(graph, path)
        if seed % 2:
            path.write_bytes(gzip.compress(path.read_bytes()))
        reading = read_network(path)
        network, names = reading.network, reading.network.names
        assert reading.format == format
        arcs = {(names[u], names[v]) for u, v in zip(network.sources, network.targets, strict=True)}
        assert arcs == set(graph.edges)
        assert list(names) == [n for n in graph if format != "edgelist" or graph.degree(n)]


def mangle(data, rng):
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        data = rng.choice(
            [
                data[:at],
                data[:at] + data[at + rng.randint(1, 30) :],
                data[:at] + rng.choice(SPLINTERS) + data[at:],
                data[:at] + rng.choice(SPLINTERS) + data[at + 1 :],
                data[:at] + data[rng.randint(0, at) :],
            ]
        )
    return data


@pytest.mark.parametrize("writer", WRITERS)
def test_a_mangled_file_gives_a_network_or_a_message(writer, tmp_path, trials=200):
    format, write = WRITERS[writer]
    path, rng = tmp_path / "network", random.Random(writer)
    write(random_graph(1), path)
    clean = path.read_bytes()
    options = [{}, {}, {"format": format}, {"format": "matrix"}, {"header": True}]
    options += [{"header": False}, {"columns": "2,1"}, {"columns": "source,target"}]
    refused = 0
    for _ in range(trials):
        path.write_bytes(mangle(clean, rng))
        try:
            network = read_network(path, **rng.choice(options)).network
        except InputError as error:
            assert str(error).startswith(str(path))
            assert str(error).isprintable()
            refused += 1
        else:
            assert len(network.names) == network.nodes > network.targets.max(initial=0)
    assert 0 < refused < trials
