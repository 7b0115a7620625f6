"""The summary of a run or of a network file, as `run` and `analyse` print it."""

import json
import shlex
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from rich.table import Table
from rich.text import Text

from followship.analysis.measures.chance import Chance
from followship.analysis.measures.declarations import measures_for
from followship.analysis.measures.findings import FindingInputs, findings
from followship.analysis.measures.hierarchy import Hierarchy
from followship.analysis.measures.labels import GROUP_MEASURES, HEADLINE, NETWORK_MEASURES, label
from followship.analysis.measures.recovery import Recovery, recovery_text
from followship.analysis.measures.series import evenly_spaced, series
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
from followship.record.runs.manifest import Person

if TYPE_CHECKING:  # `run` has no need to load its solvers
    from followship.cli.measures.ranks_and_feedback import RanksAndFeedback

TIME_POINTS = 32  # in a sparkline
MOST_REMOVED = 10  # the most people who are listed for one event
MAX_SPARKLINE_NODES = 10_000  # beyond this, only what the rounds table holds is drawn


def print_run(
    run: Run,
    summary: Summary,
    chance: Chance | None = None,
    of_trust: bool = False,
    order: "RanksAndFeedback | None" = None,
) -> None:
    """Print the whole summary of a run: findings, leaders, measures, groups and events."""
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
        for sentence in findings(FindingInputs.of(summary)):
            out.print(escaped(sentence))
        print_tree(summary, name)
        _print_people(summary, name, summary.influence)
        known = GROUP_MEASURES if summary.influence else measures_for("summary", "improvements")
        print_measures(summary, (*known, *NETWORK_MEASURES))
        _print_history(run, summary.round)
    if order:
        seats = np.flatnonzero(summary._present).tolist()
        order.print(lambda node: name(seats[node]))
    _print_groups(summary, run.has_world)
    for event in summary.events:
        _print_event(event)
    if chance:
        print_chance(chance)
    _print_record(run, summary)


def print_file(
    reading: Reading, hierarchy: Hierarchy, chance: Chance | None, order: "RanksAndFeedback"
) -> None:
    """Print the measures, leading nodes and ranks of a network that was read from a file."""
    print_measures(hierarchy)
    names = reading.network.names or range(hierarchy.nodes)
    print_table(
        ["Widest reach", "Following", "Direct"],
        ([names[i], f"{many:,}", f"{few:,}"] for i, many, few in top_individuals(hierarchy)),
    )
    order.print(lambda i: str(names[i]))
    if chance:
        print_chance(chance)
    out.print(f"\nMeasured with the {hierarchy.backend} back end.", style="dim")


def _print_history(run: Run, last: int) -> None:
    """Print a sparkline for each of the main measures, up to round `last`."""
    if last < 2:
        return
    rows = run.rounds.take([round - 1 for round in evenly_spaced(range(1, last + 1), TIME_POINTS)])
    lines = {
        "improvement": rows["improvement"].to_pylist(),
        "mean_degree": (rows["arcs"].to_numpy() / rows["present"].to_numpy()).tolist(),
    }
    if run.size <= MAX_SPARKLINE_NODES:
        measured = series(run, TIME_POINTS, normalised=False, last=last)
        if len(measured) == len(rows):  # or else they would not share the time axis
            names = *HEADLINE, *run.scenario.get("measures", ())
            lines |= {name: measured[name].to_pylist() for name in names if name not in lines}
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
    ranked_by = ["Most influential", "Influence"] if shares else ["Widest reach"]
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


def _print_event(event: Recovery) -> None:
    """Print what a scenario's event changed, and how the share of right answers recovered."""
    removed = event.remove_leaders if event.removed is None else len(event.removed)
    flips = event.flip_probability
    changes = [f"{removed:,} leader{'s' * (removed != 1)} removed"] * bool(event.remove_leaders)
    changes += [] if flips is None else [f"flip probability set to {flips:g}"]
    changes += [f"{key} set to {json.dumps(value)}" for key, value in event.set.items()]
    out.print()
    out.print(escaped(f"Round {event.round:,}: {' and '.join(changes)}"), style="bold")
    for sentence in _removal_sentences(event):
        out.print(escaped(sentence))
    before, after = number(event.before, ".1%"), number(event.after, ".1%")
    out.print(f"Right answers: {before} before, {after} after.")
    dip = "No dip is given"
    if event.dip is not None:
        dip = f"Allowing for flips, a dip of {100 * event.dip:.1f} points"
    out.print(f"{dip}: {recovery_text(event)}.")


def _removal_sentences(event: Recovery) -> list[str]:
    """Sentences that say whom an event removed, and whether the most influential stayed."""
    if event.removed is None:
        return ["This record does not tell who was removed. `followship replay` will."]
    if not event.removed:
        return []
    listed = ", ".join(map(_with_influence, event.removed[:MOST_REMOVED]))
    if (more := len(event.removed) - MOST_REMOVED) > 0:
        listed += f", and {more:,} more that --json lists"
    sentences = [f"Removed: {listed}."]
    if (top := event.most_influential) and event.most_influential_stayed:
        sentences.append(
            f"The most influential stayed: {_with_influence(top)}. `remove_leaders` takes those "
            "with the largest following, which is not the same as influence."
        )
    elif event.removed[0].influence is None and event.round > 1:
        sentences.append("This record does not tell whether the most influential stayed.")
    return sentences


def _with_influence(person: Person) -> str:
    """A person's name, followed by its share of influence if that is known."""
    name = person.name or f"individual {person.individual}"
    return name if person.influence is None else f"{name} (influence {person.influence:.0%})"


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
        # Suggest the individual whose answers have come the longest way.
        who = int(np.nanargmax(summary._tree.mean_depths)) if summary._tree else 0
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
