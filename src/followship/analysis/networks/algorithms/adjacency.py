"""The adjacency lists of a network, in the form that the compiled measures take."""

from typing import NamedTuple

import numpy as np

from followship.common.compiling import kernel
from followship.common.errors import InputError
from followship.common.network import Indices, Network


class Adjacency(NamedTuple):
    """Each node's followers and advisers, in rising order whatever the order of the arcs.

    Node v informs `followers[out[v]:out[v + 1]]` and hears `advisers[into[v]:into[v + 1]]`.
    """

    out: Indices
    followers: Indices
    into: Indices
    advisers: Indices


def adjacency(network: Network) -> Adjacency:
    """The adjacency lists of a network, which must be a simple graph with at least one node."""
    if network.nodes < 1:
        raise InputError("The network has no nodes, so there is nothing to measure.")
    *lists, simple = _checked_lists(network.nodes, network.sources, network.targets)
    if not simple:
        raise InputError(
            "The network has a self-loop, a repeated arc or an arc whose end is not a node. "
            "Build it with Network.from_arcs."
        )
    return Adjacency(*lists)


@kernel
def grouped(nodes: int, keys: Indices, values: Indices) -> tuple[Indices, Indices]:
    """Group values by key. Those of key k are `members[starts[k]:starts[k + 1]]`."""
    starts = np.zeros(nodes + 1, np.int32)
    for key in keys:
        starts[key] += 1
    for key in range(nodes):
        starts[key + 1] += starts[key]
    members = np.empty(len(keys), np.int32)
    for k in range(len(keys) - 1, -1, -1):
        starts[keys[k]] -= 1
        members[starts[keys[k]]] = values[k]
    return starts, members


@kernel
def sorted_lists(
    nodes: int, sources: Indices, targets: Indices
) -> tuple[Indices, Indices, Indices, Indices]:
    """The sorted lists of followers and advisers, as the four arrays of an `Adjacency`."""
    into, advisers = grouped(nodes, targets, sources)
    out, followers = grouped(nodes, advisers, _keys(into))
    into, advisers = grouped(nodes, followers, _keys(out))
    return out, followers, into, advisers


@kernel
def _keys(starts: Indices) -> Indices:
    """For each item of a grouped array, the number of its group, given where each group starts."""
    keys = np.zeros(starts[-1] + 1, np.int32)
    for key in range(1, len(starts)):
        keys[starts[key]] += 1
    for k in range(starts[-1]):
        keys[k + 1] += keys[k]
    return keys[:-1]


@kernel
def _checked_lists(
    nodes: int, sources: Indices, targets: Indices
) -> tuple[Indices, Indices, Indices, Indices, bool]:
    """The arrays of an `Adjacency`, and whether the arcs are valid, with no loop or repeat."""
    simple = len(sources) == len(targets)
    for k in range(len(sources) if simple else 0):
        source, target = sources[k], targets[k]
        simple &= (min(source, target) >= 0) & (max(source, target) < nodes) & (source != target)
    if not simple:
        return sources, sources, sources, sources, False
    out, followers, into, advisers = sorted_lists(nodes, sources, targets)
    owners = _keys(out)
    for k in range(1, len(followers)):
        simple &= (followers[k] != followers[k - 1]) | (owners[k] != owners[k - 1])
    return out, followers, into, advisers, simple
