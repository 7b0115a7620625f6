"""Turn a round's messages into trace rows, with the private values that explain them."""

from collections.abc import Iterator, Sequence
from itertools import chain
from math import nan

import numpy as np
import pyarrow as pa

from followship.actors.transport import Batch
from followship.protocol.messages import Reject, Signal
from followship.protocol.notes import encoded
from followship.protocol.table import KINDS, Fate, Phase
from followship.record.runs.layout import SCHEMAS

_PHASES, _KINDS, _FATES = (pa.array(map(str, words)) for words in (Phase, KINDS, Fate))
_CODES = {word: code for words in (Phase, KINDS.values(), Fate) for code, word in enumerate(words)}


class TraceBuilder:
    """Values are filed by asker, then adviser. They travel in no message, so no peer reads them."""

    def __init__(self, size: int) -> None:
        self.trust, self.weight, self.trust_after = (
            [dict[int, float]() for _ in range(size)] for _ in range(3)
        )

    def write(self, round: int, batches: Sequence[Batch]) -> pa.Table:
        """The rows of one round. Its values are then thrown away."""
        messages = [*chain.from_iterable(batch.messages for batch in batches)]
        fates = np.zeros(len(messages), np.int8)
        private = {name: np.full(len(messages), nan) for name in ("trust", "weight", "trust_after")}
        start = 0
        for batch in batches:
            for position, fate in batch.failed.items():
                fates[start + position] = _CODES[fate]
            for name, values in self._private(batch):
                private[name][start : start + len(values)] = values
            start += len(batch.messages)
        for filed in chain(self.trust, self.weight, self.trust_after):
            filed.clear()
        phases = np.repeat([_CODES[b.phase] for b in batches], [len(b.messages) for b in batches])
        kinds = np.frombuffer(bytes(map(_CODES.__getitem__, map(type, messages))), np.uint8)
        columns = {
            "round": np.full(len(messages), round, np.int32),
            "phase": _PHASES.take(phases),
            "kind": _KINDS.take(kinds),
            "sender": [message.sender for message in messages],
            "recipient": [message.recipient for message in messages],
            "state": [message.state for message in messages],
            "subject": [message.subject for message in messages],
            "fate": _FATES.take(fates),
            "note": [None if one.note is None else encoded(one.note) for one in messages],
        } | {name: pa.array(values, from_pandas=True) for name, values in private.items()}
        return pa.table(columns, SCHEMAS["messages"])

    def _private(self, batch: Batch) -> Iterator[tuple[str, list[float]]]:
        """Each private value that a phase's rows carry. NaN stands for none."""
        phase, messages, _ = batch
        trust, weight, after = self.trust, self.weight, self.trust_after
        if phase is Phase.SIGNAL:
            own = (m.recipient if type(m) is Signal else -1 for m in messages)
            yield "weight", [weight[i].get(i, nan) for i in own]
        elif phase in (Phase.NOMINATION, Phase.BACKUP_NOMINATION):
            yield "trust", [trust[m.sender].get(m.recipient, nan) for m in messages]
        elif phase is Phase.PROPAGATION:
            yield "weight", [weight[m.recipient].get(m.sender, nan) for m in messages]
            yield "trust_after", [after[m.recipient].get(m.sender, nan) for m in messages]
        elif phase in (Phase.ACCEPTANCE, Phase.BACKUP_ACCEPTANCE):
            moved = [
                after[m.recipient].get(m.sender, nan) if type(m) is Reject else nan
                for m in messages
            ]
            yield "trust_after", moved
