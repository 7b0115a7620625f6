"""What a page shows only of a traced run: messages, trust, and where each answer came from."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from followship.analysis.measures.influence.recorded import windows_of
from followship.analysis.measures.influence.window import WINDOW
from followship.analysis.pictures.style import printable
from followship.analysis.report.frames import Frame, texts, whole_numbers
from followship.analysis.run import Run
from followship.analysis.traces.credits import with_credit
from followship.analysis.traces.votes import blenders
from followship.common.network import Indices
from followship.protocol.notes import format_note
from followship.record.runs.people import name_lookup, replacements
from followship.record.runs.round_reader import messages_of

MAX_TRUSTERS = 256  # the rows of a trust matrix
MAX_SOURCES = 2_000_000  # of answers, over all rounds
FULL_CREDIT = 1000  # the whole number that stands for a credit of 1, as in draw_shapes.js
# How an answer began. `explain` counts a newcomer's first answer as guessed.
_BEGINNINGS = np.array(["guessed", "invented", "lied", "joined", "blended"])
_GUESSED, _INVENTED, _LIED, _JOINED, _BLENDED = range(5)


def message_columns(messages: pa.Table) -> Frame:
    """One round's messages as arrays for an HTML report. A missing state or subject is -1."""
    notes = messages["note"].combine_chunks().dictionary_encode()
    words = pa.array(map(format_note, notes.dictionary.to_pylist()), pa.string())
    numbers = {name: messages[name] for name in ("sender", "recipient", "state", "subject")}
    return whole_numbers(**numbers) | {
        "kind": messages["kind"].combine_chunks().cast(pa.string()),
        "fate": messages["fate"].combine_chunks().cast(pa.string()),
        "note": words.take(notes.indices).fill_null(""),
    }


def credit_columns(run: Run, messages: pa.Table) -> Frame:
    """The credit of each seat's answer in a round, and each message's credit and what it earned."""
    messages, credit = with_credit(run, messages), np.full(run.size, np.nan)
    answers = messages.filter(pc.equal(messages["kind"], "answer"))
    credit[answers["sender"].to_numpy()] = answers["credit"].to_numpy()
    return whole_numbers(
        credit=FULL_CREDIT * credit,
        message_credit=FULL_CREDIT * messages["credit"].to_numpy(),
        earned=FULL_CREDIT * messages["earned"].to_numpy(),
    )


def trust_matrices(run: Run, rounds: list[int], people: list[pa.Table]) -> Iterator[Frame]:
    """For each round, the ablest individuals' trust matrix, as bytes for an HTML report.

    The rows and columns of `trust` are those of `trust_seats`, in the order of the seats.
    `trust_order` lists the rows of those who are present, the ablest first.
    """
    ablest = [
        np.lexsort((-np.array(table["ability"]), ~np.array(table["present"])))[:MAX_TRUSTERS]
        for table in people
    ]
    ever_shown = np.unique(ablest)
    row_of = np.full(run.size, len(ever_shown))  # all other seats share a spare row and column
    row_of[ever_shown] = np.arange(len(ever_shown))
    trust = np.zeros((len(ever_shown) + 1,) * 2, np.uint8)
    reader, newcomers = messages_of(run), replacements(run)
    for before, round, table, ranked in zip([0, *rounds], rounds, people, ablest, strict=False):
        for number in range(before + 1, round + 1):
            new = row_of[newcomers.get(number, [])]
            trust[new], trust[:, new] = 0, 0
            messages = reader.round(number)
            after = np.asarray(messages["trust_after"], float)
            noted = np.isfinite(after)
            ends = (row_of[messages[end].to_numpy()[noted]] for end in ("recipient", "sender"))
            trust[tuple(ends)] = _trust_bytes(after[noted])
        trust[row_of, row_of] = _trust_bytes(np.array(table["ability"]))
        seats = np.sort(ranked)
        order = seats.searchsorted(ranked[np.array(table["present"])[ranked]])
        matrix = trust[np.ix_(row_of[seats], row_of[seats])]
        yield whole_numbers(trust_seats=seats, trust_order=order) | {"trust": matrix.ravel()}


