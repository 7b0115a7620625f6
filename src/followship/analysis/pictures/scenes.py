"""The frames of a film. What stands still is drawn once, and a frame redraws what moves."""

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
from followship.analysis.pictures.hierarchies.level_layout import Layout
from followship.analysis.pictures.hierarchies.levels import LevelDrawing, thinned_arcs
from followship.analysis.pictures.hierarchies.tree import TreeDrawing, TreeLayout
from followship.analysis.pictures.runs import draw_influence, draw_timeline
from followship.analysis.run import Run
from followship.common.notices import notice
from followship.record.runs.people import names_in, people_in


class Scene(ABC):
    remark: str

    def __init__(self, run: Run, rounds: list[int], width: int) -> None:
        self.run, self.rounds = run, rounds
        self.people = [people_in(run, round) for round in rounds]
        groups = [name for people in self.people for name in people["label"].unique().to_pylist()]
        self.node_styles = history.node_styles_in(self.people[-1], groups)
        self.node_styles.widen_scale([np.array(people["ability"]) for people in self.people])
        self.figure = figure = Figure((8, 4), dpi=width / 8)
        figure.set_layout_engine("none")
        self.canvas = cast(Any, FigureCanvasAgg(figure))  # its methods are untyped
        self.moments = list(history.moments(run, rounds))
        self.axes = [figure.add_axes((0.7, bottom, 0.27, 0.32)) for bottom in (0.56, 0.12)]
        self.lines: list[Line2D] = []
        self.clock = figure.text(0.015, 0.93, "", size=12, weight="bold")
        self.moving = [*self.build(), *self.lines, self.clock]
        self.points = [np.asarray(line.get_xydata()) for line in self.lines]
        figure.text(0.625, 0.93, self.remark, ha="right", color=style.MUTED)
        self._add_key()
        for artist in self.moving:
            artist.set_animated(True)
        self.canvas.draw()
        self.background = self.canvas.copy_from_bbox(figure.bbox)

    @abstractmethod
    def build(self) -> list[Artist]:
        """Draw the scene, and return what moves in it."""

    @abstractmethod
    def move(self, before: int, after: int, share: float, reached: float) -> None:
        """Go a share of the way from one moment to another."""

    def frame(self, moment: int, time: float) -> Image.Image:
        before = max(0, moment - 1)
        reached = self.rounds[before] + time * (self.rounds[moment] - self.rounds[before])
        people = self.people[moment]
        abilities, labels = np.array(people["ability"]), people["label"].to_pylist()
        self.node_styles.update(abilities, labels, names_in(people))
        self.move(before, moment, time * time * (3 - 2 * time), reached)
        for line, points in zip(self.lines, self.points, strict=True):
            line.set(data=points[points[:, 0] <= reached].T, markevery=[])
        self.clock.set_text(f"Round {self.rounds[moment]}")
        self.canvas.restore_region(self.background)
        for artist in self.moving:
            self.figure.draw_artist(artist)
        return Image.fromarray(np.asarray(self.canvas.buffer_rgba())).convert("RGB")

    def _add_key(self) -> None:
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
            keys += [
                Line2D([], [], ls="", marker="o", ms=6, mec=style.INK, mfc=face, label=label)
                for label, face in (("right", style.INK), ("wrong", "white"))
            ]
        if keys:
            names = style.distinct_labels((key.get_label() for key in keys), 12)
            place: Any = {"loc": "center right", "bbox_to_anchor": (0.635, 0.045)}
            figure.legend(keys, names, ncols=len(keys), handlelength=0.8, columnspacing=1, **place)


class TreeScene(Scene):
    remark = "Each stands under its usual source. Size is influence"

    def build(self) -> list[Artist]:
        run, (above, below) = self.run, self.axes
        self.tree_layouts = [layout for layout, _ in history.tree_layouts(run, self.rounds)]
        least = (
            self.tree_layouts[-1].bottom - self.tree_layouts[-1].top
        )  # so that a flat start looks flat
        self.tree_layouts = [
            p._replace(bottom=max(p.bottom, p.top + least)) for p in self.tree_layouts
        ]
        self.drawing = TreeDrawing(self.figure.add_axes((0.06, 0.1, 0.565, 0.8)), self.node_styles)
        draw_influence(above, run)
        above.tick_params(labelbottom=False)
        self.curtain = Rectangle((0, 0), 1, 1.01, color="white", lw=0, clip_on=False)
        above.add_patch(self.curtain)
        self.lines = draw_timeline([below], run, {"improvement": history.improvement(run)})
        return [*self.drawing.artists, self.curtain, above.spines["left"], above.spines["bottom"]]

    def move(self, before: int, after: int, share: float, reached: float) -> None:
        old, new, moment = self.tree_layouts[before], self.tree_layouts[after], self.moments[after]
        pairs: Any = zip(old[1:-1], new[1:-1], strict=True)
        between = (a + share * (b - a) for a, b in pairs)
        self.drawing.show(
            TreeLayout._make([new.tree, *between, new.echo]), moment.present, moment.right
        )
        self.curtain.set(x=reached, width=1.02 * (self.run.last_round - reached))


class LevelScene(Scene):
    remark = "Arrows run from adviser to follower"

    def build(self) -> list[Artist]:
        ax = self.figure.add_axes((0.015, 0.1, 0.61, 0.8))
        self.drawing = LevelDrawing(ax, self.node_styles, self.moments[-1].network.arcs)
        self.lines = draw_timeline(self.axes, self.run, history.timeline(self.run, 150))
        return [*self.drawing.artists]

    def move(self, before: int, after: int, share: float, reached: float) -> None:
        moment = self.moments[after]
        old, new = self.moments[before].layout, moment.layout
        count = max(len(old.edges), len(new.edges))
        was, now = (np.pad(one.edges, (0, count - len(one.edges))) for one in (old, new))
        points = old.points + share * (new.points - old.points)
        layout = Layout(points, new.level, was + share * (now - was))
        self.drawing.show(layout, thinned_arcs(moment.network), moment.right, moment.present)


SCENES: dict[str, type[Scene]] = {"tree": TreeScene, "network": LevelScene}
