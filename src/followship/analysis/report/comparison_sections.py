"""The sections of a page that say how the points of a sweep differ."""

from followship.analysis.comparison import events
from followship.analysis.comparison.contrasts import Contrasts
from followship.analysis.comparison.figures import MAX_POINTS, differences_over_time, forest
from followship.analysis.comparison.sentences import (
    ESTIMATE_HEADINGS,
    LEGEND,
    Row,
    clear_sentences,
    dropped_notes,
    estimate_cells,
    interaction_findings,
    pair_name,
    row_name,
    unit,
)
from followship.analysis.measures.labels import label
from followship.analysis.report.page import PagePicture, PageSection, PageTable

_FOREST = "A mark is a difference, and its line is the 95% interval. At 0 there is no difference."
_OVER_TIME = "The difference in each measured round, with its 95% interval."


def comparison_sections(
    found: Contrasts, heading: str, interactions: bool = True
) -> list[PageSection]:
    """The sections on a comparison: its differences, their `interactions`, and events' effects."""
    points = found.differences["point"].unique().to_pylist()
    shown, main = points[:MAX_POINTS], found._main_measures()
    rows = found.differences.to_pylist()
    leading = [row for row in rows if row["measure"] in main or row["group"]]
    listed = rows if len(points) == 1 else [row for row in leading if row["point"] in shown]
    clear = clear_sentences(leading) or ["No difference in a main measure is clear."]
    text = [_introduction(found), *clear]
    text += [*found._remarks(), *dropped_notes(listed)]
    if len(listed) < len(rows):
        which = f" of the first {len(shown)} points" * (len(shown) < len(points))
        text.append(
            f"These are the main measures{which}. The command followship compare gives all."
        )
    pictures = [PagePicture(forest(found), _FOREST)]
    if found._pairs and found._series and (not found._chosen or {*main} <= {*found._series}):
        pictures.append(PagePicture(differences_over_time(found), _OVER_TIME))
    sections = [PageSection(heading, [*text, LEGEND], _table(listed, found), pictures)]
    crossings = found.interactions.to_pylist() if interactions else []
    if crossings := [row for row in crossings if row["measure"] in main]:
        text = ["An interaction is a change in a difference, from one setting to another."]
        text += interaction_findings(crossings)
        table = _table([row for row in crossings if row["point"] in shown], found)
        sections.append(PageSection("Interaction", text, table))
    return sections + _event_sections(found.events.to_pylist()[:MAX_POINTS])


def _introduction(found: Contrasts) -> str:
    """A sentence that says what is set against what."""
    if not found._pairs:
        return "Each group is compared with the last group of the same trial."
    first = found._pairs[0]
    partner = ", at the same values of all other keys" * bool(first.setting)
    return f"Each point is compared with {first.theirs}{partner}{found._when()}."


def _table(rows: list[Row], found: Contrasts) -> PageTable:
    """A table of differences or of interactions, in order of measure."""
    several = len({row["contrast"] for row in rows}) != 1
    order = [*found._main_measures(), *found.measures]
    cells = [
        [
            label(row["measure"]).name,
            row_name(row, several),
            size + unit(row) * (size != "-"),
            *rest,
        ]
        for row in sorted(rows, key=lambda row: order.index(row["measure"]))
        for size, *rest in [estimate_cells(row)]
    ]
    return PageTable(
        ["Measure", "Point" if several else rows[0]["contrast"], *ESTIMATE_HEADINGS], cells
    )


def _event_sections(rows: list[Row]) -> list[PageSection]:
    """A section on each event's dip, lasting change and recovery, and one on those not given."""
    about = (
        "The dip is the lowest that the difference in accuracy gets, and the lasting change is its "
        "mean at the end."
    )
    sections = [
        PageSection(
            events.event_title(row),
            [f"This is {pair_name(row)}.", about, events.event_notes(row)],
            PageTable(events.EVENT_HEADINGS, events.event_cells(row)),
        )
        for row in rows
        if row["dip"]
    ]
    missing = events.missing_notes(rows)
    return sections + [PageSection("Events", missing)] * bool(missing)
