"""What the figures, films and reports of a run need to draw each of its rounds."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from followship.analysis.measures.influence.recorded import (
    NO_INFLUENCE,
    StoredWindow,
    knows_influence,
    require_influence,
    windows_of,
)
from followship.analysis.measures.influence.tree import Floats, Tree
from followship.analysis.measures.influence.window import InfluenceWindow, is_echo_in
from followship.analysis.measures.reach import global_reaching_centrality
from followship.analysis.networks.presence import Flags, presence
from followship.analysis.pictures.hierarchies.level_layout import NodeLayout, arrange
from followship.analysis.pictures.hierarchies.node_styles import NodeStyles, check_size
from followship.analysis.pictures.hierarchies.tree import TreeLayout, depth_range
from followship.analysis.pictures.hierarchies.tree_layout import arrange_tree
from followship.analysis.run import Run
from followship.common.errors import InputError
from followship.common.network import Network
from followship.record.runs.people import names_in
from followship.record.runs.reader import credits_of
from followship.record.runs.round_reader import messages_of


class RoundView(NamedTuple):
    """The network of one round with its layout, and who was present and right."""

    round: int
    network: Network
    layout: NodeLayout
    present: Flags
    right: Flags | None = None  # at least half the credit. This and the messages need a trace
    messages: pa.Table | None = None


def why_no_tree(run: Run, rounds: Sequence[int]) -> str | None:
    """Why the tree of influence cannot be drawn in all these rounds, or None if it can."""
    if not knows_influence(run):
        return NO_INFLUENCE
    # The latest reason is given, because the first rounds hold few answers.
    reasons = [window.influence().why_undefined for window in windows_of(run, rounds)]
    found = [(round, why) for round, why in zip(rounds, reasons, strict=True) if why]
    return "in round {:,}, {}".format(*found[-1]) if found else None


def require_tree(run: Run, rounds: Sequence[int]) -> None:
    """Refuse to draw the tree of influence where it is unknown or means nothing."""
    require_influence(run)
    if why := why_no_tree(run, rounds):
        raise InputError(f"Influence cannot be drawn: {why}. --kind network shows who hears whom.")


def sample_rounds(run: Run, most: int) -> list[int]:
    """Choose at most `most` recorded rounds to draw, more of them early, ending with the last."""
    rounds = run.network_rounds
    if len(rounds) <= most:
        return list(rounds)
    eventful = len(run.scenario["noise"]) > 1 or run.scenario["events"]
    skipped = (len(rounds) - most) * np.linspace(1, 0, most)[::-1] ** (1.4 if eventful else 3)
    return [rounds[step + int(skip)] for step, skip in enumerate(skipped)]


def round_views(run: Run, rounds: Sequence[int]) -> Iterator[RoundView]:
    """Each round's network, laid out in levels so that nodes move little between the rounds."""
    check_size(run.size)
    reader, layout = messages_of(run) if run.traced else None, None
    for round, network in zip(rounds, run.networks(rounds), strict=True):
        layout = arrange(network, layout)
        if reader is None:
            yield RoundView(round, network, layout, presence(network))
            continue
        messages = reader.round(round)
        given = messages.filter(pc.field("kind") == "answer")
        answers = np.full(run.size, -1)
        answers[given["sender"].to_numpy()] = given["state"].to_numpy()
        right = (answers >= 0) & (credits_of(run, round, round)[0, answers] >= 0.5)
        yield RoundView(round, network, layout, presence(network), right, messages)


def tree_layouts(
    run: Run, rounds: Sequence[int]
) -> Iterator[tuple[TreeLayout, InfluenceWindow | StoredWindow]]:
    """For each round, the layout of the tree of influence and the influence data behind it."""
    check_size(run.size)
    layout = None
    for round, window in zip(rounds, windows_of(run, rounds), strict=True):
        influence = window.influence()
        echo = is_echo_in(run.rounds, round, influence.depth)
        yield (layout := tree_layout_of(window.tree(), influence.shares, echo, layout)), window


def tree_layout_of(
    tree: Tree, shares: Floats, echo: bool, before: TreeLayout | None = None
) -> TreeLayout:
    """Place the nodes of a tree of influence, keeping the branches' order in layout `before`."""
    x = arrange_tree(tree, shares, before.points[:, 0] if before else None)
    points = np.column_stack([x, tree.mean_depths])
    return TreeLayout(tree, shares, points, *depth_range(tree.mean_depths), echo)


def node_styles_in(people: pa.Table, all_groups: Sequence[str] = ()) -> NodeStyles:
    """The colours, shapes and names with which to draw a table of individuals."""
    labels, names = people["label"].to_pylist(), names_in(people)
    return NodeStyles(len(people), np.array(people["ability"]), labels, names, all_groups)


def timeline(run: Run, most: int) -> dict[str, tuple[Floats, Floats]]:
    """The rounds and values of improvement and, in `most` rounds at most, of GRC."""
    chosen = sample_rounds(run, most)
    grc = [global_reaching_centrality(network, "compiled") for network in run.networks(chosen)]
    return {"improvement": improvement(run), "grc": (np.array(chosen, float), np.array(grc, float))}


def improvement(run: Run) -> tuple[Floats, Floats]:
    """A run's round numbers and the group's improvement in each, as two arrays to plot."""
    return np.asarray(run.rounds["round"], float), np.asarray(run.rounds["improvement"], float)


def check_networks(run: Run) -> None:
    """Refuse a run that stopped before it recorded any network."""
    if not run.network_rounds:
        raise InputError(f"{run.folder} stopped before it recorded a network. Run it again.")
