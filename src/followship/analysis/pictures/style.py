"""The style that all figures share, and the saving of a figure."""

import math
import sys
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import takewhile
from numbers import Real
from pathlib import Path
from typing import IO, Any, NamedTuple

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from followship.analysis.measures.labels import label
from followship.common.errors import InputError
from followship.common.files import atomically, check_output_file
from followship.common.notices import warn

WIDTH = 7.2  # inches: two columns of a journal
MIN_WIDTH, MAX_WIDTH = 60, 600  # millimetres
INK, MUTED, FAINT, NOISE = "#1f2933", "#66727f", "#f1f3f6", "#fbeccb"
ARC, LEVEL_ARC = "#8793a1", "#d9a066"
# Okabe and Ito's colours, each paired with a dash pattern and a marker as a second cue.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
DASHES: tuple[Any, ...] = ("-", (0, (5, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (1, 1.2)))
# After Paul Tol's light scheme, on which dark text can be read.
BANDS = ("#77aadd", "#ee8866", "#44bb99", "#eedd88", "#ffaabb", "#99ddff", "#bbcc33")
OTHERS = "#e4e7eb"
MARKERS = "os^Dv"
ABILITY = ListedColormap(mpl.colormaps["viridis"](np.linspace(0.22, 0.93, 16)), "ability")
TRUST = mpl.colormaps["YlGnBu"].with_extremes(bad="#e9edf1")
HEAT = mpl.colormaps["viridis"].with_extremes(bad="#dfe4ea")


class MeasureStyle(NamedTuple):
    """The label, colour and dashes with which a measure is drawn."""

    label: str
    colour: str
    dashes: Any = "-"


_LINES = {
    "improvement": (COLOURS[0], DASHES[0]),
    "mean_improvement": (COLOURS[0], DASHES[0]),
    "grc": (COLOURS[1], DASHES[1]),
    "forward_normalised": (COLOURS[2], DASHES[2]),
    "forward_share": (COLOURS[3], DASHES[3]),
    "mean_degree": (COLOURS[4], DASHES[0]),
    "effective_leaders": (COLOURS[2], DASHES[0]),
    "depth": (COLOURS[3], DASHES[0]),
}

_SETTINGS: dict[Any, Any] = {
    "font.size": 8,
    "text.parse_math": False,
    "text.color": INK,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "figure.titlesize": 10,
    "figure.titleweight": "bold",
    "figure.constrained_layout.use": True,
    "pdf.fonttype": 42,
    "svg.fonttype": "path",
    "svg.hashsalt": "followship",
    **{f"{axis}tick.color": MUTED for axis in "xy"},
    **{f"{axis}tick.labelcolor": INK for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
}
# Without a date, the same figure is the same file.
_METADATA: dict[str, Any] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextmanager
def style() -> Iterator[None]:
    """A context in which Matplotlib uses Followship's style. It can also decorate a function."""
    with matplotlib.style.context(["default", _SETTINGS]):
        yield


def measure_style(measure: str) -> MeasureStyle:
    """The label, colour and dashes with which the named measure is drawn."""
    return MeasureStyle(printable(label(measure).name), *_LINES.get(measure, (INK, DASHES[0])))


def line_style(number: int, label: str) -> dict[str, Any]:
    """Matplotlib's keywords for the colour, dashes and label of a figure's `number`th line."""
    colour, dashes = COLOURS[number % len(COLOURS)], DASHES[number % len(DASHES)]
    return {"color": colour, "linestyle": dashes, "label": label}


def inches(width: float | None, usual: float = WIDTH) -> float:
    """A figure's width in inches, from the user's `width` in millimetres."""
    if width is None:
        return usual
    if not (isinstance(width, Real) and MIN_WIDTH <= float(width) <= MAX_WIDTH):
        raise InputError(
            f"--width is in millimetres, from {MIN_WIDTH} to {MAX_WIDTH}, and cannot be {width!r}. "
            "One column of a journal is about 85, and two are about 180."
        )
    return float(width) / 25.4


def set_height(figure: Figure, inches: float) -> None:
    """Give a figure the height that suits the usual width, or less if the figure is narrower."""
    figure.set_figheight(inches * (figure.get_figwidth() / WIDTH) ** 0.3)


def printable(text: object, longest: int = 80) -> str:
    """A user's text as a label: one line, with no control characters."""
    line = "".join(c if c.isprintable() else " " for c in str(text))
    return line if len(line) <= longest else line[: longest - 1] + "…"


def distinct_labels(texts: Iterable[object], longest: int) -> list[str]:
    """Users' texts as the labels of one figure. Texts that differ are never cut to one label.

    A label is cut at its end. Where that would make two labels alike, the start that they share is
    cut instead, and where even that fails they stay whole.
    """
    whole = [printable(text, sys.maxsize) for text in texts]
    alike: dict[str, set[str]] = {}
    for text in whole:
        alike.setdefault(printable(text, longest), set()).add(text)
    labels, kept = dict[str, str](), longest // 3
    for cut, group in alike.items():
        ordered = sorted(group)
        shared = sum(takewhile(bool, map(str.__eq__, ordered[0], ordered[-1])))
        start = max(kept, min(shared, max(map(len, group)) - longest + kept + 1))
        shortened = [printable(f"{text[:kept]}…{text[start:]}", longest) for text in ordered]
        labels |= zip(ordered, shortened if len(group) > 1 else [cut], strict=True)
    uses = Counter(labels.values())
    return [labels[text] if uses[labels[text]] == 1 else text for text in whole]


def check_choice(option: str, given: str, known: Sequence[str]) -> None:
    """Refuse a value of a command-line `option` that is not among the `known` ones."""
    if given not in known:
        raise InputError(f"{option} {given} is not available here. Choose from {', '.join(known)}.")


def claim(path: str | Path, force: bool, *suffixes: str) -> Path:
    """Check that an output file has one of the `suffixes` and may be written. Return its path."""
    if Path(path).suffix.lower() not in suffixes:
        raise InputError(f"Cannot write {path}: its name must end in {' or '.join(suffixes)}.")
    return check_output_file(path, force)


def claim_figure(path: str | Path, force: bool) -> Path:
    """Check that a figure may be written to this PNG, SVG or PDF file, and return the path."""
    return claim(path, force, *(f".{format}" for format in _METADATA))


def save(figure: Figure, path: str | Path, *, force: bool = False, dpi: int = 300) -> Path:
    """Write a PNG, SVG or PDF file, with its fonts inside."""
    path = claim_figure(path, force)
    # A PNG has whole pixels, so its resolution is raised a little to keep the exact width.
    pixels = dpi * figure.get_figwidth()
    exact = dpi if round(pixels, 6) % 1 == 0 else dpi * (math.ceil(pixels) + 1e-6) / pixels
    with atomically(path) as draft:
        render(figure, draft, path.suffix[1:].lower(), exact)
    return path


def render(figure: Figure, target: Path | IO[bytes], format: str, dpi: float) -> None:
    """Write a figure to a file or a stream, and pass on Matplotlib's warnings in plain words."""
    with style(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        figure.savefig(target, format=format, dpi=dpi, metadata=_METADATA[format])
    lacking = "The figure's font lacks some letters of a name. They are drawn as boxes."
    for text in {lacking if "Glyph" in str(w.message) else str(w.message) for w in caught}:
        warn(text)
