"""Write small methods at random, and compare their translations with Python."""

import random
import re
import textwrap

import pytest
from modes import agreed, played, small, written

# <I> is a small whole number, <N> any number, <B> a flag, <L> a list of numbers, <S> a statement.
GRAMMAR = {
    "I": [
        "me.id", "me.round", "i", "3", "-2", "0", "me.guess", "me.answer", "len(me.advisers)",
        "(<I> + <I>)", "(<I> * <I> % 11)", "(<I> // -3)", "(<I> % -4)", "(-<I>)", "len(<L>)",
        "me.heard(<I>)", "me.random.randint(-3, 5)", "int(<N> % 9)", "round(<N> % 7)", "<B>",
        "(<I> & <I>)", "(<I> >> 1)", "self._counts[<I>]", "<L>.count(<N>)", "len(set(<L>))",
        "math.floor(<N> % 5 - 2)", "((<I> % 4) ** 2)", "(<I> if <B> else <I>)",
    ],
    "N": [
        "x", "y", "0.1", "-2.5", "self.scale", "self._level", "me.score", "me.ability", "LIMIT",
        "<I>", "(<N> + <N>)", "(<N> - <N>)", "(<N> * <N> % 50)", "(<N> / (1 + abs(<N>)))",
        "(<N> // 0.7)", "(<N> % -1.5)", "(abs(<N>) ** 0.3)", "min(<N>, <N>)", "max(<N>, <N>, <N>)",
        "sum(<L>)", "sum(<N> for y in <L> if <B>)", "max(<L>, key=lambda y: <N>, default=<N>)",
        "min(<L> + [<N>])", "(<L> + [<N>])[-1]", "self._table.get(<I>, <N>)", "me.trust(<I>)",
        "math.exp(-abs(<N>))", "math.log(1 + abs(<N>))", "math.tanh(<N>)", "math.atan(<N>)",
        "me.random.random()", "me.random.gauss(<N>, 1)", "me.random.choice(<L> + [1])",
        "(<N> or <N>)", "(<N> and <N>)", "self.helper(<N>, step=<N>)", "round(<N>, 2)",
        "next((y for y in <L> if <B>), <N>)", "math.fsum(<L>)", "self._table.pop(<I>, <N>)",
        "self._table.setdefault(<I>, <N>)",
    ],
    "B": [
        "(x < y)", "(i in self._table)", "(me.revealed is None)", "(<N> <= <N>)", "(<N> == <N>)",
        "(<N> < <N> < <N>)", "(not <L>)", "(<N> in <L>)", "(<B> and <B>)", "(<B> or not <B>)",
        "any(<B> for y in <L>)", "all(<L>)", "(<L> < <L>)", "((<I>, <N>) > (<I>, <N>))",
    ],
    "L": [
        "row", "self._past", "[]", "list(me.followers)", "me.most_trusted()", "list(self._recent)",
        "[<N>, <N>]", "[<N> for y in <L>]", "[y for y in <L> if <B>]", "sorted(<L>)",
        "sorted(<L>, key=lambda y: <N>, reverse=<B>)", "<L>[<I>:]", "<L>[:<I>:-1]",
        "(<L> + <L>)[:6]", "list(self._table)", "list(self._table.values())",
        "[y * k for k, y in enumerate(<L>)]", "[p - q for p, q in zip(<L>, <L>)]",
        "list(range(<I> % 4))", "[k for k, _ in Counter(<L>).most_common(2)]",
        "list({y: <N> for y in <L>}.values())", "list(reversed(<L>))", "[*<L>, <N>][-5:]",
        "sorted(set(<L>))",
    ],
    "S": [
        "self._seen.append(<N>)", "self._seen.append(<L>[:])", "x = <N>", "i = <I> % 7",
        "x, y = y, <N>", "y += <N>", "row = <L>", "self._level = <N> % 10", "self._past = <L>[:5]",
        "self._table[<I>] = <N> % 9", "self._counts[<I>] += 1", "self._recent.append(<N> % 9)",
        "row.append(<N> % 9)\ndel row[:-4]", "row.sort(key=lambda y: <N>)",
        "me.random.shuffle(row)",
        "x, *row = [<N>] + <L>", "if <B>:\n    <S>\nelse:\n    <S>", "if <B>:\n    <S>\n    <S>",
        "for y in <L>[:4]:\n    if <B>:\n        continue\n    <S>\n    if <B>:\n        break\n"
        "else:\n    <S>",
        "for k, y in list(self._table.items())[:3]:\n    <S>",
        "for k in range(3):\n    for y in <L>[:3]:\n        if <B>:\n            return <R>",
    ],
}  # fmt: skip
DECISIONS = {
    "nominate(self, me)": "sorted(me.others, key=lambda y: <N>)",
    "accept(self, me, askers, room)": "[y for y in askers if <B>][:room]",
    "tell(self, me, asker)": "<I> % me.states",
    "weigh(self, me, source)": "abs(<N>)",
    "decide(self, me, votes)": "max(votes, key=lambda vote: vote.weight + <N>).state",
    "learn(self, me, adviser, right)": "abs(<N>) % 1",
}
CLASS = """
scale: float = 1.5
_level: float = 0
_past: list = [0.25, 2]
_table: dict = {1: 0.5}
_counts: Counter = Counter()
_recent: deque = deque(maxlen=3)

def helper(self, value, step=1):
    if value > step:
        return value - step
    self._level = value % 3
    return step

def SIGNATURE:
    i, x, y, row = me.id % 3, me.score, 1, [2, 0.5]
    <S>
    <S>
    <S>
    self._seen.append([i, x, y, row[:], self._level])
    return <R>
"""


def generated(seed):
    chance = random.Random(seed)
    signature, result = [*DECISIONS.items()][seed % len(DECISIONS)]

    def expanded(text, depth):
        def fill(found):
            ways = [result] if found[2] == "R" else GRAMMAR[found[2]]
            if depth > 2 or (depth == 2 and chance.random() < 0.5):
                leaves = [way for way in ways if not re.search("<[A-Z]>", way)]
                ways = leaves or [way for way in ways if "<S>" not in way]
            return textwrap.indent(expanded(chance.choice(ways), depth + 1), found[1] or "")

        return re.sub(r"(?m)(^ +)?<([A-Z])>", fill, text)

    return expanded(CLASS.replace("SIGNATURE", signature), 0)


def compared(seed, folder):
    scenario = small(written(folder, generated(seed), "LIMIT = 0.75"))
    translated = agreed(scenario)
    assert played(scenario, "compiled", python_reason="a test").result == translated.result
    return translated


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_a_generated_method_plays_the_same_in_every_mode(seed, tmp_path):
    translated = compared(seed, tmp_path)
    assert translated.mode == "translated" or isinstance(translated.result, str)
