"""Time and peak memory of reading each format, every reading in a fresh process.

python benchmarks/reading.py [--arcs 100000 1000000]
"""

import argparse
import math
import multiprocessing
import random
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from followship.inputs.formats.detection import FORMATS
from followship.inputs.networks import read_network

XML_NODE, XML_EDGE = '<node id="{}"/>', '<edge source="{}" target="{}"/>'
# The start, a node, what comes between, an arc, and the end.
TEMPLATES = {
    "edgelist": ("source,target", "", "", "{},{}", ""),
    "mtx": ("%%MatrixMarket matrix coordinate pattern general\n{0} {0} {1}", "", "", "{} {}", ""),
    "ncol": ("", "", "", "n{} n{} 1.5", ""),
    "lgl": ("", "", "", "# n{}\nn{}", ""),
    "pajek": ("*Vertices {}", '{0} "n{0}"', "*Arcs", "{} {}", ""),
    "dl": ("DL n={} format=edgelist1", "", "data:", "{} {}", ""),
    "gml": ("graph [ directed 1", "node [ id {} ]", "", "edge [ source {} target {} ]", "]"),
    "graphml": (
        '<graphml><graph edgedefault="directed">',
        XML_NODE,
        "",
        XML_EDGE,
        "</graph></graphml>",
    ),
    "gexf": (
        '<gexf><graph defaultedgetype="directed"><nodes>',
        XML_NODE,
        "</nodes><edges>",
        XML_EDGE,
        "</edges></graph></gexf>",
    ),
}


def content(format: str, arcs: int) -> Iterator[str]:
    """Five arcs a node; in a matrix, an arc in every fourth cell, so that size follows arcs."""
    rng = random.Random(1)
    if format == "matrix":
        size = math.isqrt(4 * arcs)
        yield from (",".join(rng.choices("0001", k=size)) for _ in range(size))
        return
    if format == "adjlist":
        nodes = range(1, arcs // 5 + 1)
        yield from (" ".join(map(str, [node, *rng.sample(nodes, 5)])) for node in nodes)
        return
    start, node, between, arc, end = TEMPLATES[format]
    nodes = arcs // 5
    yield start.format(nodes, arcs)
    if node:
        yield from map(node.format, range(1, nodes + 1))
    yield between
    yield from (arc.format(rng.randint(1, nodes), rng.randint(1, nodes)) for _ in range(arcs))
    yield end


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def read(path: Path, format: str | None) -> tuple[int, float, float]:
    before, start = peak_megabytes(), time.perf_counter()
    arcs = read_network(path, format=format).network.arcs
    return arcs, time.perf_counter() - start, peak_megabytes() - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arcs", type=int, nargs="+", default=[100_000, 1_000_000])
    sizes = parser.parse_args().arcs
    print("| Format | Arcs | Seconds | Peak MB above start-up |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network")
        for format, title in FORMATS.items():
            told = format if format == "adjlist" else None  # full rows of numbers are ambiguous
            for size in sizes:
                with path.open("w") as stream:
                    stream.writelines(line + "\n" for line in content(format, size))
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    arcs, seconds, megabytes = pool.apply(read, (path, told))
                print(f"| {title} | {arcs:,} | {seconds:.2f} | {megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main()
