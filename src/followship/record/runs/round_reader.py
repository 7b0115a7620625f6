"""A reader of a record's tables by round, which keeps at most two files in memory."""

from bisect import bisect_left, bisect_right
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from followship.protocol.table import KINDS, Fate, Phase
from followship.record.runs import layout
from followship.record.runs.reader import DamagedRecord, RunRecord, read_part, require_trace

Row = dict[str, Any]

_WORDS: dict[str, set[str]] = {"phase": set(Phase), "kind": set(KINDS), "fate": set(Fate)}


class RoundReader:
    """One table of a record, read by round. `last` includes a round in which the run failed."""

    def __init__(self, run: RunRecord, table: str) -> None:
        self._run, self._table = run, table
        self._parts = layout.parts(run.folder, table)
        self._open = lru_cache(2)(self._read)
        self.last = max([run.last_round, *(part.last for part in self._parts)])

    def rows(self, first: int, last: int) -> pa.Table:
        """The rows of rounds `first` to `last`, but only from the file that holds `first`."""
        at = bisect_right(self._parts, first, key=lambda part: part.first) - 1
        if at > 0 and self._parts[at - 1].last >= first:
            raise DamagedRecord(self._run.folder, f"two parts of {self._table} hold round {first}")
        if at < 0 or self._parts[at].last < first:
            return layout.SCHEMAS[self._table].empty_table()
        table, numbers = self._open(self._parts[at])
        start, stop = bisect_left(numbers, first), bisect_right(numbers, last)
        return self._check_messages(table.slice(start, stop - start))

    def round(self, number: int, last: int | None = None) -> pa.Table:
        """The rows of round `number`, or from it to `last` within one file. It must exist."""
        rows = self.rows(number, number if last is None else last)
        if not len(rows) or rows["round"][0].as_py() != number:
            raise DamagedRecord(self._run.folder, f"round {number} is missing from {self._table}")
        return rows

    def _read(self, part: layout.PartFile) -> tuple[pa.Table, NDArray[np.int32]]:
        """Read one file of the table, and return its rows sorted by round, and their rounds."""
        table = read_part(self._run, self._table, part.path)
        numbers = table["round"].to_numpy()
        if not np.all((part.first <= numbers) & (numbers <= part.last)):
            raise DamagedRecord(
                self._run.folder, f"{self._table}/{part.path.name} holds rows of other rounds"
            )
        if np.any(numbers[1:] < numbers[:-1]):
            return table.sort_by("round"), np.sort(numbers)
        return table, numbers

    def _check_messages(self, rows: pa.Table) -> pa.Table:
        """Return the rows, after checking any messages for unknown words or missing addresses."""
        # Phases, kinds and fates must be the protocol's, so only notes need escaping later.
        if self._table == "messages":
            for name, words in _WORDS.items():
                if strange := set(pc.unique(rows[name]).to_pylist()) - words:
                    raise DamagedRecord(
                        self._run.folder, f"a message has the unknown {name} {strange.pop()!r}"
                    )
            if rows["sender"].null_count or rows["recipient"].null_count:
                raise DamagedRecord(self._run.folder, "a message lacks its sender or recipient")
        return rows


def messages_of(run: RunRecord) -> RoundReader:
    """A reader of a run's messages, or an `InputError` if the run was not traced."""
    require_trace(run, "messages")
    return RoundReader(run, "messages")


def involving(rows: pa.Table, individual: int) -> pa.Table:
    """The messages that an individual sent or received."""
    sent, received = (rows[end].to_numpy() == individual for end in ("sender", "recipient"))
    return rows.filter(sent | received)
