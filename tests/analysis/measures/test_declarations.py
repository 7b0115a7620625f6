"""Run this file as a script to rewrite the manual's table of measures."""

import re
from pathlib import Path

from followship.analysis import Network, measure
from followship.analysis.measures import declarations
from followship.analysis.measures.declarations import MEASURES, measures_for
from followship.scenarios import run
from followship.studies import sweep

PAGE = Path(__file__).parents[3] / "docs" / "measures.md"
TABLE = re.compile(r"^\| Name \| Shown as \|.*?\n(?=\n)", re.MULTILINE | re.DOTALL)
UNITS = {
    declarations.COUNT: "whole number",
    declarations.MEAN_COUNT: "number",
    declarations.NUMBER: "number",
    declarations.SHARE: "share",
    declarations.CHANGE: "relative change",
}


def manual_table():
    lines = ["| Name | Shown as | Unit | Meaning | Of | In a sweep |", "|---" * 6 + "|"]
    for one in MEASURES:
        kept = "final" * ("sweep" in one.uses) + " and series" * ("sweep series" in one.uses)
        of = "any network" if one.source == "network" else "a run"
        cells = f"`{one.name}`", one.label, UNITS[one.unit], one.definition, of, kept or "no"
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def test_the_manual_lists_the_declared_measures():
    assert TABLE.search(PAGE.read_text("utf-8"))[0] == manual_table(), __doc__


def test_every_measure_has_one_value_wherever_it_appears(tmp_path):
    scenario = {"rounds": 20, "population": {"size": 12}}
    swept = sweep(scenario | {"trials": 1, "every": 10}, tmp_path / "sweep", workers=1)
    record = run(scenario, tmp_path / "run")
    summary = record.summary()
    values = {name: getattr(summary, name) for name in measures_for() if name != "accuracy"}
    assert values.items() <= {k: v for k, v in summary.as_dict().items() if k in values}.items()
    tables = {"sweep": swept.trials, "sweep series": swept.series, "run series": record.series()}
    for use, table in tables.items():
        last = table.to_pylist()[-1]
        assert [name for name in last if name in values] == [
            *filter(values.__contains__, measures_for(use))
        ]
        assert all(last[name] == values[name] for name in measures_for(use) if name in values)
    assert (
        measures_for(None, "network").keys() <= measure(Network.from_arcs(2, [])).as_dict().keys()
    )


def test_the_declarations_do_not_load_numba(python):
    code = "import sys, followship.analysis.measures.labels; print('numba' in sys.modules)"
    assert python("-c", code).out.strip() == "False"


if __name__ == "__main__":
    PAGE.write_text(TABLE.sub(lambda _: manual_table(), PAGE.read_text("utf-8")), "utf-8")
