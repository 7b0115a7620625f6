"""The animation of a run: the hierarchy beside a growing time series."""

import shutil
import subprocess
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
from matplotlib.colors import to_rgb
from PIL import Image

from followship.analysis.pictures import history, style
from followship.analysis.pictures.films import FILMS
from followship.analysis.run import Run, RunOrFolder, as_run
from followship.common.arguments import as_whole_number
from followship.common.errors import FollowshipError, InputError
from followship.common.files import atomically
from followship.common.notices import notice

FRAMES_A_STEP = 4  # frames from one round shown to the next
PAUSE = 2  # seconds on the last frame
MAX_GIF_PIXELS = 400_000_000  # all its frames are held in memory
LIMITS = {"frames": (2, 2000), "width": (320, 1920), "fps": (1, 50)}


def animate(
    run: RunOrFolder,
    out: str | Path,
    *,
    kind: str | None = None,
    frames: int = 81,
    width: int = 720,
    fps: int = 10,
    force: bool = False,
) -> Path:
    """Write a run's changing hierarchy as a GIF, or as an MP4 file if ffmpeg is installed.

    `kind` is "tree", the default wherever influence is defined, or "network" for the levels.
    """
    frames, width, fps = (
        as_whole_number(frames, "frames"),
        as_whole_number(width, "width"),
        as_whole_number(fps, "fps"),
    )
    for name, value in {"frames": frames, "width": width, "fps": fps}.items():
        low, high = LIMITS[name]
        if not low <= value <= high:
            raise InputError(f"--{name} must be from {low} to {high}, not {value}.")
    run = as_run(run)
    history.check_networks(run)
    rounds = history.sample_rounds(run, 1 + max(1, (frames - 1) // FRAMES_A_STEP))
    if kind == "tree":
        history.require_tree(run, rounds)
    elif not kind and (why := history.why_no_tree(run, rounds)):
        notice(f"Filming the levels, and not the tree: {why}.")
        kind = "network"
    kind = kind or "tree"
    style.check_choice("--kind", kind, [*FILMS])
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
        images = _frames(run, kind, rounds, frames, size)
        if gif:
            _write_gif(images, draft, fps)
        else:
            _write_mp4(images, draft, fps, size)
    return path


def _frames(
    run: Run, kind: str, rounds: list[int], frames: int, size: tuple[int, int]
) -> Iterator[Image.Image]:
    """The images of a run's animation, which moves smoothly between some `rounds`."""
    film = FILMS[kind](run, rounds, size[0])
    yield film.frame(0, 1)
    steps = min(FRAMES_A_STEP, (frames - 1) // max(1, len(rounds) - 1))
    for moment in range(1, len(rounds)):
        for step in range(1, steps + 1):
            yield film.frame(moment, step / steps)


def _palette() -> Image.Image:
    """One small palette for all frames, which keeps a GIF small and free of flicker."""
    solid = [style.INK, style.MUTED, style.ARC, style.LEVEL_ARC, style.NOISE, *style.COLOURS[:2]]
    inks = np.array([to_rgb(colour) for colour in solid])
    grounds = [to_rgb("white"), to_rgb(style.FAINT)]
    abilities = style.ABILITY(np.arange(style.ABILITY.N))[:, :3]
    flat = [to_rgb(colour) for colour in (*style.BANDS, style.OTHERS, *style.COLOURS[2:])]
    halves = (np.vstack([inks[1:], abilities[::4]]) + 1) / 2
    colours = np.vstack([grounds, inks, flat, abilities, halves])
    palette = Image.new("P", (1, 1))
    palette.putpalette((255 * colours).round().astype(np.uint8).tobytes())
    return palette


def _write_gif(images: Iterable[Image.Image], path: Path, fps: int) -> None:
    """Write the images as a looping GIF that pauses on the last."""
    palette = _palette()
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    durations = [1000 // fps] * len(rest) + [1000 * PAUSE]
    duration = durations if rest else durations[0]
    first.save(
        path, "GIF", save_all=True, append_images=rest, duration=duration, loop=0, optimize=False
    )


def _write_mp4(images: Iterable[Image.Image], path: Path, fps: int, size: tuple[int, int]) -> None:
    """Write the images as an MP4 video, by piping them to ffmpeg."""
    options = (
        f"-v error -y -f rawvideo -pix_fmt rgb24 -s {size[0]}x{size[1]} -r {fps} -i - -f mp4 "
        f"-vf tpad=stop_mode=clone:stop_duration={PAUSE} -pix_fmt yuv420p -movflags faststart"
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
