"""The marks, in a figure over time, of the changes that events and worlds made."""

from collections.abc import Sequence
from typing import Any, Literal

from matplotlib.axes import Axes

from followship.analysis.measures.marks import Mark
from followship.analysis.pictures import lettering, style
from followship.analysis.pictures.panels import caption

MAX_LINES = 6  # more changes are drawn as ticks on the axis

Names = Literal["beside", "below"] | None
"""Where changes are named: beside their lines if there is room, under the figure, or nowhere."""


def mark_changes(ax: Axes, marks: Sequence[Mark], names: Names = None) -> None:
    """Draw a dotted line at each change, or a small tick on the axis where changes are many.

    A few events among a world's many changes keep their lines.
    """
    events = [mark for mark in marks if not mark.by_world]
    few = next((each for each in (marks, events) if len({m.round for m in each}) <= MAX_LINES), ())
    lines: dict[int, str] = {}
    for round, text, by_world in sorted(few):
        words = style.printable(text, 100) + " by the world" * by_world
        lines[round] = f"{lines[round]}, {words}" if round in lines else words
    for round in lines:
        ax.axvline(round, color=style.MUTED, lw=0.8, ls=":", gapcolor="white", zorder=3)
    if many := sorted({mark.round for mark in marks if mark not in few}):
        where = ax.get_xaxis_transform()  # the ticks are 0.04 inches high
        ax.vlines(
            many,
            0,
            0.04 * ax.figure.dpi / ax.bbox.height,
            transform=where,
            color=style.MUTED,
            lw=0.5,
        )
    if not names:
        return
    figure: Any = ax.figure.figure
    if lines and not (names == "beside" and _name_lines(ax, lines)):
        listed = "; ".join(f"round {round:,}, {text}" for round, text in lines.items())
        lettering.add_note(figure, f"Dotted line{'s' * (len(lines) > 1)}: {listed}.")
    if many:
        cause = " by the world" * (few is events)
        lettering.add_note(figure, f"Small ticks on the axis mark the rounds with a change{cause}.")


def _name_lines(ax: Axes, lines: dict[int, str]) -> bool:
    """Write each line's text beside the line if all the texts fit, and say whether they do."""
    start, end = ax.get_xlim()
    letter = 4.2 * (end - start) / (72 * ax.bbox.width / ax.figure.dpi)  # its width in rounds
    sides, free = [], start
    for round, limit in zip(lines, [*lines, end][1:], strict=True):
        length = letter * (len(lines[round]) + 2)
        if round + length > limit and round - length < free:
            return False
        sides.append("left" if round + length <= limit else "right")
        free = round + length * (sides[-1] == "left")
    for (round, text), side in zip(lines.items(), sides, strict=True):
        caption(ax, round, 0.03, f" {text} ", ha=side, va="bottom")
    return True
