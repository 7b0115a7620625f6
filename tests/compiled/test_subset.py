"""Each part of the subset translates, and gives what Python does to the last bit."""

import itertools
import math

import pytest
from modes import agreed, small, written

from followship.actors import View
from followship.compiled.translator.library import ME_ATTRIBUTES, ME_METHODS

pytestmark = pytest.mark.slow

SEEN = {
    "draws": """
        r = me.random
        row = list(range(9))
        r.shuffle(row)
        yield row, r.random(), r.uniform(-1, 2), r.randrange(7), r.randrange(-3, 2**31)
        yield r.randint(1, 1), r.choice(me.others), r.choice((4, 5)), r.sample(range(500), 9)
        yield r.sample(row, k=7), r.sample(range(22), 5), r.sample(range(85), 6), r.sample([], 0)
        yield r.choices(row, k=3), r.choices(row, weights=[n / 3 for n in row], k=4)
        yield r.gauss(0, 2), r.normalvariate(1, 0.5), r.lognormvariate(0, 1), r.expovariate(3)
        yield [(r.gammavariate(a, 2), r.betavariate(a, 1.5)) for a in (0.2, 1, 1.1, 40)]
    """,
    "numbers": """
        x = me.random.uniform(0.1, 3)
        yield math.sqrt(x), math.exp(x), math.log(x), math.log(x, 3), math.tanh(x), math.pow(x, 2)
        yield x**2, x**0.5, x**-1, 2**x, 2**-2, math.log1p(x), math.erf(x), math.hypot(x, 2)
        yield round(x, 2), round(0.5), round(1.5), round(-2.5), int(-x), math.ceil(-x), float(3)
        yield divmod(-7, 2), math.pi, -math.inf, float("inf"), math.isclose(x, x), math.comb(9, 4)
        yield sum([0.1] * 10), sum([1e100, x, -1e100]), sum([1e16, 1, 1, -1e16]), sum([], 2.5)
        yield statistics.mean([x, 1, 2]), statistics.median(n * x for n in range(4)), True + True
    """,
    "lists": """
        row = [3, 1.0, 2, 1, True]
        same, (first, *rest, last) = row, row
        row += (5, 4)
        row.insert(-1, 9), row.remove(2), row.extend(n for n in rest), row.reverse()
        yield same[:], first, rest, last, row.pop(), row.pop(0), row.index(1), row[-2], row[::-2]
        yield sorted(row), sorted(row, reverse=True), min(row), max(1, 1.0), [0] * 3, (1, 2) + (3,)
        row.sort(key=lambda n: row.count(n) - n % 2)
        del row[0], row[2:4]
        yield row, list(map(abs, filter(None, [0, -1]))), heapq.nlargest(2, row), row[99:]
        queue = deque(row, maxlen=3)
        queue.append(7)
        queue.appendleft(8)
        row *= 2
        same[:] = chain(accumulate(n for n in row), row)
        yield row, list(zip(*[(1, 2, 3), [4, 5]]))
        yield queue.popleft(), list(queue), queue[-1], sorted([(1, 2), (1, 1.5), (0, 9)])
    """,
    "mappings": """
        table = {5: 1, 2.0: 2, (1, "a"): 3, "b": 4, None: 5}
        table[2], table[True] = 6, 7
        del table[5]
        table.update({5: 8})
        yield list(table.values()), table.get(1.0), "b" in table, "c" in table, len(table.copy())
        counts, lists = Counter(n % 3 for n in range(me.round + 4)), defaultdict(list)
        counts.update([2, 2]), lists[3].append(1), lists[4].append(2), lists[3].append(3)
        yield counts.most_common(), counts[9], counts.total(), list(lists.items())
        yield max(counts, key=counts.get), max(counts.items(), key=itemgetter(1))
        large, few = {900, 17, 33}, {6, 1, 3}
        large.add(17), large.discard(33), large.update(few)
        alias = large
        alias |= {5}
        alias -= {900}
        yield sorted(large.union([2]).difference(n for n in few)), len(few.intersection(range(4)))
        yield list(few), sorted(large), sorted(large - few), max(large & few), len(large | {0})
        yield list(dict(zip(range(3), (4, 5, 6))).items()), list(dict.fromkeys([2, 1, 2], 0))
    """,
    "control": """
        def pairs(limit, step=1):
            for a in range(limit):
                b = 0
                while True:
                    b += step
                    if b > a:
                        break
                    if a + b == 7:
                        return
                    yield a, b

        for a, b in pairs(me.round):
            if b == 2:
                continue
            if a == 4 and me.id:
                break
            yield a * b
        else:
            yield -1
        try:
            from math import sqrt
            assert me.size > 0, f"{me.size}"
        except AssertionError:
            raise ValueError("never") from None
        yield [m for n in range(4) if (m := sqrt(n)) > 1], m, "a" == "a", 1 < me.id <= 3
        if not hasattr(self, "_late"):
            self._late = getattr(self, "_late", 0) + me.id
        votes = [Vote(1, 2, 0.5), Vote(source=2, state=1, weight=0.25)._replace(weight=2)]
        yield self._late, me.heaviest(votes), min(votes, key=attrgetter("weight"))
    """,
}


