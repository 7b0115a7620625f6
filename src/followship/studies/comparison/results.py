"""The class `Comparison`: all the tables and figures of the differences within a stored sweep."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from followship.analysis.comparison.contrasts import Contrasts, has_groups
from followship.analysis.comparison.figures import differences_over_time, forest
from followship.analysis.pictures import style
from followship.analysis.report.page import write_page
from followship.analysis.report.sweep_page import sweep_page
from followship.analysis.sweep import Sweep, open_sweep, write_table
from followship.common.errors import InputError
from followship.common.notices import warn
from followship.studies.comparison.baselines import pairs_for

TABLES = "differences", "interactions", "over_time", "events"
_NEEDS = {
    "interactions": "a factorial study, and a baseline such as behaviour=paper",
    "events": "a point with an event",
}


class Comparison(Contrasts):
    """The differences between the points of a sweep that has been played.

    Parameters
    ----------
    sweep : Sweep, str or Path
        The sweep, or its folder.
    baseline : int or str
        A point's number or name, or values such as "behaviour=paper". If several points have those
        values, each other point is paired with the one that agrees with it in all other keys.
    measures : str or list of str, optional
        The measures to compare. By default, all.
    round : int, str or pair of int, optional
        A measured round, or a span such as "200:300" to take the mean over. By default, the final
        measures are compared.

    Attributes
    ----------
    differences, interactions, over_time, events : pyarrow.Table
        Estimates with their 95% intervals. The manual's page Findings lists the columns.
    rounds : list of int
        The measured rounds that `round` chose.
    without_partner : list of int
        The points that are in no pair.
    """

    def __init__(
        self,
        sweep: Sweep | str | Path,
        *,
        baseline: int | str = 0,
        measures: str | Sequence[str] | None = None,
        round: int | str | Sequence[int] | None = None,
    ) -> None:
        sweep = sweep if isinstance(sweep, Sweep) else open_sweep(sweep)
        if len(sweep.points) < 2 and not has_groups(sweep):
            raise InputError(
                "There is nothing to compare: one point, with one group. Name two variants, as in "
                "`followship compare paper stubborn --out DIR`, or a sweep that varies a key."
            )
        super().__init__(sweep, pairs_for(sweep, baseline), measures, round)

    def plot(
        self,
        out: str | Path | None = None,
        *,
        over_time: bool = False,
        force: bool = False,
        title: str | None = None,
        width: float | None = None,
    ) -> Figure:
        """Draw the forest plot, or the differences over time.

        Parameters
        ----------
        out : str or Path, optional
            A PNG, SVG or PDF file to write.
        over_time : bool
            Whether to draw the difference in each measured round, with its 95% band.
        force : bool
            Whether to replace a file that exists.
        title : str, optional
            The figure's title. "" leaves the title out.
        width : float, optional
            The width in millimetres. The text keeps its size.

        Returns
        -------
        matplotlib.figure.Figure
        """
        figure = (differences_over_time if over_time else forest)(self, title, width)
        if out is not None:
            style.save(figure, out, force=force)
        return figure

    def write_csv(
        self, out: str | Path, table: str = "differences", *, force: bool = False
    ) -> None:
        """Write one of the comparison's tables as a CSV file.

        Parameters
        ----------
        out : str or Path
            The file to write.
        table : {"differences", "interactions", "over_time", "events"}
            Which table. In `events`, an estimate such as `dip` takes the columns `dip`, `dip_low`
            and `dip_high`.
        force : bool
            Whether to replace a file that exists.
        """
        style.check_choice("--table", table, TABLES)
        flat = getattr(self, table).flatten()
        names = [name.removesuffix(".value").replace(".", "_") for name in flat.column_names]
        if not len(flat) and table in _NEEDS:
            warn(f"Warning: the table of {table} has no rows. It needs {_NEEDS[table]}.")
        write_table(flat.rename_columns(names), out, force)

    def write_report(self, out: str | Path, *, force: bool = False) -> Path:
        """Write the comparison as one HTML file that works offline.

        Parameters
        ----------
        out : str or Path
            The file to write. Its name must end in .html or .htm.
        force : bool
            Whether to replace a file that exists.

        Returns
        -------
        Path
            The file that was written.
        """
        return write_page(out, **sweep_page(self.sweep, self), force=force)
