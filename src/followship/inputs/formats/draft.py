"""What every reader fills in: nodes by their ids, arcs as they come, and remarks."""

import itertools
import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from followship.common.errors import InputError
from followship.common.network import Network
from followship.common.spreadsheets import NUMBER

MAX_BYTES = 256 * 2**20
MAX_NODES = 2_000_000
MAX_ARCS = 20_000_000
MAX_DEPTH = 100

EMPTY = "It holds no nodes and no arcs."
TWO_MODE = "This is a two-mode network, with two kinds of node. Project it onto one first."

_WORD = re.compile(r'"([^"]*)"|(\S+)')


class LineError(InputError):
    """A fault at one line. `read_network` puts the file's name before it."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


class Draft:
    """A network while it is being read, with its self-loops and repeats."""

    def __init__(self) -> None:
        self.index: dict[str, int] = {}
        self.labels: dict[str, str] = {}
        self.undeclared: dict[str, int] = {}
        self.sources = array("i")
        self.targets = array("i")
        self.weights = array("d")
        self.mirrored = False
        self.directed = True
        self.edges = 0
        self.weighted = False
        self.sort_by_number = False
        self.ends: tuple[str, str] | None = None
        """Where a table has its sources and its targets, in words."""
        self.columns: list[str | int] = []
        self.notes: list[str] = []
        self.warnings: dict[str, str] = {}

    def warn(self, text: str, topic: str | None = None) -> None:
        """Keep the first warning on each topic."""
        self.warnings.setdefault(topic or text, text)

    def node(self, name: str, line: int) -> int:
        number = self.index.get(name)
        if number is None:
            number = self.index[name] = len(self.index)
            check_nodes(number + 1, line)
        return number

    def declare(self, name: str, line: int) -> None:
        if name in self.index and self.undeclared.pop(name, None) is None:
            raise LineError(line, f"The node {show(name)} is declared twice. Give each its own id.")
        self.node(name, line)

    def mention(self, name: str, line: int) -> int:
        """Number a node that must be declared, before or after this line."""
        if name not in self.index:
            self.undeclared[name] = line
        return self.node(name, line)

    def pad(self, nodes: int, line: int) -> None:
        """Add the isolated nodes that a file counts but does not list."""
        check_nodes(nodes, line)
        unused = (name for name in map(str, itertools.count(1)) if name not in self.index)
        while len(self.index) < nodes:
            self.node(next(unused), line)

    def arc(self, source: int, target: int, line: int, directed: bool = True) -> None:
        if len(self.sources) >= MAX_ARCS:
            raise _too_many_arcs(line)
        self.sources.append(source)
        self.targets.append(target)
        self.weights.append(1.0)
        self.mirrored = False
        if not directed and source != target:
            self.edges += 1
            self.arc(target, source, line)
            self.mirrored = True

    def extend(
        self,
        sources: NDArray[np.int32],
        targets: NDArray[np.int32],
        weights: NDArray[np.float64],
        undirected: NDArray[np.bool_],
        lines: NDArray[np.int32],
    ) -> None:
        """Add all of a table's arcs and edges at once."""
        mirrored = undirected & (sources != targets)
        self.edges = int(mirrored.sum())
        if len(sources) + self.edges > MAX_ARCS:
            raise _too_many_arcs(lines[np.argmax(np.cumsum(1 + mirrored) > MAX_ARCS)])
        self.sources.frombytes(np.append(sources, targets[mirrored]).tobytes())
        self.targets.frombytes(np.append(targets, sources[mirrored]).tobytes())
        self.weights.frombytes(np.append(weights, weights[mirrored]).tobytes())
        if (weights <= 0).any():
            self._doubt_weight(lines[np.argmax(weights <= 0)])

    def weight(self, text: str, line: int) -> None:
        """Weigh the last arc or edge. What is not a finite number leaves it at 1."""
        self.weighted = True
        value = number(text)
        if value is None:
            return
        self.weights[-1] = self.weights[-1 - self.mirrored] = value
        if value <= 0:
            self._doubt_weight(line)

    def _doubt_weight(self, line: int) -> None:
        self.warn(
            f"Arcs of zero or negative weight, first on line {line}, count like any other. "
            "Delete them if they mean no tie.",
            topic="weight",
        )

    def expect(self, declared: int, found: int, line: int) -> None:
        if declared != found:
            self.warn(
                f"Line {line} announces {declared:,} arcs, but {found:,} follow. "
                "Check that the file is whole."
            )

    def make_undirected(self) -> None:
        """Take every arc so far as an edge."""
        self.directed = False
        arcs = zip(self.sources[:], self.targets[:], self.weights[:], strict=True)
        for source, target, weight in arcs:
            if source != target:
                self.weights.append(weight)
                self.sources.append(target)
                self.targets.append(source)

    def examples(self, reverse: bool) -> list[tuple[str, str]]:
        """The file's first three arcs, by name."""
        found: dict[tuple[int, int], None] = {}
        ends = (self.targets, self.sources) if reverse else (self.sources, self.targets)
        for source, target in zip(*ends, strict=True):
            if len(found) == 3:
                break
            if source != target:
                found[source, target] = None
        names = self._names(list(self.index))
        return [(names[source], names[target]) for source, target in found]

    def _names(self, ids: list[str]) -> list[str]:
        return [self.labels.get(name) or name for name in ids] if self.labels else ids

    def finish(self, reverse: bool) -> tuple[Network, int, int]:
        """Return the network, and how many self-loops and repeats were dropped."""
        for name, line in self.undeclared.items():
            raise LineError(line, f"No node has the id {show(name)}. Declare it, or mend the arc.")
        ids = list(self.index)
        ends = np.array([self.sources, self.targets], dtype=np.int32)
        if self.sort_by_number and all(map(is_whole, ids)):
            order = np.argsort([int(name) for name in ids], kind="stable")
            ids = [ids[number] for number in order.tolist()]
            ends = np.argsort(order)[ends]
        sources, targets = ends[::-1] if reverse else ends
        return simplify(len(ids), sources, targets, self._names(ids), self.weights)


