"""Turn a round's messages into trace rows, with the private values that explain them."""

from collections.abc import Iterator, Sequence
from itertools import chain
from math import nan

import numpy as np
import pyarrow as pa

from followship.actors.transport import PhaseLog
from followship.protocol.messages import Reject, Signal
from followship.protocol.notes import note_to_json
from followship.protocol.table import KINDS, Fate, Phase
from followship.record.runs.layout import SCHEMAS

_PHASES, _KINDS, _FATES = (pa.array(map(str, names)) for names in (Phase, KINDS, Fate))
_CODES = {word: code for names in (Phase, KINDS.values(), Fate) for code, word in enumerate(names)}


class TraceBuilder:
    """Collects the trust and the weights of a round, and adds them to the rows of the trace.

    Each value is stored by asker and then by adviser. No message carries these values, so no peer
    can read them.
    """

    def __init__(self, size: int) -> None:
        self.trust, self.weight, self.trust_after = (
            [dict[int, float]() for _ in range(size)] for _ in range(3)
        )

    def take_rows(self, round: int, logs: Sequence[PhaseLog]) -> pa.Table:
        """Return the rows of one round, and clear the values that were collected for them."""
        messages = [*chain.from_iterable(log.messages for log in logs)]
        fates = np.zeros(len(messages), np.int8)
        private = {name: np.full(len(messages), nan) for name in ("trust", "weight", "trust_after")}
        start = 0
        for log in logs:
            for position, fate in log.failed.items():
                fates[start + position] = _CODES[fate]
            for name, values in self._private_columns(log):
                private[name][start : start + len(values)] = values
            start += len(log.messages)
        for collected in chain(self.trust, self.weight, self.trust_after):
            collected.clear()
        sizes = [len(log.messages) for log in logs]
        phases = np.repeat([_CODES[log.phase] for log in logs], sizes)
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
            "note": [None if sent.note is None else note_to_json(sent.note) for sent in messages],
        } | {name: pa.array(values, from_pandas=True) for name, values in private.items()}
        return pa.table(columns, SCHEMAS["messages"])

    def _private_columns(self, log: PhaseLog) -> Iterator[tuple[str, list[float]]]:
        """The columns of trust and weight for one phase's messages. NaN stands for no value."""
        phase, messages, _ = log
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
            after_refusal = [
                after[m.recipient].get(m.sender, nan) if type(m) is Reject else nan
                for m in messages
            ]
            yield "trust_after", after_refusal
