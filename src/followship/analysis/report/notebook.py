"""What a run or a simulation shows in Jupyter: its findings, its tree and its measures."""

import base64
import io
from html import escape

import pyarrow as pa
from matplotlib.figure import Figure

from followship.analysis.measures.change_text import event_heading, world_sentences
from followship.analysis.measures.findings import (
    FindingInputs,
    findings,
    further_rows,
    group_measures,
)
from followship.analysis.measures.labels import label
from followship.analysis.measures.summary import Summary
from followship.analysis.pictures import history, style
from followship.analysis.pictures.hierarchies.node_styles import MAX_NODES
from followship.analysis.pictures.runs import draw_tree

_LEFT_CELL = '<td style="text-align:left">'


def card(title: str, summary: Summary, people: pa.Table | None = None) -> str:
    """The HTML that a notebook shows of a run: findings, tree of influence and measures.

    `people` says who holds each seat, by default as in the summary.
    """
    people = summary._people if people is None else people
    known = [
        (label(name).name, label(name).text(getattr(summary, name)), label(name).meaning)
        for name in (*group_measures(summary), "mean_degree", "grc")
    ]
    rows = "".join(
        f"<tr>{_LEFT_CELL}{escape(name)}</td><td>{text}</td>{_LEFT_CELL}{escape(meaning)}</td></tr>"
        for name, text, meaning in (*known, *further_rows(summary))
    )
    heading = f"{title}: {summary.nodes:,} individuals, round {summary.round:,}"
    changes = [f"{event_heading(event)}." for event in summary.events]
    changes += world_sentences(summary.marks, summary.round)
    sentences = " ".join([*findings(FindingInputs.of(summary)), *changes])
    # Without these two CSS classes, a notebook reads text between dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><h4>{escape(heading)}</h4>'
        f"<p>{escape(sentences)}</p>{_tree_image(summary, people)}"
        f"<table>{rows}</table><p>Fingerprint <code>{escape(summary.fingerprint)}</code></p></div>"
    )


def _tree_image(summary: Summary, people: pa.Table) -> str:
    """The tree of influence as an <img> tag, or nothing if the tree is unknown or too large."""
    if not (summary._tree and summary._influence) or summary.nodes > MAX_NODES:
        return ""
    layout = history.tree_layout_of(summary._tree, summary._influence.shares, summary._echo)
    with style.style():
        figure, stream = Figure((style.WIDTH, 3.8)), io.BytesIO()
        node_styles, present = history.node_styles_in(people), summary._present
        draw_tree(
            figure.add_subplot(), summary.round, layout, summary._influence, node_styles, present
        )
        figure.savefig(stream, format="png", dpi=150)
    data = base64.b64encode(stream.getvalue()).decode()
    return f'<img alt="The tree of influence" width="720" src="data:image/png;base64,{data}">'
