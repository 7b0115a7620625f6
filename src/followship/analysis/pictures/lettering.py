"""A figure's title, axis labels, legend and notes: the user's wording, and fitting it in."""

import sys
import textwrap
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

from followship.analysis.pictures import style
from followship.common.errors import InputError
from followship.common.notices import notice

_NOTES = "notes"  # the id of the text under a figure
_MARGIN = 0.05  # inches

Texts = str | Sequence[str] | None


def as_texts(given: Texts, name: str) -> list[str]:
    """An argument that is None, one text or several, as a list."""
    if given is None or isinstance(given, str):
        return [] if given is None else [given]
    if not isinstance(given, Iterable) or isinstance(given, Mapping):
        raise InputError(f"`{name}` must be a text or a list of texts, not {given!r:.60}.")
    return [*map(str, given)]


def users_texts(given: Texts, name: str) -> list[str]:
    """The user's texts for a figure, with their line breaks but no other control characters."""
    lines = (text.splitlines() for text in as_texts(given, name))
    return ["\n".join(style.printable(line, sys.maxsize) for line in each) for each in lines]


def users_title(title: object) -> str:
    """The user's title for a figure, as `users_texts` gives it."""
    return users_texts(str(title), "title")[0]


def set_title(figure: Figure, title: str) -> None:
    """Give a figure its title."""
    figure.suptitle(title, x=0.01, ha="left")


def add_note(figure: Figure, sentence: str) -> None:
    """Add a sentence to the small text under a figure, which `fit` shows."""
    look: Any = {"size": 7, "color": style.MUTED, "va": "bottom", "visible": False}
    notes = _notes_of(figure) or figure.text(0.01, 0, "", gid=_NOTES, **look)
    if sentence not in notes.get_text():
        notes.set_text(f"{notes.get_text()} {sentence}".strip())


def note_omission(figure: Figure, sentence: str) -> None:
    """Say what a figure leaves out, on the console and also under it, for readers of a page."""
    notice(sentence)
    add_note(figure, sentence)


def _notes_of(figure: Figure) -> Text | None:
    return next((text for text in figure.texts if text.get_gid() == _NOTES), None)


def add_legend(figure: Figure, handles: Iterable[Any], labels: Sequence[str]) -> None:
    """Add a legend below a figure, in as many columns as its width allows."""
    if labels:
        letters = int(14.6 * figure.get_figwidth())
        lines = [textwrap.fill(label, letters - 9) for label in labels]
        rows = -(-len(labels) // max(1, letters // (9 + max(map(len, labels)))))
        figure.legend([*handles], lines, loc="lower center", ncols=-(-len(labels) // rows))


def label_axes(figure: Figure, which: str, labels: Sequence[str]) -> None:
    """Put the user's labels on the "x" or "y" axes: one for each quantity, or one for them all."""
    panels = [ax for ax in figure.axes if ax.get_subplotspec()]
    # Beside charts, a drawing of a hierarchy keeps its own labels.
    panels = [ax for ax in panels if ax.axison and len(ax.get_xticks())] or panels
    named: dict[str, list[Axes]] = {}
    for ax in panels:
        name = ax.get_xlabel() if which == "x" else ax.get_ylabel() or str(ax.get_label())
        named.setdefault(name, []).append(ax)
    if len(named) > 1:
        named.pop("", None)
    if len(labels) == 1 < len(named):
        notice(f"--{which}label stands beside all the panels. Repeat it to label each one.")
        (figure.supxlabel if which == "x" else figure.supylabel)(labels[0], size=8, weight="normal")
        return
    _check_count(f"--{which}label", labels, [*named])
    for label, (name, axes) in zip(labels, named.items(), strict=True):
        for ax in axes:
            if not ax.axison:
                ax.set(xticks=[], yticks=[], frame_on=False)
                ax.set_axis_on()
            if name == ax.get_title("left"):
                ax.set_title("")
            getattr(ax, f"set_{which}label")(label, color=style.INK)


def label_legend(figure: Figure, labels: Sequence[str]) -> None:
    """Put the user's labels in a figure's legends, or else on its colour bars."""
    beside = [text for ax in figure.axes if (key := ax.get_legend()) for text in key.get_texts()]
    below = [text for key in figure.legends for text in key.get_texts()]
    bars = [ax.yaxis.label for ax in figure.findobj(Axes) if not ax.get_subplotspec()]
    texts = beside + below or bars
    if not texts:
        raise InputError("This figure has no legend. Leave out --legend.")
    old = [*dict.fromkeys(text.get_text() for text in texts)]
    _check_count("--legend", labels, old)
    for text in texts:
        text.set_text(labels[old.index(text.get_text())])
    for key in [*figure.legends]:  # the new labels may need other columns
        key.remove()
        add_legend(figure, key.legend_handles, [text.get_text() for text in below])


def _check_count(flag: str, given: Sequence[str], present: Sequence[str]) -> None:
    """Refuse the user's labels unless there is one for each label that the figure has."""
    if len(given) != len(present):
        listed = "; ".join(style.printable(text) or "its axis" for text in present)
        raise InputError(
            f"This figure takes {len(present)} of {flag}, and not {len(given)}. "
            f"Give one for each of these, in this order: {listed}."
        )


def fit(figure: Figure) -> None:
    """Make room for a figure's notes, and break each text that is too long into lines."""
    engine: Any = figure.get_layout_engine()
    dpi = figure.dpi
    figure.set_dpi(300)  # at a low resolution, the widths of letters are rounded
    width = 0.92 * figure.bbox.width
    with warnings.catch_warnings(action="ignore"):  # saving the figure gives the same warnings
        for text in (text for part in (figure, *figure.subfigs) for text in part.texts):
            text.set_visible(bool(text.get_text()))
            _wrap(text, width if not text.get_rotation() else 0.9 * figure.bbox.height)
        room = 0.0  # in inches from the bottom, for the notes and then the legend
        if notes := _notes_of(figure):
            notes.set_transform(_raised(figure, _MARGIN))
            room += notes.get_window_extent().height / figure.dpi + _MARGIN
        for key in figure.legends:
            key.set_bbox_to_anchor((0, 0, 1, 1), _raised(figure, room))
            room += key.get_window_extent().height / figure.dpi + _MARGIN
        figure.set_figheight(height := figure.get_figheight() + room)
        engine.set(rect=(0, room / height, 1, 1 - room / height))
        engine.execute(figure)
        for ax in figure.axes:
            box, grid = ax.bbox, ax.get_gridspec()
            if grid:
                across = 0.98 * figure.bbox.width - box.x0 if grid.ncols == 1 else box.width
                for title in ax.get_children():
                    if isinstance(title, Text) and title not in ax.texts:
                        _wrap(title, across)
                _wrap(ax.xaxis.label, 1.1 * box.width)
                _wrap(ax.yaxis.label, 1.15 * box.height)
    figure.set_dpi(dpi)


def _raised(figure: Figure, inches: float) -> Any:
    """The figure's coordinates, moved up by some inches."""
    return figure.transFigure + ScaledTranslation(0, inches, figure.dpi_scale_trans)


def _wrap(text: Text, pixels: float) -> None:
    """Break a text at its spaces, until its lines are at most `pixels` long."""
    lines = text.get_text().splitlines()
    letters = max(map(len, lines), default=0)
    while letters > 8:
        box = text.get_window_extent()
        if (length := box.height if text.get_rotation() else box.width) <= pixels:
            return
        letters = max(8, min(letters - 1, int(letters * pixels / length)))
        broken = (textwrap.fill(line, letters, break_long_words=letters > 24) for line in lines)
        text.set_text("\n".join(broken))
