"""Write an HTML page that holds all that it shows, so that it works offline."""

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
MAX_ROWS = 2000  # of a table
IMAGE_BYTES = 6_500_000  # for all images, before base64, which adds a third
# The scripts are joined into one module, in this order.
SCRIPTS = ("draw_shapes", "draw_network", "draw_charts", "data", "person", "player")
PHONE_COLUMNS = 3  # the most columns of a table that fit a phone
LONGEST_WORD = 20  # in a cell that needs no extra room to wrap
# The CSS class of a cell whose text is a verdict.
VERDICTS = {
    **dict.fromkeys(["holds", "yes", "pass", "✓"], "holds"),
    **dict.fromkeys(["fails", "no", "fail", "✗"], "fails"),
}


class PageTable(NamedTuple):
    """A table on a page."""

    header: Sequence[Any]
    rows: Sequence[Sequence[Any]]


class PagePicture(NamedTuple):
    """An image on a page, with its caption."""

    image: Figure | Path  # a figure, or a PNG or GIF file
    caption: str = ""


class PageSection(NamedTuple):
    """A part of a page under one heading. Each string of `text` is a paragraph."""

    heading: str
    text: Sequence[str] = ()
    table: PageTable | None = None
    pictures: Sequence[PagePicture] = ()


def write_page(
    path: str | Path,
    title: str,
    sections: Sequence[PageSection],
    *,
    force: bool = False,
    lead: Sequence[str] = (),
    player: Mapping[str, Any] | None = None,
) -> Path:
    """Write the sections as one self-contained HTML file, with all text escaped.

    `lead` has the lines under the title. `player` is the data that player.py makes.
    """
    path = claim(path, force, ".html", ".htm")
    images = _Images(sections)
    body = [
        f"<h1>{_escaped(title)}</h1>",
        *(f'<p class="lead">{_escaped(line)}</p>' for line in lead),
    ]
    css, script, script_tags = _asset("page.css"), "", ""
    if player is not None:
        script = "\n".join(_asset(f"{name}.js") for name in SCRIPTS)
        data = json.dumps(player, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
        body.append(_asset("player.html"))
        script_tags = f'<script id="data" type="application/json">{data}</script>'
        script_tags += f'<script type="module">{script}</script>'
    body += [_section_html(section, images) for section in sections]
    policy = (
        f"default-src 'none'; img-src data:; style-src {_policy_hash(css)}; "
        f"script-src {_policy_hash(script)}; base-uri 'none'; form-action 'none'"
    )
    page = f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><title>{_escaped(title)}</title><style>{css}</style></head>
<body><main>{"".join(body)}</main><footer>Made with Followship</footer>{script_tags}</body></html>
"""
    with atomically(path) as draft:
        draft.write_bytes(page.encode(errors="replace"))
    return path


def _asset(name: str) -> str:
    """The text of a CSS, JavaScript or HTML file that comes with the report's package."""
    return files("followship.analysis.report").joinpath(name).read_text(encoding="utf-8")


def _policy_hash(source: str) -> str:
    """The token by which the page's security policy allows one style sheet or script."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


def _escaped(value: object) -> str:
    """Any value as text that is safe to put in HTML."""
    return escape(str(value))


class _Images:
    """A page's images as data URLs. The largest images are left out until the others fit."""

    def __init__(self, sections: Sequence[PageSection]) -> None:
        pictures = (picture for section in sections for picture in section.pictures)
        loaded = [(picture, *_load_image(picture.image)) for picture in pictures]
        self.urls: dict[int, str] = {}
        room = IMAGE_BYTES
        for picture, format, data in sorted(loaded, key=lambda one: len(one[2])):
            if (room := room - len(data)) >= 0:
                url = f"data:image/{format};base64,{base64.b64encode(data).decode()}"
                self.urls[id(picture)] = url

    def html(self, picture: PagePicture) -> str:
        """The HTML of a picture and its caption, or a remark if the image did not fit."""
        caption = _escaped(picture.caption)
        if url := self.urls.get(id(picture)):
            shown = f'<img src="{url}" alt="{caption}">'
        else:
            name = picture.image.name if isinstance(picture.image, Path) else "A figure"
            warn(remark := f"{name} is left out, to keep the page under {MAX_BYTES // 10**6} MB.")
            shown = f"<p>{_escaped(remark)}</p>"
        return f"<figure>{shown}<figcaption>{caption}</figcaption></figure>"


def _load_image(image: Figure | Path) -> tuple[str, bytes]:
    """The format and the bytes of an image."""
    if isinstance(image, Figure):
        render(image, buffer := io.BytesIO(), "png", 200)
        return "png", buffer.getvalue()
    try:
        with Image.open(image, formats=["PNG", "GIF"]) as opened, Path(image).open("rb") as file:
            return str(opened.format).lower(), file.read(IMAGE_BYTES + 1)
    except (OSError, Image.DecompressionBombError):
        cause = "is not a PNG or GIF image" if Path(image).exists() else "is missing"
        raise InputError(f"{image} {cause}.") from None


def _section_html(section: PageSection, images: _Images) -> str:
    """The HTML of a report's section: its heading, paragraphs, table and pictures."""
    heading = _escaped(section.heading)
    parts = [f"<h2>{heading}</h2>", *(f"<p>{_escaped(line)}</p>" for line in section.text)]
    if section.table:
        header = section.table.header
        head = "".join(f'<th scope="col">{_escaped(name)}</th>' for name in header)
        rows = "".join(f"<tr>{_row_html(row, header)}</tr>" for row in section.table.rows)
        table = '<table class="wide">' if len(header) > PHONE_COLUMNS else "<table>"
        parts.append(
            f'<div class="table" tabindex="0" role="region" aria-label="{heading}">'
            f"{table}<thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table></div>"
        )
    return f"<section>{''.join([*parts, *map(images.html, section.pictures)])}</section>"


def _row_html(row: Sequence[Any], header: Sequence[Any]) -> str:
    """The HTML of the cells of one table row."""
    return "".join(map(_cell_html, row, chain(header, repeat(""))))


def _cell_html(value: Any, heading: Any) -> str:
    """The HTML of a cell. On a phone, a wide table shows the `heading` beside the value."""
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
    numeric = re.fullmatch(r"[-+\d,.% ±e]+", text)
    kind = VERDICTS.get(text.lower(), "long" if long else "number" if numeric else "")
    shown = "<wbr>".join(map(_escaped, words))
    return f'<td class="{kind}" data-heading="{_escaped(heading)}">{shown}</td>'
