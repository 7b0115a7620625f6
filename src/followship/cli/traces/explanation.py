"""The output of `followship explain`, in the order of the paper's phases."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from rich.padding import Padding
from rich.table import Table

from followship.analysis.traces.explaining import Explanation
from followship.cli.console import escaped, out
from followship.cli.traces.messages import decimals
from followship.protocol.notes import format_note
from followship.record.runs.round_reader import Row

_MAX_STEPS = 12
_DECISIONS = {
    "heaviest": "the heaviest state",
    "own guess in a tie": "its own guess, which wins a tie",
    "lot": "drawn by lot from the states that tied",
    "blend": "a blend of its votes, whose weighted mean is {mean_vote:.2f}",
    "against the tally": "against the tally: its behaviour decided otherwise",
}
_STEP_TEXTS = {
    "heard": "{individual} answered {state}, having heard it from {source}",
    "guessed": "{individual} guessed {state} itself",
    "blended": "{individual} blended its votes into {state}, so the answer has no one source",
    "invented": "{individual} made {state} up: it had neither guessed nor heard it",
    "lied": "{individual} made {state} up: it told what was not its answer",
}


def print_explanation(story: Explanation) -> None:
    """Print, phase by phase, why one individual gave its answer in one round."""
    who = story.names[story.individual] if story.names else f"Individual {story.individual}"
    out.print(escaped(f"{who} in round {story.round}"), style="bold", end="")
    out.print(escaped(f" (group {story.group}, ability {story.ability:.3f})"))
    if story.removed_in is not None:
        out.print(f"It was removed as round {story.removed_in} began, and took no further part.")
        return
    if story.newcomer:
        out.print("It joined the group as this round began.")
    if story.news:
        out.print(escaped(f"The world announced {format_note(story.news)}."))
    asked = story.asked.to_pylist()
    _print_requests(story, asked)
    heard = [row for row in asked if row["outcome"] == "advised"]
    _print_opinions(story, heard)
    _print_decision(story)
    if story.truth is None:
        out.print("\nThe run stopped before this round was over.", style="yellow")
    else:
        _print_feedback(story, asked)
    if story.lineage and story.decision != "blend":
        _print_lineage(story)


def _print_requests(story: Explanation, asked: list[Row]) -> None:
    """Print whom the individual asked for advice, who asked it, and each request's outcome."""
    _print_heading("Nomination and acceptance")
    if asked:
        rows = []
        for row in asked:
            name = _name(story, row["adviser"]) + " (backup)" * row["backup"]
            result = _outcome(row) + _capacity_text(row) + _note_text(row)
            rows.append((row["rank"], name, row["trust"], result))
        _print_table(("rank", "asked", "trust", "what came of it"), rows)
        _print_noise(story, asked)
    else:
        _print("It asked nobody.")
    outcomes: dict[str, list[str]] = {}
    for row in story.askers.to_pylist():
        outcomes.setdefault(_outcome(row), []).append(_name(story, row["asker"]) + _note_text(row))
    parts = [f"{outcome} {', '.join(peers)}" for outcome, peers in outcomes.items()]
    _print(f"Of those who asked it: {'; '.join(parts)}." if parts else "Nobody asked it.")


def _outcome(row: Row) -> str:
    """What came of a request for advice, with any reason in brackets."""
    return f"{row['outcome']} ({row['reason']})" if row["reason"] else str(row["outcome"])


def _name(story: Explanation, i: int) -> str:
    """The name of individual i, or its number if it has no name."""
    return story.names[i] if story.names and 0 <= i < len(story.names) else str(i)


def _note_text(row: Row) -> str:
    """The words " with the note ...", or no text if the row has no note."""
    return f" with the note {format_note(row['note'])}" if row["note"] else ""


def _capacity_text(row: Row) -> str:
    """Words that give an adviser's capacity if it refused for lack of room, or else no text."""
    capacity = row["adviser_capacity"]
    return f": it advises at most {capacity:,}" if row["reason"] == "no room" else ""


def _print_noise(story: Explanation, asked: list[Row]) -> None:
    """Print the round's noise, and where the individual ranked a less trusted peer higher."""
    if story.noise_sd:
        _print(f"This round's noise adds an SD of {decimals(story.noise_sd)} to each trust.", "dim")
    for above, below in pairwise(asked):
        if None not in (above["trust"], below["trust"]) and above["trust"] < below["trust"]:
            first, second = (_name(story, row["adviser"]) for row in (above, below))
            _print(f"It ranked {first} above {second}, whom it trusts more.")


def _print_opinions(story: Explanation, heard: list[Row]) -> None:
    """Print the state and the weight of each opinion heard, and of the individual's own guess."""
    _print_heading("Propagation")
    opinions = [
        (_name(story, row["adviser"]), row["opinion"], row["weight"], _lie_text(row))
        for row in heard
    ]
    own = ("own guess", story.guess, story.guess_weight, "")
    _print_table(("from", "state", "weight", ""), [*opinions, own])


