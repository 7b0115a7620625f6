"""The summary of a run or of a network file, as `run` and `analyse` print it."""

import shlex
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from rich.table import Table
from rich.text import Text

from followship.analysis.measures.averages import evenly_spaced
from followship.analysis.measures.chance import Chance
from followship.analysis.measures.change_text import event_heading, event_sentences, world_sentences
from followship.analysis.measures.findings import (
    FindingInputs,
    accuracy_in,
    findings,
    group_measures,
)
from followship.analysis.measures.hierarchy import Hierarchy
from followship.analysis.measures.labels import HEADLINE, NETWORK_MEASURES, label
from followship.analysis.measures.series import series
from followship.analysis.measures.summary import Summary, top_individuals
from followship.analysis.run import Run
from followship.cli.console import escaped, out
from followship.cli.measures.tables import (
    number,
    print_chance,
    print_measures,
    print_table,
    sparkline,
)
from followship.cli.measures.tree import print_tree
from followship.inputs.networks import Reading
from followship.record.runs.labels import SHARE

if TYPE_CHECKING:  # `run` has no need to load its solvers
    from followship.cli.measures.ranks_and_feedback import RanksAndFeedback

TIME_POINTS = 32  # in a sparkline
MAX_SPARKLINE_NODES = 10_000  # beyond this, only what the rounds table holds is drawn


def print_run(
    run: Run,
    summary: Summary,
    chance: Chance | None = None,
    of_trust: bool = False,
    order: "RanksAndFeedback | None" = None,
) -> None:
    """Print the whole summary of a run: findings, top people, measures, groups and events."""
    manifest = run._manifest
    trial = f", trial {manifest.trial}" if manifest.trial else ""
    _print(
        f"{run.scenario['name']}: {run.size:,} individual{'s' * (run.size != 1)}, round "
        f"{summary.round:,} of {run.scenario['rounds']:,}, seed {manifest.seed}{trial}",
        "bold",
    )
    if gone := run.size - summary.nodes:
        _print(f"The measures are of the {summary.nodes:,} present, without the {gone:,} removed.")
    if not run.finished:
        cause = (manifest.error or "still running, or killed").split("\n")[0]
        _print(f"Unfinished after round {run.last_round:,}: {cause.rstrip(':')}", "yellow")
    name = partial(_name, summary)
    if of_trust:
        _print("These are the measures of the trust network, from trusted to truster.")
        _print_people(summary, name, None)
        print_measures(summary)
    else:
        out.print()
        for sentence in findings(FindingInputs.of(summary, manifest.graded)):
            out.print(escaped(sentence))
        print_tree(summary, name)
        _print_people(summary, name, summary.influence)
        print_measures(summary, (*group_measures(summary), *NETWORK_MEASURES))
        _print_history(run, summary)
    if order:
        seats = np.flatnonzero(summary._present).tolist()
        order.print(lambda node: name(seats[node]))
    _print_groups(summary, run.has_world)
    _print_changes(run, summary)
    if chance:
        print_chance(chance)
    _print_record(run, summary)


def print_file(
    reading: Reading, hierarchy: Hierarchy, chance: Chance | None, order: "RanksAndFeedback"
) -> None:
    """Print the measures, most followed nodes and ranks of a network that was read from a file."""
    print_measures(hierarchy)
    names = reading.network.names or range(hierarchy.nodes)
    print_table(
        ["Most followed", "Following", "Direct"],
        ([names[i], f"{many:,}", f"{few:,}"] for i, many, few in top_individuals(hierarchy)),
    )
    order.print(lambda i: str(names[i]))
    if chance:
        print_chance(chance)
    out.print(f"\nMeasured with the {hierarchy.backend} back end.", style="dim")


def _print_history(run: Run, summary: Summary) -> None:
    """Print a sparkline for each of the main measures, and mark where something was changed."""
    if (last := summary.round) < 2:
        return
    rounds = evenly_spaced(range(1, last + 1), TIME_POINTS)
    rows = run.rounds.take([round - 1 for round in rounds])
    lines = {
        "improvement": rows["improvement"].to_pylist(),
        "accuracy": accuracy_in(run, rounds),
        "mean_degree": (rows["arcs"].to_numpy() / rows["present"].to_numpy()).tolist(),
    }
    if run.size <= MAX_SPARKLINE_NODES:
        measured = series(run, TIME_POINTS, normalised=False, last=last)
        if len(measured) == len(rows):  # or else they would not share the time axis
            shares = [name for name in measured.column_names if name.startswith(SHARE)]
            changing = [name for name in shares if len(measured[name].unique()) > 1]
            names = [name for name in HEADLINE if name not in lines]
            names += *changing, *summary.measures
            lines |= {name: measured[name].to_pylist() for name in names}
    table = Table(box=None, pad_edge=False)
    table.add_column("Over time", no_wrap=True)
    table.add_column(f"rounds {rows['round'][0].as_py():,} to {last:,}", style="cyan", no_wrap=True)
    table.add_column("Low", justify="right")
    table.add_column("High", justify="right")
    for name, values in lines.items():
        if known := [value for value in values if value is not None]:
            shown = label(name)
            line = Text(sparkline(values, out.options.ascii_only))
            table.add_row(escaped(shown.name), line, shown.text(min(known)), shown.text(max(known)))
    for name, by_world in ("Events", False), ("World's changes", True):
        if at := {bisect_left(rounds, m.round) for m in summary.marks if m.by_world == by_world}:
            table.add_row(name, "".join(" ^"[step in at] for step in range(len(rounds))))
    out.print()
    out.print(table)


