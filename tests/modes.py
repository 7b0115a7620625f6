"""Play a class on the actors and compiled, and compare all that it has put in `self._seen`."""

import textwrap
from typing import NamedTuple

from followship.compiled.methods.memory import Memory
from followship.model.behaviours.errors import BehaviourError
from followship.scenarios.engines import start_engine
from followship.scenarios.loading import load_scenario

HEAD = """\
import heapq, math, statistics
from collections import Counter, defaultdict, deque
from itertools import accumulate, chain
from operator import attrgetter, itemgetter
from followship.actors import Behaviour, Vote

class Mine(Behaviour):
    _seen: list = []
"""


class Played(NamedTuple):
    result: object
    mode: str
    reasons: list


def written(folder, body, after=""):
    """The name of a class with this body."""
    path = folder / f"mine{len([*folder.iterdir()])}.py"
    body = textwrap.indent(textwrap.dedent(body), "    ")
    path.write_text(f"{HEAD}{body}\n{textwrap.dedent(after)}", encoding="utf-8")
    return f"{path}:Mine"


def small(behaviour, **changes):
    population = {"size": 12, "capacity": {"low": 1, "high": 4}, "behaviour": behaviour}
    return load_scenario({"rounds": 8, "noise": 0.3, "population": population}).changed(changes)


def played(scenario, engine, python_reason=None):
    """The result is the error's text, or else the digest and what everyone has seen."""
    trial = start_engine(scenario, 0, engine, python_reason=python_reason)
    try:
        digest = trial.play_to(scenario.rounds).digest
        result = digest, [_exactly(_seen(trial, i)) for i in range(scenario.population.size)]
    except BehaviourError as error:
        result = str(error)
    return Played(result, trial.mode, trial.reasons())


def agreed(scenario):
    compiled = played(scenario, "compiled")
    assert compiled.result == played(scenario, "actors").result
    return compiled


def _seen(trial, i):
    if hasattr(trial, "_individuals"):
        return getattr(trial._individuals[i].decisions._nominate.__self__, "_seen", [])
    assignment, plan = trial._trial_state.assignment, trial._plans[trial.traits.group[i]]
    slots = {slot.name: at for made in plan.translated.values() for at, slot in made.slots.items()}
    if "self._seen" in slots:
        heap, own = assignment.me.arrays["heap"], assignment.me.arrays["selves"][i] % 2**44
        return Memory(assignment.me)._numbers(int(heap[heap[own + 3] + slots["self._seen"]]))
    return (
        getattr(assignment._callbacks._callers[i]._nominate.__self__, "_seen", [])
        if plan.python_methods
        else []
    )


def _exactly(value):
    """1 is not 1.0 here, nor 0.0 -0.0."""
    if isinstance(value, int | float | complex):
        return int(value) if isinstance(value, int) else repr(value)
    return [*map(_exactly, value)]
