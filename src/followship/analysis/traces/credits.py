"""The credit of what a run's messages say, and what each opinion earned for its sender."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from followship.record.runs.reader import DamagedRecord, RunRecord, credits_of

CREDIT_COLUMNS = pa.schema({"credit": pa.float64(), "earned": pa.float64()})
_CREDITED_KINDS = pa.array(["signal", "opinion", "answer"])


def needs_answer(run: RunRecord) -> bool:
    """Whether an opinion earns no more than the credit of its recipient's own answer."""
    return bool(run.scenario["rules"]["credit"] == "answer")


def with_credit(run: RunRecord, messages: pa.Table) -> pa.Table:
    """The messages with the columns `credit` and `earned`. The answers must be among them.

    Each guess, delivered opinion and answer of a completed round has a credit. An opinion earns
    only if its recipient was told the state.
    """
    rounds, kinds = messages["round"].to_numpy(), messages["kind"]
    said = pc.and_(pc.is_in(kinds, _CREDITED_KINDS), pc.equal(messages["fate"], "delivered"))
    said = np.array(said) & (rounds >= 1) & (rounds <= run.last_round)
    credit = np.full(len(messages), np.nan)
    if said.any():
        states, first = messages["state"].fill_null(-1).to_numpy()[said], int(rounds[said].min())
        credits = credits_of(run, first, int(rounds[said].max()))
        if not np.all((states >= 0) & (states < credits.shape[1])):
            raise DamagedRecord(run.folder, "a guess, an opinion or an answer has no valid state")
        credit[said] = credits[rounds[said] - first, states]
    earned = np.where(np.array(messages["trust_after"].is_valid()), credit, np.nan)
    if needs_answer(run):
        ends = np.array(messages["sender"]), np.array(messages["recipient"])
        answers = np.array(pc.equal(kinds, "answer"))
        # A turn is one individual's round: that of an answer's sender, or else of the recipient.
        keys = rounds.astype(np.int64) * run.size + np.where(answers, *ends)
        turns = np.unique(keys, return_inverse=True)[1]
        own = np.full(len(messages), np.nan)
        own[turns[answers]] = credit[answers]
        earned = np.minimum(earned, own[turns])
    for field, values in zip(CREDIT_COLUMNS, (credit, earned), strict=True):
        messages = messages.append_column(field, pa.array(values, from_pandas=True))
    return messages
