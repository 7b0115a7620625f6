"""Aliasing, immutable types and lazy evaluation are as in Python, or are left to Python."""

import textwrap

import pytest
from modes import agreed, small, written

pytestmark = pytest.mark.slow

BODY = """
_a: list = [1]
_b: list = []

def model_post_init(self, _):
    self._b = self._a

def nominate(self, me):
    seen = self._seen

    def note(value):
        seen.append(value)
        return value

{}
    return super().nominate(me)
"""
CONSTANTS = """
import enum, types, numpy
from typing import NamedTuple
FROZEN, PROXY, SCALAR = frozenset({1, 2}), types.MappingProxyType({1: 2}), numpy.float32(0.1)
MOVED = {8, 0}
MOVED.remove(8), MOVED.add(1), MOVED.add(3)
class Lenient(dict):
    def __getitem__(self, key): return 7
class Pair(NamedTuple):
    state: int
    source: int
PAIR, LEVEL = Pair(1, 2), enum.IntEnum("Level", "LOW").LOW
"""
TRANSLATED = {
    "heapq": """
        for n in 0, 1, 2, 9:
            note(heapq.nlargest(n, (note(j) for j in range(4)), key=lambda j: note(-j) % 2))
            note(heapq.nsmallest(n, map(note, [3, 1, 2]), lambda j: note(j + 10)))
            row = [3, 1, 2]
            note(heapq.nlargest(n, row, key=lambda j: row.pop() if row else j))
    """,
    "order of calls": """
        note(sorted(map(note, [2, 1]), key=lambda j: note(-j), reverse=True))
        note(max(map(note, [2, 1, 2.0]), key=lambda j: note(j * 2)))
        note([any(note(j) > 1 for j in range(4)), all(map(note, [0, 1])), 1 in map(note, (1, 2))])
        note(list(zip(filter(note, [1, 0, 2, 3]), [5], range(9))))
        note(Vote(weight=note(1), state=note(2), source=note(3)))
        table = {note(1): note(2), note(3): note(4)}
        table[note(5)] = note(6)
        table[note(1)] += note(7)
        note(sum(map(note, [1, 2]), note(3)))
    """,
    "made early and used late": """
        row, factor = [1, 2], 2
        late = (j * factor for j in row)
        counted = enumerate(row, factor)
        backwards = reversed(row)
        columns = zip(*[row, [7, 8, 9, 10]])
        times = lambda j, early=factor: j * factor + early
        row.append(3)
        row, factor, first = [], 5, row
        note([list(late), list(counted), list(backwards), times(1)])
        for column in columns:
            first.append(note(column)[1])
        table = {1: 2}
        values = table.values()
        table[3] = 4
        note(list(values))
    """,
    "aliasing": """
        self._a += [me.round]
        grid, pair, same = [[0]] * 2, (1,), dict.fromkeys([1, 2], [])
        other = pair
        grid[0].append(1), same[1].append(2)
        pair += (2,)
        note([self._b[:], grid, pair, other, same[2]])
        me.others.clear()
        note(Counter({1: -0.0})[1])
        row = [1, 2, 3, 4]
        for item in row:
            row.remove(note(item))
        note([len(me.others), 1 in FROZEN, sorted(FROZEN), sorted({5} | FROZEN)])
    """,
}
LEFT_TO_PYTHON = [
    "note({1}.intersection(note(j) for j in range(4)) and 1)",
    "note(statistics.fmean(map(note, [1, 2]), map(note, [3, 4])))",
    "note(Lenient.fromkeys([1], 2)[1])",
    "note(PROXY[1])",
    "note(float(SCALAR * 3))",
    "note(PAIR.state)",
    "note(LEVEL + 1)",
]
LEFT_DURING_PLAY = [
    "a = b = FROZEN | {3}; a |= {4}; note(sorted(b))",
    "a = b = FROZEN.copy(); a -= {1}; note(sorted(b))",
    "FROZEN.union([3]).add(4)",
    "note(list(MOVED))",
    "note((1 - 2**26 * (2**25 - 1) - 2**26) & (2 - 2**26 * (2**25 - 1) - 2**26))",
    "table = {1: 2}; plain = (key for key in table); table[2] = 3; note(list(plain))",
    "table = {1: 2}; counted = enumerate(table); table[2] = 3; note(list(counted))",
    "table = {1: 2}; keys = zip([1, 2], table); table[2] = 3; note(list(keys))",
    "queue = deque([1, 2], 2); back = reversed(queue); queue.append(3); note(list(back))",
    "note(heapq.nlargest(0.0, [1, 2]))",
]


def scenario_of(lines, folder):
    body = BODY.format(textwrap.indent(textwrap.dedent(lines), "    "))
    return small(written(folder, body, CONSTANTS), rounds=2)


@pytest.mark.parametrize("topic", TRANSLATED)
def test_a_translation_does_what_python_does(topic, tmp_path):
    compiled = agreed(scenario_of(TRANSLATED[topic], tmp_path))
    assert not isinstance(compiled.result, str), compiled.result
    assert compiled.reasons == []


@pytest.mark.parametrize("line", LEFT_TO_PYTHON)
def test_what_a_translation_cannot_copy_is_left_to_python(line, tmp_path):
    assert agreed(scenario_of(line, tmp_path)).mode == "python"


def test_a_translation_gives_way_where_python_would_differ(tmp_path):
    """One method has all the cases, so that it is compiled only once."""
    lines = [f"if CASE == {case}: {line}" for case, line in enumerate(LEFT_DURING_PLAY)]
    scenario = scenario_of("\n".join(lines), tmp_path)
    for case, line in enumerate(LEFT_DURING_PLAY):
        scenario.population.behaviour.kind.nominate.__globals__["CASE"] = case
        assert "in round 1" in agreed(scenario).reasons[0], line


@pytest.mark.parametrize(
    "values", ["1, 1.0", "{1: 1, 2: 2}, {2: 2, 1: 1}", "deque(), deque([], 1)"]
)
def test_memory_that_is_only_equal_does_not_start_the_same(values, tmp_path):
    body = f"""
    def model_post_init(self, _):
        self._first = ({values})[next(TURNS) % 5 == 4]

    def weigh(self, me, source):
        return 1 + bool(self._first)
    """
    name = written(tmp_path, body, "import itertools\nTURNS = itertools.count()")
    assert "self._first does not start the same" in agreed(small(name)).reasons[0]


def test_a_generator_whose_result_is_not_used_is_not_run(tmp_path):
    body = "def peer_replaced(self, me, peer): yield self._seen.append(peer)"
    world = {"environment.world": "turnover", "rounds": 200}
    assert agreed(small(written(tmp_path, body), **world)).mode == "translated"
