"""The network of a group from which some have been removed. Measures count only those present."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from followship.common.network import Network

Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class NetworkWithEmptySeats(Network):
    """A network with a node for every seat. A seat that is not `present` has no arcs."""

    present: Flags = field(kw_only=True)

    @property
    def mean_degree(self) -> float:
        return self.arcs / int(self.present.sum())


def with_presence(network: Network, present: Flags) -> Network:
    """The same network, marked with its empty seats if it has any."""
    if np.count_nonzero(present) == len(present):  # quicker than `all`, in a sweep
        return network
    ends = network.sources, network.targets
    return NetworkWithEmptySeats(network.nodes, *ends, network.names, present=present)


def presence(network: Network) -> Flags:
    """For each node, whether somebody is in that seat."""
    if isinstance(network, NetworkWithEmptySeats):
        return network.present
    return np.ones(network.nodes, bool)


def among_present(network: Network, *, named: bool = False) -> Network:
    """The subgraph of those present, numbered from 0 in the same order, with the arcs in order.

    If `named`, each node keeps its name, or gets the number of its seat as a name.
    """
    if not isinstance(network, NetworkWithEmptySeats):
        return network
    seats, number = np.flatnonzero(network.present), np.cumsum(network.present) - 1
    labels = network.names or range(network.nodes)
    names = [str(labels[seat]) for seat in seats.tolist()] if named else None
    ends = number[network.sources], number[network.targets]
    return Network(len(seats), *ends, names, network.weights)
