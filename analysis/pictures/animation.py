"""A run as a short film: the levels beside a growing time series."""

import shutil
import subprocess
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from followship.analysis.pictures import history, style
from followship.analysis.pictures.layers import Layers, thinned_arcs
from followship.analysis.pictures.layout import Layout
from followship.analysis.pictures.runs import draw_timeline
from followship.analysis.run import Run, Source, as_run
from followship.common.arguments import whole
from followship.common.errors import FollowshipError, InputError
from followship.common.files import atomically
from followship.common.notices import notice

GLIDE = 4  # frames from one round shown to the next
HOLD = 2  # seconds on the last frame
MAX_GIF_PIXELS = 400_000_000  # all its frames are held in memory
LIMITS = {"frames": (2, 2000), "width": (320, 1920), "fps": (1, 50)}


def animate(
    run: Source,
    out: str | Path,
    *,
    frames: int = 81,
    width: int = 720,
    fps: int = 10,
    force: bool = False,
) -> Path:
    """Write a GIF, or an MP4 file if ffmpeg is installed, of at most `frames` frames."""
    frames, width, fps = whole(frames, "frames"), whole(width, "width"), whole(fps, "fps")
    for name, value in {"frames": frames, "width": width, "fps": fps}.items():
        low, high = LIMITS[name]
        if not low <= value <= high:
            raise InputError(f"--{name} must be from {low} to {high}, not {value}.")
    run = as_run(run)
    history.check_networks(run)
    path = style.claim(out, force, ".gif", ".mp4")
    gif = path.suffix.lower() == ".gif"
    if not gif and not shutil.which("ffmpeg"):
        raise InputError("An MP4 file needs ffmpeg on the PATH. Install it, or write a .gif.")
    if gif and frames * width**2 / 2 > MAX_GIF_PIXELS:
        raise InputError("That is too much for a GIF. Lower --frames or --width, or write an .mp4.")
    if not run.traced:
        notice("This run has no trace: the film shows its snapshots, and not who was right.")
    size = (width // 4 * 4, width // 4 * 2)  # H.264 needs even sides
    with style.style(), atomically(path) as draft:
        images = _film(run, frames, size)
        if gif:
            _write_gif(images, draft, fps)
        else:
            _write_mp4(images, draft, fps, size)
    return path


def _film(run: Run, frames: int, size: tuple[int, int]) -> Iterator[Image.Image]:
    moments = list(
        history.moments(run, history.sample_rounds(run, 1 + max(1, (frames - 1) // GLIDE)))
    )
    scene = _Scene(run, size, moments[-1].network.arcs)
    yield scene.draw(moments[0], moments[0].layout, moments[0].round)
    steps = min(GLIDE, (frames - 1) // max(1, len(moments) - 1))
    for before, after in pairwise(moments):
        for time in np.arange(1, steps + 1) / steps:
            eased = time * time * (3 - 2 * time)
            reached = before.round + time * (after.round - before.round)
            yield scene.draw(after, _between(before.layout, after.layout, eased), reached)


def _between(before: Layout, after: Layout, share: float) -> Layout:
    count = max(len(before.edges), len(after.edges))
    old, new = (np.pad(one.edges, (0, count - len(one.edges))) for one in (before, after))
    points = before.points + share * (after.points - before.points)
    return Layout(points, after.level, old + share * (new - old))


class _Scene:
    """What stands still is drawn once. A frame redraws only the artists that move."""

    def __init__(self, run: Run, size: tuple[int, int], arcs: int) -> None:
        figure = Figure((8, 4), dpi=size[0] / 8)
        figure.set_layout_engine("none")
        self.canvas = cast(Any, FigureCanvasAgg(figure))  # its methods are untyped
        network = figure.add_axes((0.015, 0.1, 0.61, 0.8))
        self.layers = Layers(network, run.size, run.abilities, arcs)
        axes = [figure.add_axes((0.7, bottom, 0.27, 0.32)) for bottom in (0.56, 0.12)]
        lines = draw_timeline(axes, run, history.timeline(run, 150))
        self.lines = [(line, np.asarray(line.get_xydata())) for line in lines]
        self.clock = figure.text(0.015, 0.93, "", size=12, weight="bold")
        figure.text(
            0.625, 0.93, "Arrows run from adviser to follower", ha="right", color=style.MUTED
        )
        self._add_key(figure, run.traced)
        self.moving: list[Artist] = [*self.layers.artists, *lines, self.clock]
        for artist in self.moving:
            artist.set_animated(True)
        self.canvas.draw()
        self.background = self.canvas.copy_from_bbox(figure.bbox)

    def _add_key(self, figure: Figure, traced: bool) -> None:
        assert self.layers.scale is not None
        figure.text(0.015, 0.045, "Ability", va="center")
        strip = figure.add_axes((0.11, 0.033, 0.14, 0.028))
        figure.colorbar(self.layers.scale, strip, orientation="horizontal")
        strip.set_axis_off()
        low, high = self.layers.scale.get_clim()
        figure.text(0.105, 0.045, f"{low:.2f}", ha="right", va="center", color=style.MUTED)
        figure.text(0.255, 0.045, f"{high:.2f}", va="center", color=style.MUTED)
        if traced:
            dots = [
                Line2D([], [], ls="", marker="o", ms=6, mec=style.INK, mfc=face, label=label)
                for label, face in (("right", style.INK), ("wrong", "white"))
            ]
            place: Any = {"loc": "center right", "bbox_to_anchor": (0.635, 0.045)}
            figure.legend(handles=dots, ncols=2, handlelength=0.8, **place)

    def draw(self, moment: history.Moment, layout: Layout, reached: float) -> Image.Image:
        self.layers.show(layout, thinned_arcs(moment.network), moment.right, moment.present)
        for line, points in self.lines:
            line.set(data=points[points[:, 0] <= reached].T, markevery=[])
        self.clock.set_text(f"Round {moment.round}")
        self.canvas.restore_region(self.background)
        for artist in self.moving:
            self.canvas.figure.draw_artist(artist)
        return Image.fromarray(np.asarray(self.canvas.buffer_rgba())).convert("RGB")


def _palette() -> Image.Image:
    """Few colours, the same in every frame, keep a GIF small and free of flicker."""
    solid = [style.INK, style.MUTED, style.ARC, style.LEVEL_ARC, style.NOISE, *style.COLOURS[:2]]
    inks = np.array([to_rgb(colour) for colour in solid])
    grounds = [to_rgb("white"), to_rgb(style.FAINT)]
    abilities = style.ABILITY(np.arange(style.ABILITY.N))[:, :3]
    colours = np.vstack([grounds, inks, (inks[2:] + 1) / 2, abilities, (abilities[::4] + 1) / 2])
    palette = Image.new("P", (1, 1))
    palette.putpalette((255 * colours).round().astype(np.uint8).tobytes())
    return palette


def _write_gif(images: Iterable[Image.Image], path: Path, fps: int) -> None:
    palette = _palette()
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    durations = [1000 // fps] * len(rest) + [1000 * HOLD]
    duration = durations if rest else durations[0]
    first.save(
        path, "GIF", save_all=True, append_images=rest, duration=duration, loop=0, optimize=False
    )


def _write_mp4(images: Iterable[Image.Image], path: Path, fps: int, size: tuple[int, int]) -> None:
    options = (
        f"-v error -y -f rawvideo -pix_fmt rgb24 -s {size[0]}x{size[1]} -r {fps} -i - "
        f"-vf tpad=stop_mode=clone:stop_duration={HOLD} -pix_fmt yuv420p -movflags faststart -f mp4"
    )
    command = ["ffmpeg", *options.split(), str(path.resolve())]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as ffmpeg:
        assert ffmpeg.stdin is not None
        with suppress(BrokenPipeError):  # its own complaint says more
            for image in images:
                ffmpeg.stdin.write(image.tobytes())
        complaint = ffmpeg.communicate()[1].decode(errors="replace").strip()
    if ffmpeg.returncode:
        raise FollowshipError(f"ffmpeg failed: {complaint}")
