"""The frames of a film. The background is drawn once, and each frame redraws only what moves."""

from abc import ABC, abstractmethod
from typing import Any, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from PIL import Image

from followship.analysis.pictures import history, style
from followship.analysis.pictures.hierarchies.level_layout import NodeLayout
from followship.analysis.pictures.hierarchies.levels import LevelDrawing, thinned_arcs
from followship.analysis.pictures.hierarchies.tree import TreeDrawing, TreeLayout
from followship.analysis.pictures.runs import draw_influence, draw_timeline
from followship.analysis.run import Run
from followship.common.notices import notice
from followship.record.runs.people import names_in, people_in


class Film(ABC):
    """The figure of a film, which gives the image of any moment between the rounds shown."""

    caption: str

    def __init__(self, run: Run, rounds: list[int], width: int) -> None:
        self.run, self.rounds = run, rounds
        self.people = [people_in(run, round) for round in rounds]
        groups = [name for people in self.people for name in people["label"].unique().to_pylist()]
        self.node_styles = history.node_styles_in(self.people[-1], groups)
        self.node_styles.widen_scale([np.array(people["ability"]) for people in self.people])
        self.figure = figure = Figure((8, 4), dpi=width / 8)
        figure.set_layout_engine("none")
        self.canvas = cast(Any, FigureCanvasAgg(figure))  # its methods are untyped
        self.round_views = list(history.round_views(run, rounds))
        self.axes = [figure.add_axes((0.7, bottom, 0.27, 0.32)) for bottom in (0.56, 0.12)]
        self.lines: list[Line2D] = []
        self.round_label = figure.text(0.015, 0.93, "", size=12, weight="bold")
        self.moving = [*self.build(), *self.lines, self.round_label]
        self.points = [np.asarray(line.get_xydata()) for line in self.lines]
        figure.text(0.625, 0.93, self.caption, ha="right", color=style.MUTED)
        self._add_key()
        for artist in self.moving:
            artist.set_animated(True)
        self.canvas.draw()
        self.background = self.canvas.copy_from_bbox(figure.bbox)

    @abstractmethod
    def build(self) -> list[Artist]:
        """Draw the figure, and return the Matplotlib artists that change from frame to frame."""

    @abstractmethod
    def move(self, before: int, after: int, share: float, reached: float) -> None:
        """Redraw the hierarchy a `share` of the way from shown round `before` to `after`.

        Both are indices into `rounds`. `reached` is the round number that the frame stands for.
        """

    def frame(self, moment: int, time: float) -> Image.Image:
        """The image at a `time` from 0 to 1 on the way to the round with index `moment`."""
        before = max(0, moment - 1)
        reached = self.rounds[before] + time * (self.rounds[moment] - self.rounds[before])
        people = self.people[moment]
        abilities, labels = np.array(people["ability"]), people["label"].to_pylist()
        self.node_styles.update(abilities, labels, names_in(people))
        self.move(before, moment, time * time * (3 - 2 * time), reached)
        for line, points in zip(self.lines, self.points, strict=True):
            line.set(data=points[points[:, 0] <= reached].T, markevery=[])
        self.round_label.set_text(f"Round {self.rounds[moment]}")
        self.canvas.restore_region(self.background)
        for artist in self.moving:
            self.figure.draw_artist(artist)
        return Image.fromarray(np.asarray(self.canvas.buffer_rgba())).convert("RGB")

    def _add_key(self) -> None:
        """Add the legend: the ability scale or the groups, and the marks for right and wrong."""
        figure, keys = self.figure, self.node_styles.keys()[:4]
        if len(self.node_styles.groups) > len(keys):
            notice(f"The key names {len(keys)} of the {len(self.node_styles.groups)} groups.")
        if scale := self.node_styles.scale:
            figure.text(0.015, 0.045, "Ability", va="center")
            strip = figure.add_axes((0.11, 0.033, 0.14, 0.028))
            figure.colorbar(scale, strip, orientation="horizontal")
            strip.set_axis_off()
            low, high = scale.get_clim()
            figure.text(0.105, 0.045, f"{low:.2f}", ha="right", va="center", color=style.MUTED)
            figure.text(0.255, 0.045, f"{high:.2f}", va="center", color=style.MUTED)
        if self.run.traced:
            words = ("credit ≥ ½", "less") if self.run._manifest.graded else ("right", "wrong")
            keys += [
                Line2D([], [], ls="", marker="o", ms=6, mec=style.INK, mfc=face, label=label)
                for label, face in zip(words, (style.INK, "white"), strict=True)
            ]
        if keys:
            names = style.distinct_labels((key.get_label() for key in keys), 12)
            place: Any = {"loc": "center right", "bbox_to_anchor": (0.635, 0.045)}
            figure.legend(keys, names, ncols=len(keys), handlelength=0.8, columnspacing=1, **place)


