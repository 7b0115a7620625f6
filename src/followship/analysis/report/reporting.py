"""One call that reports on a run, a sweep, a network or a reproduction."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from followship.analysis.measures.chance import INCOHERENCE, against_chance
from followship.analysis.measures.findings import findings
from followship.analysis.measures.hierarchy import Hierarchy, measure
from followship.analysis.measures.labels import OF_THE_GROUP, OF_THE_NETWORK, label
from followship.analysis.measures.ranking import Ranking, ranking_of
from followship.analysis.measures.summary import Summary
from followship.analysis.networks.presence import among_present
from followship.analysis.pictures import style, sweeps
from followship.analysis.pictures.hierarchies.levels import MAX_ARCS
from followship.analysis.pictures.hierarchies.marks import MAX_NODES
from followship.analysis.pictures.plotting import plot
from followship.analysis.pictures.sources import Subject, open_source
from followship.analysis.report import player
from followship.analysis.report.page import Picture, Section, Table, write_page
from followship.analysis.report.settings import flattened, written
from followship.analysis.run import Run
from followship.analysis.sweep import Sweep, correction_notice
from followship.common.arguments import as_path
from followship.common.network import Network
from followship.common.notices import notice
from followship.inputs.formats.detection import FORMATS
from followship.inputs.networks import Reading
from followship.record.reproduction import image_path, is_reproduction, read_page

MAX_ROWS = 2000
_CAPTIONS = {
    "final": "The measures in the last round.",
    "series": "The measures over time.",
    "heat": "The mean over trials. Grey cells are undefined.",
}
_NULLS = {"uniform": "Same nodes and arcs", "rewired": "Same degrees"}
_TOO_LARGE = f"The network is not drawn: it has more than {MAX_NODES:,} nodes."


def write_report(source: Subject | str | Path, out: str | Path, *, force: bool = False) -> Path:
    """Write one HTML file that works offline."""
    style.claim(out, force, ".html", ".htm")
    if isinstance(source, str | Path) and is_reproduction(folder := as_path(source)):
        return write_page(out, **_reproduction(folder), force=force)
    subject = open_source(source)
    if isinstance(subject, Run):
        page = _run(subject)
    elif isinstance(subject, Sweep):
        page = _sweep(subject)
    else:
        page = _network(subject)
    return write_page(out, **page, force=force)


def _run(run: Run) -> dict[str, Any]:
    lead, sections, data, found = [], [], None, []
    if not run.finished:
        cause = run.manifest["error"] or "no cause was recorded"
        lead.append(f"This run is unfinished: it stopped after round {run.last_round} ({cause}).")
    if not run.traced:
        lead.append("This run has no trace, so messages, trust and who was right are missing.")
    if not run.network_rounds:
        lead.append("No network was recorded.")
    elif run.size > MAX_NODES:
        lead.append(_TOO_LARGE)
        sections.append(Section("Over time", pictures=[Picture(plot(run, kind="series"))]))
    else:
        data = player.of_run(run)
        if (shown := len(data["rounds"])) < run.last_round:
            lead.append(f"The rounds are thinned: the slider has {shown:,} of {run.last_round:,}.")
        if run.traced and run.size > player.MAX_TRUSTERS:
            lead.append(f"The trust matrix shows the {player.MAX_TRUSTERS} ablest.")
    if run.network_rounds:
        summary = run.summary()
        found = findings(summary)
        ranking = ranking_of(network := among_present(run.network(summary.round), named=True))
        lead += _thinning(network) if data else []
        sections += _most_influential(summary)
        heading = f"Measures in round {summary.round:,}"
        sections += [
            _measures(heading, summary, ranking, OF_THE_GROUP),
            *_highest(network, ranking),
            *_groups(summary),
        ]
    for line in lead:
        notice(line)
    facts = {key: run.manifest[key] for key in ("engine", "trial", "fingerprint")}
    sections.append(_settings("Scenario", run.manifest["scenario"] | facts))
    size = f"{run.size:,} individuals over {run.last_round:,} rounds."
    lead = [*filter(None, [run.scenario.get("description")]), size, *lead]
    page = {"title": run.scenario["name"], "lead": lead, "findings": found}
    return page | {"player": data, "sections": sections}


def _groups(summary: Summary) -> list[Section]:
    header = ["Group", "Size", "Mean ability", "Mean final score"]
    rows = [[group.name, group.size, group.ability, group.score] for group in summary.groups]
    return [Section(f"The {len(rows)} groups", table=Table(header, rows))] if rows else []


def _most_influential(summary: Summary) -> list[Section]:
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
    return [Section("Most influential", table=Table(["Individual", "Influence", "Ability"], rows))]


def _sweep(sweep: Sweep) -> dict[str, Any]:
    rows, study = sweep.summary().to_pylist(), sweep.manifest["study"]
    played = sum(row["trials"] for row in rows)
    lead = [
        *filter(None, [study.get("description")]),
        f"{played:,} trials at {len(rows):,} points.",
    ]
    lead += filter(None, [correction_notice(sweep)])
    lead += ["This sweep is unfinished."] * (not sweep.finished)
    lead += [f"Failed trials, which are left out: {sweep.failed:,}."] * bool(sweep.failed)
    lead += [f"Influence is not known everywhere: {why}." for why in {*sweep.undefined.values()}]
    kinds = sweeps.kinds(sweep) if played else []
    pictures = [Picture(plot(sweep, kind=kind), _CAPTIONS[kind]) for kind in kinds]
    plain = ["point", *sweep.varied, "trials", "failed"]
    table = Table(
        plain + [style.look(name).label for name in sweep.measures],
        [
            [written(key, row[key]) for key in plain]
            + [_estimate(row, name) for name in sweep.measures]
            for row in rows[:MAX_ROWS]
        ],
    )
    text = ["Mean ± standard error in the last round. A dash is undefined."]
    text += [f"Only the first {MAX_ROWS:,} points are listed."] * (len(rows) > MAX_ROWS)
    sections = [Section("Figures", pictures=pictures)] if pictures else []
    common = {key: value for key, value in study.items() if key != "points"}  # listed just above
    sections += [Section("Points", text, table), _settings("Study", common)]
    return {"title": sweep.name, "lead": lead, "sections": sections}


def _estimate(row: Mapping[str, Any], name: str) -> str | None:
    mean, error = row[f"{name}_mean"], row[f"{name}_sem"]
    return None if mean is None else label(name).text(mean, error)


def _network(subject: Reading | Network) -> dict[str, Any]:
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
    lead += _thinning(network) if data else [_TOO_LARGE]
    chance = against_chance(network)
    rows = [
        [
            style.look(one.measure).label,
            _NULLS[one.null],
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
    table = Table(["Measure", "Random graphs", "Observed", "Mean", "SD", "z", "p"], rows)
    degrees = Picture(plot(network, kind="degrees"), "How many nodes have each degree.")
    sections = [
        _measures("Measures", measure(network), ranking),
        *_highest(network, ranking),
        Section("Against chance", [text], table),
        Section("Degrees", pictures=[degrees]),
    ]
    return {"title": title, "lead": lead, "player": data, "sections": sections}


def _highest(network: Network, ranking: Ranking) -> list[Section]:
    if (ranks := ranking.ranks) is None:
        return [Section("Highest rank", [f"There are no ranks: {ranking.undefined['ranks']}."])]
    names = network.names or range(network.nodes)
    rows = [[str(names[node]), label("ranks").text(ranks[node])] for node in ranking.top()]
    table = Table(["Node", "Rank"], rows)
    return [Section("Highest rank", [ranking.explanation()], table)] if rows else []


def _reproduction(folder: Path) -> dict[str, Any]:
    page = read_page(folder)
    sections = [
        Section(
            section.heading,
            section.text,
            Table(section.table.header, section.table.rows) if section.table else None,
            [Picture(image_path(folder, image.file), image.caption) for image in section.images],
        )
        for section in page.sections
    ]
    return {"title": page.title, "sections": sections}


def _thinning(network: Network) -> list[str]:
    remark = f"At most {MAX_ARCS:,} arcs are drawn, and all those of the chosen node."
    return [remark] * (network.arcs > MAX_ARCS)


def _measures(
    heading: str, hierarchy: Hierarchy, ranking: Ranking, first: Sequence[str] = ()
) -> Section:
    rows = [
        [
            shown.name,
            shown.text(getattr(measured, name)),
            measured.undefined.get(name, shown.gloss),
        ]
        for name in (*first, "nodes", "arcs", *OF_THE_NETWORK, INCOHERENCE)
        for measured in [ranking if name == INCOHERENCE else hierarchy]
        for shown in [label(name)]
    ]
    own = getattr(hierarchy, "measures", {})
    rows += [[name, label(name).text(value), "your own measure"] for name, value in own.items()]
    return Section(heading, table=Table(["Measure", "Value", "Meaning"], rows))


def _settings(heading: str, settings: Mapping[str, Any]) -> Section:
    return Section(heading, table=Table(["Key", "Value"], list(flattened(settings))[:MAX_ROWS]))
