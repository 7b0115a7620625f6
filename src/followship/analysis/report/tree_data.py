"""The data behind a page's tree, its influence over time, and the ways that answers came."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from followship.analysis.measures.influence.window import WINDOW, Window
from followship.analysis.measures.series import evenly_spaced
from followship.analysis.pictures import history, style
from followship.analysis.pictures.hierarchies.tree import Pose, depth_ticks
from followship.analysis.pictures.hierarchies.tree_layout import leaders_of
from followship.analysis.pictures.succession import SAMPLES, bands_of
from followship.analysis.run import Run

MAX_SOURCES = 2_000_000  # over all rounds
WHOLE = 10_000  # a share of 100%

Columns = dict[str, NDArray[Any]]


def of_rounds(run: Run, rounds: list[int], frames: list[Columns], grid: int) -> dict[str, Any]:
    """This also adds the tree's columns to each of the `frames`."""
    axes, hops = [], int(np.clip(MAX_SOURCES / run.size / len(rounds), 1, WINDOW))
    poses = history.poses(run, rounds)
    for frame, before, (pose, window) in zip(frames, [0, *rounds], poses, strict=False):
        top, bottom = pose.top, pose.bottom
        axes.append({"top": top, "bottom": bottom, "ticks": depth_ticks(top, bottom)})
        frame |= _tree(pose, grid)
        if isinstance(window, Window):
            frame |= _ways(window, min(hops, window.round - before))
    sampled = evenly_spaced(run.network_rounds, SAMPLES)
    return {
        "whole": WHOLE,
        "window": WINDOW,
        "axes": axes,
        "rounds": sampled,
        "others": style.OTHERS,
        "bands": [
            band._replace(shares=band.shares.round(3).tolist())._asdict()
            for band in bands_of(run, sampled)
        ],
    }


def _tree(pose: Pose, grid: int) -> Columns:
    tree, shares, points, top, bottom = pose
    columns = {
        "tree_x": grid * points[:, 0],
        "tree_y": grid * (points[:, 1] - top) / (bottom - top),
        "parent": tree.parents,
        "parent_share": 100 * tree.parent_shares,
        "below": tree.below,
        "influence": WHOLE * shares,
        "leaders": np.array(leaders_of(shares)),
    }
    return {name: np.nan_to_num(v, nan=-1).round().astype("<i2") for name, v in columns.items()}


def _ways(window: Window, rounds: int) -> Columns:
    """Each answer's origin and depth, and everyone's sources in some rounds, latest first."""
    rows = (window.round - np.arange(rounds)) % WINDOW
    given = window.sources[rows[0]] >= 0
    return {
        "origin": np.where(given, window.seats_of(window.origins[rows[0]] * given), -1).astype(
            "<i2"
        ),
        "depth": np.where(given, window.depths[rows[0]], 0).astype("<i4"),
        "taken_from": window.sources[rows].ravel().astype("<i2"),
    }