def _lie_text(row: Row) -> str:
    """A remark that an adviser's opinion was not its own last answer, or no text if it was."""
    believed = row["adviser_answer"]
    return "" if believed == row["opinion"] else f"but its last answer was {believed}"


def _print_decision(story: Explanation) -> None:
    """Print the total weight of the votes for each state, and the answer that was chosen."""
    if story.tally:
        _print_heading("Decision")
    if story.tally and story.decision != "blend":
        rows = []
        for state, weight, voters in (row.values() for row in story.tally.to_pylist()):
            names = ("own guess" if i == story.individual else _name(story, i) for i in voters)
            rows.append((state, weight, ", ".join(names)))
        _print_table(("state", "tally", "from"), rows)
    if story.decision:
        how = _DECISIONS[story.decision].format(mean_vote=story.mean_vote)
        _print(f"It answered {story.answer}, {how}.", "bold")
    if story.decision == "blend":
        _print("A blend has no one source, so it cannot be followed back to a guess.")


def _print_feedback(story: Explanation, asked: list[Row]) -> None:
    """Print the true state, and how the individual's trust changed in each peer it asked."""
    _print_heading("Feedback")
    if story.graded:
        _print_credits(story, asked)
        return
    verdict, colour = ("right", "green") if story.answer == story.truth else ("wrong", "red")
    _print(f"The state was {story.truth}, so it was {verdict}.", colour)
    if not story.told:
        _print("It was not told so, and learnt nothing.")
    for row in asked:
        if _trust_change(row):
            did = "was right" if row["opinion"] == story.truth else "was wrong"
            did = did if row["outcome"] == "advised" else row["outcome"]
            _print(f"{_name(story, row['adviser'])} {did}: trust {_trust_change(row)}.")


def _print_credits(story: Explanation, asked: list[Row]) -> None:
    """Print the credit of the answer, the guess and each opinion, and what each opinion earned."""
    _print(f"The state was {story.truth}. Its answer has credit {decimals(story.answer_credit)}.")
    if not story.told:
        _print("It was not told so, and learnt nothing.")
    rows = [
        (
            _name(story, row["adviser"]),
            row["outcome"] if row["credit"] is None else row["opinion"],
            *(row["credit"], row["earned"], _trust_change(row)),
        )
        for row in asked
        if row["credit"] is not None or _trust_change(row)
    ]
    own = ("own guess", story.guess, story.guess_credit, None, "")
    _print_table(("from", "state", "credit", "earned", "trust"), [*rows, own])
    if any(row["earned"] not in (None, row["credit"]) for row in asked):
        _print("Under `rules.credit: answer`, an opinion earns at most the answer's credit.", "dim")


def _trust_change(row: Row) -> str:
    """How the feedback changed the trust in a peer who was asked, or no text if it did not."""
    before, after = row["trust"], row["trust_after"]
    if before is None or after is None:
        return ""
    moved = f"{'rose' if after > before else 'fell'} from {decimals(before)} to"
    return f"{'stayed at' if after == before else moved} {decimals(after)}"


def _print_lineage(story: Explanation) -> None:
    """Print the chain of advisers that passed the answer on, back to whoever first gave it."""
    _print_heading(f"Where the answer {story.answer} came from, by the heaviest vote for it")
    steps = story.lineage.to_pylist()
    names = [step["name"] or step["individual"] for step in steps]
    lines = [
        _step_text(step | {"individual": name, "source": source}, story.answer)
        for step, name, source in zip(steps, names, [*names[1:], None], strict=True)
    ]
    if len(lines) > _MAX_STEPS:
        hidden = len(lines) - _MAX_STEPS + 1
        lines[_MAX_STEPS - 5 : -4] = [f"... {hidden} more steps, listed by --json"]
    for line in lines:
        _print(line)
    if (truth := steps[-1]["truth"]) is not None and len(steps) > 1:
        _print(f"The state was then {truth}.")


def _step_text(step: Row, state: int | None) -> str:
    """A sentence on how one individual in a chain of advisers came by the answer `state`."""
    when = f"Round {step['round']}" if step["round"] else "Before round 1"
    overruled = ", against its tally" * (step["against_tally"] and step["how"] != "invented")
    return f"{when}: {_STEP_TEXTS[step['how']].format(state=state, **step)}{overruled}."


def _print_heading(text: str) -> None:
    out.print(f"\n{text}", style="bold cyan")


def _print(text: str, style: str = "none") -> None:
    """Print an indented line on standard output, with control characters escaped."""
    out.print(Padding(escaped(text), (0, 0, 0, 2), style=style, expand=False))


def _print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(*headings, box=None, pad_edge=False, header_style="dim")
    for row in rows:
        table.add_row(*(decimals(c) if isinstance(c, float | None) else escaped(c) for c in row))
    out.print(Padding.indent(table, 2))