class TreeFilm(Film):
    """A film of the tree of influence, beside influence and improvement over time."""

    caption = "Each stands under its usual source. Size is influence"

    def build(self) -> list[Artist]:
        """Draw the tree of influence and the two charts, and return the artists that move."""
        run, (above, below) = self.run, self.axes
        layouts = [layout for layout, _ in history.tree_layouts(run, self.rounds)]
        span = layouts[-1].bottom - layouts[-1].top  # of every frame, so a flat start looks flat
        self.layouts = [each._replace(bottom=max(each.bottom, each.top + span)) for each in layouts]
        self.drawing = TreeDrawing(self.figure.add_axes((0.06, 0.1, 0.565, 0.8)), self.node_styles)
        draw_influence(above, run)
        above.tick_params(labelbottom=False)
        self.future_mask = Rectangle((0, 0), 1, 1.01, color="white", lw=0, clip_on=False)
        above.add_patch(self.future_mask)
        self.lines = draw_timeline([below], run, {"improvement": history.improvement(run)})
        spines = above.spines["left"], above.spines["bottom"]
        return [*self.drawing.artists, self.future_mask, *spines]

    def move(self, before: int, after: int, share: float, reached: float) -> None:
        """Draw the tree a `share` of the way between two layouts, and the chart to `reached`."""
        old, new, moment = self.layouts[before], self.layouts[after], self.round_views[after]
        pairs: Any = zip(old[1:-1], new[1:-1], strict=True)
        between = (a + share * (b - a) for a, b in pairs)
        layout = TreeLayout._make([new.tree, *between, new.echo])
        self.drawing.show(layout, moment.present, moment.right)
        self.future_mask.set(x=reached, width=1.02 * (self.run.last_round - reached))


class LevelFilm(Film):
    """A film of the network in levels, beside improvement and GRC over time."""

    caption = "Arrows run from adviser to follower"

    def build(self) -> list[Artist]:
        """Draw the network in levels and the two charts, and return the artists that move."""
        ax = self.figure.add_axes((0.015, 0.1, 0.61, 0.8))
        self.drawing = LevelDrawing(ax, self.node_styles, self.round_views[-1].network.arcs)
        self.lines = draw_timeline(self.axes, self.run, history.timeline(self.run, 150))
        return [*self.drawing.artists]

    def move(self, before: int, after: int, share: float, reached: float) -> None:
        """Draw the network a `share` of the way from layout number `before` to `after`."""
        moment = self.round_views[after]
        old, new = self.round_views[before].layout, moment.layout
        count = max(len(old.edges), len(new.edges))
        was, now = (np.pad(one.edges, (0, count - len(one.edges))) for one in (old, new))
        points = old.points + share * (new.points - old.points)
        layout = NodeLayout(points, new.level, was + share * (now - was))
        self.drawing.show(layout, thinned_arcs(moment.network), moment.right, moment.present)


FILMS: dict[str, type[Film]] = {"tree": TreeFilm, "network": LevelFilm}
