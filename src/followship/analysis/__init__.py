"""The measures, figures and reports of runs, sweeps and network files."""

from typing import Any

from followship.common.exports import from_stub

__getattr__, __dir__, __all__ = from_stub(__file__)


def _show_in_notebook(run: Any) -> str:
    """The HTML that a notebook shows for a run. It is here so that `Run` imports no pictures."""
    from followship.analysis.report.notebook import card

    return card(run.scenario["name"], run.summary())
