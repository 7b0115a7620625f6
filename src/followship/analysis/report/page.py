"""One HTML file that holds all it shows and asks the network for nothing."""

import base64
import hashlib
import io
import json
import re
from collections.abc import Mapping, Sequence
from html import escape
from importlib.resources import files
from itertools import chain, repeat
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from PIL import Image

from followship.analysis.pictures.style import claim, render
from followship.common.errors import InputError
from followship.common.files import atomically
from followship.common.notices import warn

MAX_BYTES = 10_000_000
IMAGE_BYTES = 6_500_000  # before base64, which adds a third
SCRIPTS = ("data", "views", "tree", "person", "player")
NARROW = 3  # columns that fit a phone
LONGEST_WORD = 20
VERDICTS = {
    **dict.fromkeys(["holds", "yes", "pass", "✓"], "holds"),
    **dict.fromkeys(["fails", "no", "fail", "✗"], "fails"),
}


class Table(NamedTuple):
    header: Sequence[Any]
    rows: Sequence[Sequence[Any]]


class Picture(NamedTuple):
    image: Figure | Path  # a figure, or a PNG or GIF file
    caption: str = ""


class Section(NamedTuple):
    heading: str
    text: Sequence[str] = ()
    table: Table | None = None
    pictures: Sequence[Picture] = ()


def write_page(
    path: str | Path,
    title: str,
    sections: Sequence[Section],
    *,
    force: bool = False,
    lead: Sequence[str] = (),
    findings: Sequence[str] = (),
    player: Mapping[str, Any] | None = None,
) -> Path:
    """Write a page on which all text is escaped. `player` is the data of a live network."""
    path = claim(path, force, ".html", ".htm")
    images = _Images(sections)
    body = [f"<h1>{_text(title)}</h1>", *(f'<p class="lead">{_text(line)}</p>' for line in lead)]
    body += [f'<p class="finding">{_text(line)}</p>' for line in findings]
    css, script, rest = _asset("page.css"), "", ""
    if player is not None:
        script = "\n".join(_asset(f"{name}.js") for name in SCRIPTS)
        data = json.dumps(player, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
        body.append(_asset("player.html"))
        rest = f'<script id="data" type="application/json">{data}</script>'
        rest += f'<script type="module">{script}</script>'
    body += [_section(section, images) for section in sections]
    policy = (
        f"default-src 'none'; img-src data:; style-src {_hash(css)}; script-src {_hash(script)}; "
        "base-uri 'none'; form-action 'none'"
    )
    page = f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><title>{_text(title)}</title><style>{css}</style></head>
<body><main>{"".join(body)}</main><footer>Made with Followship</footer>{rest}</body></html>
"""
    with atomically(path) as draft:
        draft.write_bytes(page.encode(errors="replace"))
    return path


def _asset(name: str) -> str:
    return files("followship.analysis.report").joinpath(name).read_text(encoding="utf-8")


def _hash(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


def _text(value: object) -> str:
    return escape(str(value))


class _Images:
    """A page's images as data addresses. The largest are left out until the rest fit."""

    def __init__(self, sections: Sequence[Section]) -> None:
        pictures = (picture for section in sections for picture in section.pictures)
        loaded = [(picture, *_load(picture.image)) for picture in pictures]
        self.addresses: dict[int, str] = {}
        room = IMAGE_BYTES
        for picture, format, data in sorted(loaded, key=lambda one: len(one[2])):
            if (room := room - len(data)) >= 0:
                address = f"data:image/{format};base64,{base64.b64encode(data).decode()}"
                self.addresses[id(picture)] = address

    def html(self, picture: Picture) -> str:
        caption = _text(picture.caption)
        if address := self.addresses.get(id(picture)):
            shown = f'<img src="{address}" alt="{caption}">'
        else:
            name = picture.image.name if isinstance(picture.image, Path) else "A figure"
            warn(remark := f"{name} is left out, to keep the page under {MAX_BYTES // 10**6} MB.")
            shown = f"<p>{_text(remark)}</p>"
        return f"<figure>{shown}<figcaption>{caption}</figcaption></figure>"


def _load(image: Figure | Path) -> tuple[str, bytes]:
    if isinstance(image, Figure):
        render(image, buffer := io.BytesIO(), "png", 200)
        return "png", buffer.getvalue()
    try:
        with Image.open(image, formats=["PNG", "GIF"]) as opened, Path(image).open("rb") as file:
            return str(opened.format).lower(), file.read(IMAGE_BYTES + 1)
    except (OSError, Image.DecompressionBombError):
        cause = "is not a PNG or GIF image" if Path(image).exists() else "is missing"
        raise InputError(f"{image} {cause}.") from None


def _section(section: Section, images: _Images) -> str:
    parts = [f"<h2>{_text(section.heading)}</h2>", *(f"<p>{_text(p)}</p>" for p in section.text)]
    if section.table:
        header = section.table.header
        head = "".join(f'<th scope="col">{_text(name)}</th>' for name in header)
        rows = "".join(f"<tr>{_cells(row, header)}</tr>" for row in section.table.rows)
        table = '<table class="wide">' if len(header) > NARROW else "<table>"
        parts.append(
            f'<div class="table" tabindex="0" role="region" aria-label="{_text(section.heading)}">'
            f"{table}<thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table></div>"
        )
    return f"<section>{''.join([*parts, *map(images.html, section.pictures)])}</section>"


def _cells(row: Sequence[Any], header: Sequence[Any]) -> str:
    return "".join(map(_cell, row, chain(header, repeat(""))))


def _cell(value: Any, heading: Any) -> str:
    if isinstance(value, bool):
        value = "yes" if value else "no"
    elif value is None or value != value:
        value = "–"
    elif isinstance(value, float):
        value = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    text = str(value)
    # A long key may wrap after a dot.
    words = re.split(r"(?<=[.:/])(?=[^\W\d])", text) if len(text) > LONGEST_WORD else [text]
    long = len(text) > 30 or any(len(part) > LONGEST_WORD for w in words for part in w.split())
    figure = re.fullmatch(r"[-+\d,.% ±e]+", text)
    kind = VERDICTS.get(text.lower(), "long" if long else "figure" if figure else "")
    shown = "<wbr>".join(map(_text, words))
    return f'<td class="{kind}" data-heading="{_text(heading)}">{shown}</td>'