def _name(summary: Summary, i: int) -> str:
    """The name to show for individual i, with its group's label if there are groups."""
    group = f" ({summary._people['label'][i].as_py()})" if summary.groups else ""
    return escaped((summary.names[i] if summary.names else f"individual {i}") + group)


def _print_people(
    summary: Summary, name: Callable[[int], str], shares: Sequence[float] | None
) -> None:
    """Print a table of the top individuals, with their `shares` of influence if given."""
    ranked_by = ["Most influential", "Influence"] if shares else ["Most followed"]
    print_table(
        [*ranked_by, "Ability", "Score", "Following", "Direct"],
        (
            [
                name(person.individual),
                *([label("top_influence").text(shares[person.individual])] if shares else []),
                number(person.ability, ".2f"),
                number(person.score, ".2f"),
                number(person.following, ","),
                number(person.followers, ","),
            ]
            for person in summary.top
        ),
    )
    if summary.top:
        out.print("A following is all whom one's advice could reach, directly or not.", style="dim")


def _print_groups(summary: Summary, has_world: bool) -> None:
    """Print a table of each group's size, and its members' mean ability, score and ranks."""
    forms = (",", ".2f", ".2f", "+.1%", ",.1f", ",.1f")
    print_table(
        ["Group", "Size", "Ability", "Score", "Improvement", "Score rank", "Following rank"],
        ([group.name, *map(number, group[1:], forms)] for group in summary.groups),
    )
    if summary.groups:
        out.print("These are means over each group's members. Rank 1 is the top.", style="dim")
    if summary.groups and has_world:
        out.print(
            "Anyone who has changed behaviour is listed under the new behaviour, except in a "
            "group with a name of its own, which keeps its members.",
            style="dim",
        )


def _print_changes(run: Run, summary: Summary) -> None:
    """Print what the world changed, and a paragraph on each event."""
    for sentence in world_sentences(summary.marks, summary.round):
        out.print(f"\n{sentence}")
    for event in summary.events:
        out.print()
        out.print(escaped(event_heading(event)), style="bold")
        for sentence in event_sentences(run, event):
            out.print(escaped(sentence))


def _print_record(run: Run, summary: Summary) -> None:
    """Print where the record is, and the commands to try next."""
    kept = "every message" if run.traced else "no messages"
    out.print()
    engine, mode = run._manifest.engine, run._manifest.mode
    how = f", {mode} mode" if engine == "compiled" else ""
    _print(f"Record: {run.folder} ({engine} engine{how}, {kept})")
    backend = f"measured with the {summary.backend} back end"
    _print(f"Fingerprint {summary.fingerprint}; {backend}", "dim")
    folder, round = _shell_argument(run.folder), summary.round
    steps = [f"plot {folder}", f"report {folder}"]
    if run.traced:
        first = int(np.argmax(summary._present))
        # Suggest the individual whose answers have come the longest way.
        who = int(np.nanargmax(summary._tree.mean_depths)) if summary._tree else first
        shown = shlex.quote(summary.names[who]) if summary.names else who
        verbs = "explain", "trace"
        steps += [f"{verb} {folder} --round {round} --individual {shown}" for verb in verbs]
    steps.append(f"analyse {folder} --round {round} --export network.graphml")
    out.print("\nTry next", style="bold")
    for step in steps:
        _print(f"  followship {step}")


def _shell_argument(path: Path) -> str:
    """A path quoted for the shell, in a form that cannot be mistaken for a flag."""
    return shlex.quote(f"./{path}" if str(path).startswith("-") else str(path))


def _print(text: str, style: str | None = None) -> None:
    """Print a line on standard output, with control characters escaped."""
    out.print(escaped(text), style=style, soft_wrap=True)


def run_identifiers(run: Run) -> dict[str, Any]:
    """The keys that identify a run in the output of --json."""
    known = run._manifest.model_dump(include={"seed", "trial", "engine", "mode", "traced"})
    return {"name": run.scenario["name"], "record": str(run.folder), **known}
