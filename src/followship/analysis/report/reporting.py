"""Choose what the report on a run, a sweep, a network or a reproduction contains."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from followship.analysis.measures.chance import INCOHERENCE, against_chance
from followship.analysis.measures.change_text import event_heading, event_sentences, world_sentences
from followship.analysis.measures.findings import (
    FindingInputs,
    findings,
    further_rows,
    group_measures,
)
from followship.analysis.measures.hierarchy import Hierarchy, measure
from followship.analysis.measures.labels import NETWORK_MEASURES, label
from followship.analysis.measures.ranking import Ranking, ranking_of
from followship.analysis.measures.summary import Summary
from followship.analysis.networks.presence import among_present
from followship.analysis.pictures import style
from followship.analysis.pictures.hierarchies.levels import MAX_ARCS
from followship.analysis.pictures.hierarchies.node_styles import MAX_NODES
from followship.analysis.pictures.plotting import plot
from followship.analysis.pictures.sources import Plottable, open_source
from followship.analysis.report import player, trace_data
from followship.analysis.report.page import PagePicture, PageSection, PageTable, write_page
from followship.analysis.report.settings import settings_section
from followship.analysis.report.sweep_page import sweep_page
from followship.analysis.run import Run
from followship.analysis.sweep import Sweep
from followship.common.arguments import as_path
from followship.common.network import Network
from followship.common.notices import notice
from followship.inputs.formats.detection import FORMATS
from followship.inputs.networks import Reading
from followship.record.reproduction import image_path, is_reproduction, read_page

_NULL_MODELS = {"uniform": "Same nodes and arcs", "rewired": "Same degrees"}
_TOO_LARGE = f"The network is not drawn: it has more than {MAX_NODES:,} nodes."


def write_report(source: Plottable | str | Path, out: str | Path, *, force: bool = False) -> Path:
    """Write a report as one HTML file that works offline.

    Parameters
    ----------
    source : Run, Sweep, Network, str or Path
        What to report on. A path may name a run, a sweep, a reproduction or a network file.
    out : str or Path
        The file to write. Its name must end in .html or .htm.
    force : bool
        Whether to replace a file that exists.

    Returns
    -------
    Path
        The file that was written.
    """
    style.claim(out, force, ".html", ".htm")
    if isinstance(source, str | Path) and is_reproduction(folder := as_path(source)):
        return write_page(out, **_reproduction_page(folder), force=force)
    subject = open_source(source)
    if isinstance(subject, Run):
        page = _run_page(subject)
    elif isinstance(subject, Sweep):
        page = sweep_page(subject)
    else:
        page = _network_page(subject)
    return write_page(out, **page, force=force)


def _run_page(run: Run) -> dict[str, Any]:
    """The arguments of `write_page` for a run. The sections are of the last round, and say so."""
    lead, sections, data = [], [], None
    if not run.finished:
        cause = run._manifest.error or "no cause was recorded"
        lead.append(f"This run is unfinished: it stopped after round {run.last_round} ({cause}).")
    if not run.traced:
        outcomes = "each answer's credit" if run._manifest.graded else "who was right"
        lead.append(f"This run has no trace, so messages, trust and {outcomes} are missing.")
    if not run.network_rounds:
        lead.append("No network was recorded.")
    elif run.size > MAX_NODES:
        lead.append(_TOO_LARGE)
        sections.append(PageSection("Over time", pictures=[PagePicture(plot(run, kind="series"))]))
    else:
        data = player.of_run(run)
        if (shown := len(data["frames"])) < run.last_round:
            lead.append(f"The rounds are thinned: the slider has {shown:,} of {run.last_round:,}.")
        if run.traced and run.size > trace_data.MAX_TRUSTERS:
            lead.append(
                f"The trust matrix shows the {trace_data.MAX_TRUSTERS} ablest of each round."
            )
        lead += _arc_limit_remark(max(data["columns"]["sources"]["lengths"]))
    if run.network_rounds:
        summary = run.summary()
        ranking = ranking_of(network := among_present(run.network(summary.round), named=True))
        of_last_round = [
            PageSection(
                "Findings", [" ".join(findings(FindingInputs.of(summary, run._manifest.graded)))]
            ),
            *_influence_section(summary),
            _measure_section(summary, ranking, group_measures(summary)),
            *_rank_section(network, ranking),
            *_group_section(summary),
        ]
        when = f" in round {summary.round:,}"
        sections += [one._replace(heading=one.heading + when) for one in of_last_round]
        sections += _changes_section(run, summary)
    for line in lead:
        notice(line)
    facts = run._manifest.model_dump(include={"engine", "trial", "fingerprint"})
    sections.append(settings_section("Scenario", run._manifest.scenario | facts))
    size = f"{run.size:,} individuals over {run.last_round:,} rounds."
    lead = [*filter(None, [run.scenario.get("description")]), size, *lead]
    return {"title": run.scenario["name"], "lead": lead, "player": data, "sections": sections}


def _changes_section(run: Run, summary: Summary) -> list[PageSection]:
    """A report section on what the world and each event changed, if anything was changed."""
    text = world_sentences(summary.marks, summary.round) + [
        " ".join([f"{event_heading(event)}.", *event_sentences(run, event)])
        for event in summary.events
    ]
    return [PageSection("Changes", text)] if text else []


def _group_section(summary: Summary) -> list[PageSection]:
    """A report section on each group's size, ability and score, if the population is mixed."""
    header = ["Group", "Size", "Mean ability", "Mean score"]
    rows = [[group.name, group.size, group.ability, group.score] for group in summary.groups]
    return [PageSection(f"The {len(rows)} groups", table=PageTable(header, rows))] if rows else []


