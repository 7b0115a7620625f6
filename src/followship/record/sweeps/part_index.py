"""Find the trials among a sweep's parts, which are in files of their own or in packs."""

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
from followship.record.sweeps.layout import KEY, PACKS, PARTS, Part, part_named


class PartIndex:
    """What is there at this moment. A damaged pack is given to `lost`, and passed over."""

    def __init__(self, folder: Path, lost: Callable[[Path], None] | None = None) -> None:
        self._home, packs = folder / PARTS, []
        for path in sorted((self._home / PACKS).glob("[!.]*.parquet")):
            try:
                packs.append(read_whole(path))
            except InputError:
                if not lost:
                    raise
                lost(path)
        joined = pa.concat_tables(packs or [pa.table({})], promote_options="permissive")
        self._packed = joined.combine_chunks()
        self._rows = dict(_parts_in(self._packed)) if packs else {}
        self._parts = defaultdict[str, set[Part]](set)
        for part in (*self._rows, *self.files()):
            self._parts[part.key].add(part)

    def has_more_than(self, keys: set[str], trials: int) -> bool:
        parts = (part for parts in self._parts.values() for part in parts if not part.failed)
        return any(part.key not in keys or part.stop > trials for part in parts)

    def files(self) -> Iterator[Part]:
        """The parts that have a file of their own, found by their names alone."""
        for home, _, names in os.walk(self._home):
            yield from filter(None, (part_named(Path(home).name, name) for name in names))

    def path(self, part: Part) -> Path:
        return self._home / part.file

    def held(self, key: str, trials: int) -> Iterator[tuple[Part, range]]:
        """A point's parts in order, each with those of its first `trials` that it supplies."""
        reached = 0
        # Parts overlap only where folders were merged, and then they agree.
        for part in sorted(self._parts.get(key, ())):
            if supplied := range(max(reached, part.start), min(part.stop, trials)):
                yield part, supplied
                reached = part.stop

    def missing(self, key: str, trials: int) -> list[range]:
        """The trials of a point that have not yet succeeded."""
        done = [supplied for part, supplied in self.held(key, trials) if not part.failed]
        starts, stops = [0, *(one.stop for one in done)], [*(one.start for one in done), trials]
        return list(filter(None, map(range, starts, stops)))

    def rows(self, keys: Iterable[str], trials: int) -> Iterator[pa.Table]:
        """Some points' trials in order, a piece at a time. `point` counts along the keys."""
        wanted = ((n, *found) for n, key in enumerate(keys) for found in self.held(key, trials))
        for packed, alike in groupby(wanted, lambda one: one[1] in self._rows):
            if packed:
                places = [(n, self._rows[p] + t - p.start) for n, p, ts in alike for t in ts]
                points, rows = np.array(places).T
                yield self._packed.take(rows).append_column("point", pa.array(points, pa.int32()))
                continue
            for number, part, supplied in alike:
                found = read_whole(self.path(part)).slice(
                    supplied.start - part.start, len(supplied)
                )
                yield found.append_column("point", pa.array([number] * len(found), pa.int32()))

    def first_success(self, key: str) -> tuple[int, str] | None:
        """The number and the fingerprint of a trial of a point, if a sound part has one."""
        with suppress(InputError):
            for rows in self.rows([key], 2**31):
                for row in rows.filter(rows["error"].is_null()).slice(0, 1).to_pylist():
                    return row["trial"], row["fingerprint"]
        return None


def read_pieces(path: Path) -> Iterator[pa.Table]:
    try:
        with parquet.opened(path) as file:
            for group in range(file.num_row_groups):
                yield file.read_row_group(group, use_threads=False)
    except parquet.DAMAGE as error:
        raise InputError(
            f"{path} is missing or damaged: {error}. Run the sweep again to mend it."
        ) from None


def read_whole(path: Path) -> pa.Table:
    return pa.concat_tables(read_pieces(path))


def _parts_in(packed: pa.Table) -> Iterator[tuple[Part, int]]:
    """Each run of one point's consecutive trials, with its first row."""
    trials = enumerate(zip(packed[KEY].to_pylist(), packed["trial"].to_pylist(), strict=True))
    for (key, shift), run in groupby(trials, lambda one: (one[1][0], one[1][1] - one[0])):
        rows = [row for row, _ in run]
        yield Part(key, rows[0] + shift, rows[-1] + shift + 1, False), rows[0]