@pytest.mark.parametrize("part", SEEN)
def test_it_is_what_python_gives(part, tmp_path):
    body = f"""
    def nominate(self, me):
        self._seen.extend(self.look(me))
        return super().nominate(me)

    def look(self, me):{SEEN[part]}"""
    compiled = agreed(small(written(tmp_path, body)))
    assert not isinstance(compiled.result, str), compiled.result
    assert compiled.reasons == []


def test_helpers_bases_and_constants_of_every_kind(tmp_path):
    body = """
    style: str = "bold"
    steps: list[float] = [0.5, 0.25]
    _past: dict = {}

    def model_post_init(self, _):
        self._past = defaultdict(lambda: deque(maxlen=3))

    @property
    def boldness(self):
        return 2 if self.style in ("bold", "rash") else 1

    @staticmethod
    def mean(values, empty=0.5):
        return sum(values) / len(values) if values else empty

    @classmethod
    def floor(cls):
        return cls.mean([LOW["trust"], 0])

    def weigh(self, me, source):
        self._past[source].append(Behaviour.weigh(self, me, source))
        return self.boldness * self.mean(self._past[source]) + self.floor() * self.steps[-1]
    """
    after = """
    LOW = {"trust": 0.1}
    First = Mine

    def made(factor):
        class Mine(First):
            def weigh(self, me, source):
                self._seen.append(weight := squared(super().weigh(me, source)) * factor)
                return weight
        return Mine

    squared = lambda x: x * x
    Mine = made(3)
    """
    assert agreed(small(written(tmp_path, body, after))).mode == "translated"


SIGNS = ["+", "-", "*", "/", "//", "%", "**", "<<", ">>", "&", "|", "^", "<", "==", ">="]
EDGES = [
    0,
    1,
    -1,
    3,
    -7,
    64,
    2**26 + 1,
    2**51 - 1,
    1 - 2**51,
    0.0,
    -0.0,
    0.1,
    -2.5,
    3.0,
    1e308,
    math.inf,
]


def test_an_operator_is_exact_or_gives_way_to_python(tmp_path):
    lines = (
        f"    if CASE[0] == '{sign}': self._seen.append(CASE[1] {sign} CASE[2])" for sign in SIGNS
    )
    body = "\n".join(["def nominate(self, me):", *lines, "    return []"])
    scenario = small(written(tmp_path, body, "CASE = []"), rounds=1, **{"population.size": 1})
    case = scenario.population.behaviour.kind.nominate.__globals__["CASE"]
    for case[:] in itertools.product(SIGNS, EDGES, EDGES):
        sign, a, b = case
        if sign in ("**", "<<") and type(b) is int and b > 64:
            continue  # Python would take hours
        compiled = agreed(scenario)
        if abs(a) < 9 and abs(b) < 9 and not isinstance(compiled.result, str):
            assert compiled.mode == "translated" or type(a**b) is complex, case


def test_memory_survives_the_collection_of_garbage(tmp_path):
    body = """
    _by_peer: dict = {}

    def weigh(self, me, source):
        past = [*self._by_peer.get(source, [])[-40:], (me.round, [me.guess])]
        self._by_peer[source] = past
        self._seen = [past, past[0], len(self._by_peer)]
        return sum(round * guess[0] for round, guess in past) % 5
    """
    assert agreed(small(written(tmp_path, body), rounds=300)).mode == "translated"


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r"), ("cp1252", "\r\n")])
def test_a_file_as_people_save_it_translates(encoding, newline, tmp_path):
    name = written(tmp_path, "def weigh(self, me, source): return (é := me.trust(source)) * é")
    clean, path = agreed(small(name)), tmp_path / "mine0.py"
    text = f"# coding: {encoding.removesuffix('-sig')}\n\f\n{path.read_text('utf-8')}"
    path.write_text(text.replace("    ", "\t"), encoding, newline=newline)
    assert agreed(small(name)) == clean and clean.mode == "translated"


def test_a_translation_has_every_name_of_me():
    public = {name for name in vars(View) if not name.startswith("_")}
    assert {*ME_ATTRIBUTES, *ME_METHODS, "random"} == public
