"""Find the stored trials of a sweep, both in the points' own files and in shared files."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import groupby
from pathlib import Path

import numpy as np
import pyarrow as pa

from followship.common.errors import InputError
from followship.record import parquet
from followship.record.sweeps.layout import (
    PARTS,
    POINT_KEY,
    SHARED_PARTS,
    SweepPart,
    parse_part_name,
)


class PartIndex:
    """An index of the trials that are in a sweep's parts/ folder at this moment.

    A damaged shared file raises an error, unless `on_damage(path)` is given to handle it.
    """

    def __init__(self, folder: Path, on_damage: Callable[[Path], None] | None = None) -> None:
        self._folder, tables = folder / PARTS, []
        for path in sorted((self._folder / SHARED_PARTS).glob("[!.]*.parquet")):
            try:
                tables.append(read_table(path))
            except InputError:
                if not on_damage:
                    raise
                on_damage(path)
        joined = pa.concat_tables(
            [*_with_like_series(tables)] or [pa.table({})], promote_options="permissive"
        )
        self._shared = joined.combine_chunks()
        self._first_shared_row = dict(_parts_in(self._shared)) if tables else {}
        self._parts = defaultdict[str, set[SweepPart]](set)
        for part in (*self._first_shared_row, *self.unshared_parts()):
            self._parts[part.key].add(part)

    def has_other_trials(self, keys: set[str], trials: int) -> bool:
        """Whether a successful trial belongs to another point, or is beyond the first `trials`."""
        parts = (part for parts in self._parts.values() for part in parts if not part.failed)
        return any(part.key not in keys or part.stop > trials for part in parts)

    def unshared_parts(self) -> Iterator[SweepPart]:
        """The ranges of stored trials that have a file of their own, found by file name."""
        for home, _, names in os.walk(self._folder):
            yield from filter(None, (parse_part_name(Path(home).name, name) for name in names))

    def path(self, part: SweepPart) -> Path:
        """The path of the file that holds only this range of trials."""
        return self._folder / part.file

    def parts_of(self, key: str, trials: int) -> Iterator[tuple[SweepPart, range]]:
        """Yield each stored range of a point's trials, with its trial numbers below `trials`."""
        reached = 0
        # Parts overlap only where folders were merged, and then they agree.
        for part in sorted(self._parts.get(key, ())):
            if numbers := range(max(reached, part.start), min(part.stop, trials)):
                yield part, numbers
                reached = part.stop

    def missing(self, key: str, trials: int) -> list[range]:
        """The trials of a point that have not yet succeeded."""
        done = [numbers for part, numbers in self.parts_of(key, trials) if not part.failed]
        starts, stops = [0, *(span.stop for span in done)], [*(span.start for span in done), trials]
        return list(filter(None, map(range, starts, stops)))

    def rows(self, keys: Iterable[str], trials: int) -> Iterator[pa.Table]:
        """Yield tables of the first `trials` stored trials of the points with these keys.

        The rows are in order, and the column `point` is an index into `keys`.
        """
        wanted = ((n, *part) for n, key in enumerate(keys) for part in self.parts_of(key, trials))
        first_row = self._first_shared_row
        for is_shared, group in groupby(wanted, lambda entry: entry[1] in first_row):
            if is_shared:
                places = [(n, first_row[p] + t - p.start) for n, p, span in group for t in span]
                points, rows = np.array(places).T
                yield self._shared.take(rows).append_column("point", pa.array(points, pa.int32()))
                continue
            for point, part, span in group:
                table = read_table(self.path(part)).slice(span.start - part.start, len(span))
                yield table.append_column("point", pa.array([point] * len(table), pa.int32()))

    def first_success(self, key: str) -> tuple[int, str] | None:
        """The number and fingerprint of a point's first successful trial, if it can be read."""
        with suppress(InputError):
            for rows in self.rows([key], 2**31):
                for row in rows.filter(rows["error"].is_null()).slice(0, 1).to_pylist():
                    return row["trial"], row["fingerprint"]
        return None


def read_row_groups(path: Path) -> Iterator[pa.Table]:
    """Yield a sweep's Parquet file one row group at a time. Damage raises an `InputError`."""
    try:
        with parquet.open_file(path) as file:
            for group in range(file.num_row_groups):
                yield file.read_row_group(group, use_threads=False)
    except parquet.READ_ERRORS as error:
        raise InputError(
            f"{path} is missing or damaged: {error}. Run the sweep again to mend it."
        ) from None


def read_table(path: Path) -> pa.Table:
    return pa.concat_tables(read_row_groups(path))


def _with_like_series(tables: list[pa.Table]) -> Iterator[pa.Table]:
    """Yield the tables with the same measures in each one's series, which PyArrow cannot join."""
    types = [
        table.schema.field("series").type for table in tables if "series" in table.column_names
    ]
    schemas = [pa.schema([*kind.value_type]) for kind in dict.fromkeys(types)]
    fields = [*pa.unify_schemas(schemas, promote_options="permissive")] if len(schemas) > 1 else []
    for table in tables:
        if fields and "series" in table.column_names:
            series = table["series"].combine_chunks()
            rows = pa.Table.from_struct_array(series.values)
            columns = [
                rows[field.name].combine_chunks().cast(field.type)
                if field.name in rows.column_names
                else pa.nulls(len(rows), field.type)
                for field in fields
            ]
            alike = pa.ListArray.from_arrays(
                series.offsets, pa.StructArray.from_arrays(columns, fields=fields)
            )
            table = table.drop_columns(["series"]).append_column("series", alike)
        yield table


def _parts_in(shared: pa.Table) -> Iterator[tuple[SweepPart, int]]:
    """Yield each point's ranges of consecutive trials in a table, each with its first row."""
    trials = enumerate(zip(shared[POINT_KEY].to_pylist(), shared["trial"].to_pylist(), strict=True))
    for (key, shift), run in groupby(trials, lambda entry: (entry[1][0], entry[1][1] - entry[0])):
        rows = [row for row, _ in run]
        yield SweepPart(key, rows[0] + shift, rows[-1] + shift + 1, False), rows[0]