def simplify(
    nodes: int,
    sources: ArrayLike,
    targets: ArrayLike,
    names: list[str] | None = None,
    weights: ArrayLike | None = None,
) -> tuple[Network, int, int]:
    """Sort the arcs, and drop and count the self-loops and the repeats, whose weights add up."""
    if nodes == 0:
        raise InputError(EMPTY)
    arcs = np.array([sources, targets], np.int32).T
    weights = np.ones(len(arcs)) if weights is None else weights
    network = Network.from_arcs(nodes, arcs, names, weights=weights)
    if np.all(network.weights == 1):
        network = replace(network, weights=None)
    loops = int(np.count_nonzero(arcs[:, 0] == arcs[:, 1]))
    return network, loops, len(arcs) - loops - network.arcs


def _too_many_arcs(line: int) -> LineError:
    return LineError(line, f"There are more arcs than the limit of {MAX_ARCS:,}.")


def check_nodes(nodes: int, line: int) -> None:
    if nodes > MAX_NODES:
        raise LineError(line, f"There are more nodes than the limit of {MAX_NODES:,}.")


def check_depth(depth: int, line: int) -> None:
    if depth > MAX_DEPTH:
        raise LineError(line, f"The nesting is deeper than the limit of {MAX_DEPTH} levels.")


def is_whole(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= 18


def is_number(text: str) -> bool:
    return NUMBER.fullmatch(text) is not None


def number(text: str) -> float | None:
    """A finite number, which may have a decimal comma."""
    try:
        value = float(text)
    except ValueError:
        value = float(text.replace(",", ".")) if NUMBER.fullmatch(text) else math.nan
    return value if math.isfinite(value) else None


def whole(text: str, line: int, meaning: str) -> int:
    if not is_whole(text):
        raise LineError(line, f"Expected {meaning}, a whole number, but found {show(text)}.")
    return int(text)


def show(text: str) -> str:
    """Quote a piece of the file for a message: short, and with no control characters."""
    return repr(text if len(text) <= 40 else text[:40] + "…")


def lines(text: str) -> Iterator[tuple[int, str]]:
    """Number the lines, holding only a block of them at a time."""

    def blocks() -> Iterator[list[str]]:
        start = 0
        while (end := text.find("\n", start + 2**16)) >= 0:
            yield text[start:end].split("\n")
            start = end + 1
        yield text[start:].split("\n")

    return enumerate(itertools.chain.from_iterable(blocks()), 1)


def words(text: str, line: int) -> list[str]:
    """Split at white space, except inside double quotes."""
    if '"' not in text:
        return text.split()
    found = _WORD.findall(text)
    if any(bare.startswith('"') for _, bare in found):
        raise LineError(line, 'A quote is never closed. Add the missing ".')
    return [quoted or bare for quoted, bare in found]
