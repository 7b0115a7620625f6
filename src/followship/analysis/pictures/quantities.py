"""Which measures a figure draws, and which of them share an axis."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from followship.analysis.measures.labels import label
from followship.analysis.pictures import lettering, style
from followship.analysis.pictures.panels import as_percent
from followship.common.notices import notice


class Quantity(NamedTuple):
    """What one axis shows: one measure, or several that a legend tells apart."""

    label: str
    measures: tuple[str, ...]

    def scale(self, axis: Axis) -> None:
        """Show an axis in percent if all these measures are shares."""
        if all(label(name).is_share for name in self.measures):
            as_percent(axis)


def names_in(request: str, known: Sequence[str]) -> list[str]:
    """The measures that one `--measure` names. "a,b" names two, and "share" names all "share.…"."""
    names = []
    for part in [request] if request in known else map(str.strip, request.split(",")):
        family = [name for name in known if name.startswith(f"{part}.")]
        names += family if family and part not in known else [part]
    return names


def quantities_of(requests: Sequence[str], known: Sequence[str]) -> list[Quantity]:
    """A quantity for each request, except that measures such as "share.…" join in one."""
    groups: dict[str, list[str]] = {}
    for request in requests:
        names = names_in(request, known)
        for name in names:
            style.check_choice("--measure", name, known)
        groups.setdefault(_family(names) or ",".join(names), []).extend(names)
    return [_quantity(tuple(dict.fromkeys(names))) for names in groups.values()]


def _family(names: Sequence[str]) -> str:
    """The start that all the names have, up to and with a dot. Empty if there is none."""
    start, dot, _ = names[0].partition(".")
    return start + dot if dot and all(name.startswith(start + dot) for name in names) else ""


def _quantity(names: tuple[str, ...]) -> Quantity:
    family = _family(names).removesuffix(".") if len(names) > 1 else ""
    labels = ", ".join(style.measure_style(name).label for name in names)
    return Quantity(style.printable(family.capitalize()) or labels, names)


def looks_of(quantities: Sequence[Quantity]) -> dict[str, dict[str, Any]]:
    """Matplotlib's keywords for the line of each measure that shares an axis with another."""
    names = [*dict.fromkeys(n for each in quantities if each.measures[1:] for n in each.measures)]
    labels = style.distinct_labels((label(name).name for name in names), 70)
    return {name: style.line_style(i, labels[i]) for i, name in enumerate(names)}


def note_undefined(figure: Figure, why: Mapping[str, tuple[str, str | None]]) -> None:
    """Say, in a notice and under the figure, where and why each measure is undefined."""
    for where, reason in dict.fromkeys(why.values()):
        *others, last = (name for name in why if why[name] == (where, reason))
        names = f"measures {', '.join(others)} and {last} are" if others else f"measure {last} is"
        sentence = f"The {names} undefined {where}{f': {reason}' if reason else ''}."
        notice(sentence)
        lettering.add_note(figure, style.printable(sentence, 1000))


def mark_undefined(ax: Axes) -> None:
    """Write "undefined" in a panel that has no value to show."""
    place: Any = {"transform": ax.transAxes, "ha": "center", "va": "center", "in_layout": False}
    ax.text(0.5, 0.5, "undefined", color=style.MUTED, style="italic", **place)
    ax.tick_params(left=False, labelleft=False)