def _trust_bytes(trust: NDArray[np.float64]) -> Any:
    """Scale trust from the range 0 to 1 to the range 1 to 255, as 0 means "not heard yet"."""
    return 1 + np.rint(254 * trust.clip(0, 1))


def lineages(run: Run, rounds: list[int]) -> Iterator[Frame]:
    """For each round, where everyone's answer came from, as `explain` tells it.

    `taken_from` has everyone's source in this round and, as far as there is room, in the rounds
    since the frame before, the latest first. `former_names` has, for each of those rounds, the
    seats that changed hands and the names of those who left. `origin` is the seat where an answer
    began, or -1 if that seat has changed hands since.
    """
    room = int(np.clip(MAX_SOURCES / run.size / len(rounds), 1, WINDOW))
    newcomers, name_in = replacements(run), name_lookup(run) or (lambda _, seat: str(seat))
    shown, arrivals = cache(printable), np.zeros(run.size, int)
    traced = _origins(run, rounds[-1])
    for before, round in zip([0, *rounds], rounds, strict=False):
        kept, former_names = list[Indices](), {}
        for number in range(before + 1, round + 1):
            sources, depths, origins, beginnings, last_answers = next(traced)
            arrivals[seats := newcomers.get(number, [])] = number
            if number > round - room:
                kept.insert(0, sources)
                if seats:
                    former_names[number] = {i: shown(name_in(number - 1, i)) for i in seats}
        # The origin has the name under which it was first heard, a round after its guess.
        heard = np.minimum(round, round - depths + 1)
        columns = whole_numbers(
            taken_from=np.concatenate(kept),
            origin=np.where(arrivals[origins] > heard, -1, origins),
            last_answer=last_answers,
        )
        names = map(shown, map(name_in, heard.tolist(), origins.tolist()))
        columns |= texts(origin_name=names, beginning=_BEGINNINGS[beginnings])
        yield columns | {"depth": depths.astype("<i4"), "former_names": former_names}


def _origins(run: Run, last: int) -> Iterator[tuple[Indices, ...]]:
    """For each round up to `last`, arrays that say where each individual's answer came from.

    They are its source, depth, origin and how it began, and then everyone's previous answer.
    """
    reader, seats = messages_of(run), np.arange(run.size, dtype=np.int32)

    def states(messages: pa.Table, kind: str, whose: str = "recipient") -> Indices:
        chosen = np.array(pc.equal(messages["kind"], kind))
        found = np.full(run.size, -1, np.int32)
        found[messages[whose].to_numpy()[chosen]] = messages["state"].to_numpy()[chosen]
        return found

    answers = states(reader.round(0), "signal")
    origins, beginnings, depths = seats, np.full(run.size, _GUESSED), np.zeros(run.size, np.int32)
    firsts = range(1, last + 1, WINDOW)
    windows: Any = windows_of(run, [min(first + WINDOW - 1, last) for first in firsts])
    for first, window in zip(firsts, windows, strict=True):
        for round in range(first, window.round + 1):
            messages, sources = reader.round(round), window.sources[round % WINDOW].copy()
            blended = blenders(run, messages)
            sources[blended] = blended
            joined = states(messages, "join")
            before = np.where(joined >= 0, joined, answers)
            answers = states(messages, "answer", "sender")
            own = np.where(answers == states(messages, "signal"), _GUESSED, _INVENTED)
            own[blended] = _BLENDED
            cases = [(sources == seats) | (sources < 0), before[sources] != answers]
            passed_on = np.where(joined >= 0, _JOINED, beginnings)[sources]
            beginnings = np.select(cases, [own, _LIED], passed_on)
            depths = np.select(cases, [0, 1], 1 + np.where(joined >= 0, 0, depths)[sources])
            origins = np.select([depths == 0, depths == 1], [seats, sources], origins[sources])
            yield sources, depths, origins, beginnings, before
