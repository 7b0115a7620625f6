"""The network that every reader fills in, and the limits on its size."""

import itertools
from array import array
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from followship.common.errors import InputError
from followship.common.network import Network
from followship.inputs.messages import NO_NODES, LineError, current_remarks, on_lines, quoted, warn
from followship.inputs.values import (
    ARC,
    NO_ARC,
    UNKNOWN,
    is_number,
    is_whole,
    number,
    refuse_spreadsheet_error,
)

MAX_NODES = 2_000_000
MAX_ARCS = 20_000_000
MAX_DEPTH = 100


class NetworkBuilder:
    """Collects the nodes and arcs of a file, and makes a `Network` of them."""

    def __init__(self) -> None:
        self.index: dict[str, int] = {}  # the number of each node, by id
        self.labels: dict[str, str] = {}
        self.undeclared: dict[str, int] = {}  # each with the line that first names it
        self.sources = array("i")
        self.targets = array("i")
        self.weights = array("d")
        self.last_was_edge = False
        self.directed = True
        self.edges = 0
        self.weighted = False
        self.sort_by_number = False
        self.ends: tuple[str, str] | None = None
        """Where the file has its sources and its targets, in words."""
        self.columns: list[str | int] = []

    def node(self, name: str, line: int) -> int:
        """The index of the node with this name, which is added if it is new."""
        number = self.index.get(name)
        if number is None:
            number = self.index[name] = len(self.index)
            check_nodes(number + 1, line)
        return number

    def declare(self, name: str, line: int) -> None:
        """Add a node that the file lists. A file may list a node only once."""
        if name in self.index and self.undeclared.pop(name, None) is None:
            cause = f"The node {quoted(name)} is declared twice. Give each its own id."
            raise LineError(line, cause)
        self.node(name, line)

    def mention(self, name: str, line: int) -> int:
        """The index of a node that an arc names. The file must declare it, earlier or later."""
        if name not in self.index:
            self.undeclared[name] = line
        return self.node(name, line)

    def pad_nodes(self, nodes: int, line: int) -> None:
        """Add isolated nodes, named by number, until there are so many nodes."""
        check_nodes(nodes, line)
        unused = (name for name in map(str, itertools.count(1)) if name not in self.index)
        while len(self.index) < nodes:
            self.node(next(unused), line)

    def add_arc(self, source: int, target: int, line: int, directed: bool = True) -> None:
        """Add an arc, or two opposite arcs if the tie is not directed."""
        if len(self.sources) >= MAX_ARCS:
            raise _too_many_arcs(line)
        self.sources.append(source)
        self.targets.append(target)
        self.weights.append(1.0)
        self.last_was_edge = False
        if not directed and source != target:
            self.edges += 1
            self.add_arc(target, source, line)
            self.last_was_edge = True

    def add_arcs(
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
            self._warn_of_weight(lines[np.argmax(weights <= 0)])

    def add_entries(
        self, source: int, entries: Iterable[tuple[int, str]], line: int, directed: bool = True
    ) -> None:
        """Add an arc from `source` for each (target, matrix cell) whose cell is not zero."""
        for target, cell in entries:
            if cell == "0":
                continue
            if cell.lower() in ARC:
                self.add_arc(source, target, line, directed)
            elif is_number(cell):
                if value := number(cell):
                    self.add_arc(source, target, line, directed)
                    if value != 1:
                        self.set_weight(cell, line)
                elif value is None:
                    raise LineError(line, f"The number {quoted(cell)} is too large.")
            elif source == target:
                continue  # people strike out the diagonal in many ways
            elif cell.lower() in UNKNOWN:
                warn(f"Missing values, first on {on_lines([line])}, count as no arc.", "missing")
            elif cell.lower() not in NO_ARC:
                refuse_spreadsheet_error(cell, line)
                raise LineError(line, f"Expected a number in the matrix, but found {quoted(cell)}.")

    def set_weight(self, text: str, line: int) -> None:
        """Set the weight of the last arc or edge. Text that is not a finite number leaves 1."""
        self.weighted = True
        value = number(text)
        if value is None:
            return
        self.weights[-1] = self.weights[-1 - self.last_was_edge] = value
        if value <= 0:
            self._warn_of_weight(line)

    def _warn_of_weight(self, line: int) -> None:
        """Warn that an arc on this line has a zero or negative weight."""
        warn(
            f"Arcs of zero or negative weight, first on {on_lines([line])}, count like any other. "
            "Delete them if they mean no tie.",
            topic="weight",
        )

    def check_arc_count(self, declared: int, found: int, line: int) -> None:
        """Warn if the file announces another number of arcs than it has."""
        if declared != found:
            warn(
                f"Line {line} announces {declared:,} arcs, but {found:,} follow. "
                "Check that the file is whole."
            )

    def make_undirected(self) -> None:
        """Add the reverse of every arc that has been added so far."""
        self.directed = False
        arcs = zip(self.sources[:], self.targets[:], self.weights[:], strict=True)
        for source, target, weight in arcs:
            if source != target:
                self.weights.append(weight)
                self.sources.append(target)
                self.targets.append(source)

    def direction(self, reverse: bool) -> str:
        """A phrase such as "from each row to the columns", or "" if the format fixes that."""
        return "from {} to {}".format(*self.ends[:: -1 if reverse else 1]) if self.ends else ""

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
        """Each node's label, or its id if it has no label."""
        return [self.labels.get(name) or name for name in ids] if self.labels else ids

    def finish(self, reverse: bool) -> tuple[Network, int, int]:
        """Return the network, and how many self-loops and repeats were dropped."""
        for name, line in self.undeclared.items():
            cause = f"No node has the id {quoted(name)}. Declare it, or mend the arc."
            raise LineError(line, cause)
        ids = list(self.index)
        ends = np.array([self.sources, self.targets], dtype=np.int32)
        if self.sort_by_number and all(map(is_whole, ids)):
            order = np.argsort([int(name) for name in ids], kind="stable")
            ids = [ids[number] for number in order.tolist()]
            ends = np.argsort(order).astype(np.int32)[ends]
        sources, targets = ends[::-1] if reverse else ends
        if direction := self.direction(reverse):
            current_remarks().notes.insert(0, f"Read arcs {direction}.")
        if (sources == targets).all():
            warn("The file declares nodes, but no arcs between them.")
        return simplify(len(ids), sources, targets, self._names(ids), self.weights)


def simplify(
    nodes: int,
    sources: ArrayLike,
    targets: ArrayLike,
    names: list[str] | None = None,
    weights: ArrayLike | None = None,
) -> tuple[Network, int, int]:
    """Make a network without self-loops or repeated arcs, and count how many were dropped."""
    if nodes == 0:
        raise InputError(NO_NODES)
    arcs = np.array([sources, targets], np.int32).T
    weights = np.ones(len(arcs)) if weights is None else weights
    network = Network.from_arcs(nodes, arcs, names, weights=weights)
    if np.all(network.weights == 1):
        network = replace(network, weights=None)
    loops = int(np.count_nonzero(arcs[:, 0] == arcs[:, 1]))
    return network, loops, len(arcs) - loops - network.arcs


def _too_many_arcs(line: int) -> LineError:
    """The error for a file that passes the limit on arcs at this line."""
    return LineError(line, f"There are more arcs than the limit of {MAX_ARCS:,}.")


def check_nodes(nodes: int, line: int) -> None:
    """Raise an error about this line of a file if the number of nodes passes the limit."""
    if nodes > MAX_NODES:
        raise LineError(line, f"There are more nodes than the limit of {MAX_NODES:,}.")


def check_depth(depth: int, line: int) -> None:
    """Raise an error about this line of a file if its nesting passes the limit."""
    if depth > MAX_DEPTH:
        raise LineError(line, f"The nesting is deeper than the limit of {MAX_DEPTH} levels.")
