"""Read who may ask whom from a network file, and match its nodes to the group's seats."""

import dataclasses
import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from followship.common.errors import InputError
from followship.common.wording import did_you_mean, short_repr
from followship.inputs.cells.opening import decode_file
from followship.inputs.cells.text import numbered_lines
from followship.inputs.cells.workbook import is_workbook
from followship.inputs.guessing.header import UnclearHeaderError
from followship.inputs.messages import LineError, collecting_remarks, note, warn
from followship.inputs.networks import build_network
from followship.inputs.options import Options
from followship.inputs.spec import Spec
from followship.inputs.values import is_whole
from followship.model.parameters.people import PeopleTable
from followship.model.parameters.resolver import InputFile, SeatedContacts


class ContactNetwork(NamedTuple):
    """The network in a contacts file: its nodes' names, and a row each of sources and targets."""

    nodes: list[str]
    arcs: NDArray[np.int32]
    is_corrected: bool = False
    """Whether the releases that stored no specs read another network from this file."""


def read_contacts(
    file: InputFile,
    keys: dict[str, Any],
    names: list[str] | None,
    spec: Spec | None,
    as_shown: bool,
) -> tuple[ContactNetwork, Spec]:
    """Read the network of who may ask whom from a file, and return it with how it was read.

    `keys` are the reading options, and `names` the people's. A `spec` of None is guessed.
    """
    options = Options.parse(**{key: value for key, value in keys.items() if key != "base"})
    network, spec = _read_network(file, options, names, spec, as_shown)
    people = names or (["0"] if keys.get("base") == 0 else [])
    if options.missing is None and (lost := [word for word in spec.missing if word in people]):
        cure = f"If so, give `missing: {[word for word in spec.missing if word not in lost]}`."
        warn(f"{short_repr(lost[0])} was read as nobody, but may be one of the people. {cure}")
    if is_workbook(file.content) and spec.dialect.as_shown:
        with suppress(InputError), collecting_remarks():
            old = _read_network(file, options, names, None, as_shown=False)[0]
            is_same = old.nodes == network.nodes and np.array_equal(old.arcs, network.arcs)
            network = network._replace(is_corrected=not is_same)
    return network, replace(spec, base=keys.get("base", spec.base or 0))


def _read_network(
    file: InputFile, options: Options, names: list[str] | None, spec: Spec | None, as_shown: bool
) -> tuple[ContactNetwork, Spec]:
    """Read a contacts file's network and spec. People's `names` settle an unclear header."""
    try:
        builder, spec = build_network(file.content, options, spec, as_shown)
    except UnclearHeaderError as doubt:
        if not names:
            raise
        # The people's names tell whether the row is an arc.
        options = dataclasses.replace(options, header=False)
        builder, spec = build_network(file.content, options, None, as_shown)
        if {*names}.isdisjoint(" ".join(end.split()) for end in doubt.ends):
            note(f"Read line {doubt.line} as the header, since it names none of the people.")
            spec = replace(spec, header=doubt.line)
            builder, spec = build_network(file.content, options, spec)
    network = builder.finish(spec.reverse)[0]
    nodes = [" ".join(name.split()) for name in network.names or ()]
    return ContactNetwork(nodes, np.array([network.sources, network.targets], np.int32)), spec


def assign_seats(
    network: ContactNetwork,
    base: int,
    base_is_given: bool,
    file: InputFile,
    table: PeopleTable | None,
    size: int | None,
) -> SeatedContacts:
    """Match a contact network's nodes to the group's individuals, by name, number or order.

    Numbers count from `base` where they can. Unless the user gave the base, the numbers 1 to
    `size` count from 1.
    """
    nodes, arcs, _ = network
    size = size or len(nodes)
    if table and (names := table.people.name):
        if base_is_given:
            cause = f"Its nodes are matched to the names in {table.file}. Leave out `base`."
            raise InputError(cause)
        seats = {name: seat for seat, name in enumerate(names)}
        for node in (node for node in nodes if node not in seats):
            raise LineError(
                _line_of(node, file),
                f"{short_repr(node)} is not a name in {table.file}. "
                f"{did_you_mean(node, names[:10_000])}"
                "Spell the name as that table does, or add a row for this person",
            )
        return SeatedContacts(size, None, np.array([seats[node] for node in nodes], np.int32)[arcs])
    numbers = [int(node) for node in nodes if is_whole(node) and str(int(node)) == node]
    is_numbered = len(numbers) == len(nodes)
    if is_numbered and base <= min(numbers) and max(numbers) < size + base:
        if min(numbers) > 0 and not base_is_given:
            warn(
                "The nodes were counted from 0, so node 1 is the second individual. They could "
                "also count from 1. Say which with `base: 0` or `base: 1`, beside `file:`."
            )
        return SeatedContacts(size, None, np.array(numbers, np.int32)[arcs] - base)
    if base_is_given:
        raise InputError(
            f"With `base: {base}` and a size of {size:,}, each node must be a whole number from "
            f"{base} to {size + base - 1}. Change the base or the size."
        )
    if table and sorted(numbers) != [*range(1, len(nodes) + 1)]:
        raise InputError(
            f"Its nodes cannot be matched to the rows of {table.file}. "
            "Give that table a `name` column"
        )
    if len(nodes) != size:
        raise InputError(
            f"It has {len(nodes):,} individuals, but size is {size:,}. Make them equal, or list "
            "everyone by name in population.table. If the nodes count from 1, give `base: 1`"
        )
    if table:
        note(f"The nodes were counted from 1, so node 1 is the first row of {table.file}.")
        return SeatedContacts(size, None, np.array(numbers, np.int32)[arcs] - 1)
    return SeatedContacts(size, nodes, arcs)


def _line_of(name: str, file: InputFile) -> int:
    """The first line of a text file that has this name as a whole word, or else 0."""
    word = re.compile(rf"(?<!\w){re.escape(name)}(?!\w)")
    lines = numbered_lines(decode_file(file.content) or "")
    return next((number for number, line in lines if word.search(line)), 0)