def _influence_section(summary: Summary) -> list[PageSection]:
    """A report section that lists the most influential individuals, if influence is known."""
    if not (shares := summary.influence):
        return []
    rows = [
        [
            (summary.names[one.individual] if summary.names else f"{one.individual}")
            + f" ({one.group})" * bool(summary.groups),
            label("top_influence").text(shares[one.individual]),
            f"{one.ability:.2f}",
        ]
        for one in summary.top
    ]
    echo = "The group is in an echo: these are the authors of old guesses, not leaders."
    table = PageTable(["Individual", "Influence", "Ability"], rows)
    return [PageSection("Most influential", [echo] * summary._echo, table)]


def _network_page(subject: Reading | Network) -> dict[str, Any]:
    """The arguments of `write_page` for a network's report, which includes a test of chance."""
    network = subject.network if isinstance(subject, Reading) else subject
    network, title, lead = among_present(network, named=True), "Network", []
    if isinstance(subject, Reading):
        title = subject.path.name
        read = f"Read as {FORMATS[subject.format]}{', reversed' * subject.reversed}."
        dropped = f"Dropped: {subject.self_loops:,} self-loops, {subject.duplicates:,} repeats."
        ignored = " Weights count only in ranks and trophic incoherence." * subject.weights_ignored
        lead = [f"{read} {dropped}{ignored}", *subject.notes, *subject.warnings]
    ranking = ranking_of(network)
    data = player.of_network(network, ranking) if network.nodes <= MAX_NODES else None
    lead += _arc_limit_remark(network.arcs) if data else [_TOO_LARGE]
    chance = against_chance(network)
    rows = [
        [
            style.measure_style(one.measure).label,
            _NULL_MODELS[one.null],
            *map(label(one.measure).text, (one.observed, one.mean, one.sd)),
            one.z,
            one.p,
        ]
        for one in (*chance.comparisons, *chance.trophic_incoherence)
    ]
    text = (
        f"Each row compares the network with {chance.samples:,} random graphs. The p-value "
        f"estimates how often chance alone reaches the observed value. {chance.remark()}"
    )
    table = PageTable(["Measure", "Random graphs", "Observed", "Mean", "SD", "z", "p"], rows)
    degrees = PagePicture(plot(network, kind="degrees"), "How many nodes have each degree.")
    sections = [
        _measure_section(measure(network), ranking),
        *_rank_section(network, ranking),
        PageSection("Against chance", [text], table),
        PageSection("Degrees", pictures=[degrees]),
    ]
    return {"title": title, "lead": lead, "player": data, "sections": sections}


def _rank_section(network: Network, ranking: Ranking) -> list[PageSection]:
    """A report section that lists the highest-ranked nodes, or says why there are no ranks."""
    if (ranks := ranking.ranks) is None:
        return [PageSection("Highest rank", [f"There are no ranks: {ranking.undefined['ranks']}."])]
    names = network.names or range(network.nodes)
    rows = [[str(names[node]), label("ranks").text(ranks[node])] for node in ranking.top()]
    table = PageTable(["Node", "Rank"], rows)
    return [PageSection("Highest rank", [ranking.explanation()], table)] if rows else []


def _reproduction_page(folder: Path) -> dict[str, Any]:
    """The arguments of `write_page` for the reproduction of the paper stored in `folder`."""
    page = read_page(folder)
    sections = [
        PageSection(
            section.heading,
            section.text,
            PageTable(section.table.header, section.table.rows) if section.table else None,
            [
                PagePicture(image_path(folder, image.file), image.caption)
                for image in section.images
            ],
        )
        for section in page.sections
    ]
    return {"title": page.title, "sections": sections}


def _arc_limit_remark(arcs: int) -> list[str]:
    """A list with a remark that not all arcs are drawn, or an empty list if all are."""
    remark = f"At most {MAX_ARCS:,} arcs are drawn, and all those of the chosen node."
    return [remark] * (arcs > MAX_ARCS)


def _measure_section(
    hierarchy: Hierarchy, ranking: Ranking, first: Sequence[str] = ()
) -> PageSection:
    """The table of a network's measures. The measures named in `first` come before them."""
    rows = [
        [
            shown.name,
            shown.text(getattr(measured, name)),
            measured.undefined.get(name, shown.meaning),
        ]
        for name in (*first, "nodes", "arcs", *NETWORK_MEASURES, INCOHERENCE)
        for measured in [ranking if name == INCOHERENCE else hierarchy]
        for shown in [label(name)]
    ]
    rows += map(list, further_rows(hierarchy) if isinstance(hierarchy, Summary) else ())
    return PageSection("Measures", table=PageTable(["Measure", "Value", "Meaning"], rows))
