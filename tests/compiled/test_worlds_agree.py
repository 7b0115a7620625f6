"""Random worlds and notes: both engines, their forks and their records tell one story."""

from random import Random
from typing import NamedTuple

import numpy as np
import pytest

from followship.actors import Behaviour, Liar, World
from followship.analysis import explain, verify
from followship.model.copying import copied
from followship.scenarios import Simulation, load_scenario, run
from followship.scenarios.engines import start_engine, track_influence

ENGINES = ("actors", "compiled")


class Word(NamedTuple):
    number: float
    text: str = ""


class Chatty(Behaviour):
    """Everything that it is shown goes into its weights, and into its diary."""

    scale: float = 1.0
    _diary: list = []  # noqa: RUF012

    def attach_note(self, me, asker, accepted):
        return Word(me.random.random() + me.score, f"{accepted}") if asker % 3 else None

    def read_note(self, me, sender, note):
        self._diary.append((me.round, sender, note, me.advisers, me.followers))

    def peer_replaced(self, me, peer):
        self._diary.append((me.round, peer, me.trust(peer), me.heard(peer), me.others, me.guess))

    def weigh(self, me, source):
        self._diary.append((me.news, me.revealed, me.score, me.ability, me.quota, me.capacity))
        return me.trust(source) * (1 + len(self._diary) % 3 * self.scale)


class Wary(Behaviour):
    """It translates, and uses all that a newcomer or a change must reset."""

    _streaks: dict = {}  # noqa: RUF012

    def nominate(self, me):
        if me.random.random() < 0.3:
            return me.random.sample(me.others, min(2, len(me.others)))
        return me.most_trusted()

    def weigh(self, me, source):
        close = (source in me.followers) + (source in me.advisers) + (me.revealed is None)
        return me.trust(source) * (1 + self._streaks.get(source, 0) + close) + me.score

    def learn(self, me, adviser, right):
        self._streaks[adviser] = self._streaks.get(adviser, 0) + 1 if right else 0
        return 0.7 * me.trust(adviser) + 0.3 * right

    def peer_replaced(self, me, peer):
        self._streaks.pop(peer, None)


class Brittle(Behaviour):
    """Its translation gives up in the middle of a trial."""

    def weigh(self, me, source):
        return me.trust(source) * (2 ** (me.round * 8) % 7)


class Chaos(World):
    kinds: int = 0
    nosy_from: int = 99
    _seen: list = []  # noqa: RUF012

    def look(self, group):
        names = "present", "abilities", "capacities", "scores", "answers", "asked", "influence"
        arcs = sorted(zip(group.network.sources, group.network.targets, strict=True))
        shown = [repr(getattr(group, name).tolist()) for name in names]
        self._seen.append((group.round, group.state, shown, arcs, group.trust_matrix().tolist()))
        if group.round >= self.nosy_from:
            self._seen.append([repr(one.__pydantic_private__) for one in group.behaviours])

    def before_round(self, group):
        random = group.random
        kinds = [None, "paper", Wary, Liar(probability=0.5), Chatty][: self.kinds + 1]
        for _ in range(random.randrange(4)):
            seat, kind = random.randrange(group.size), random.choice(kinds)
            match random.randrange(6):
                case 0 if group.present.sum() > 1:
                    group.remove(seat)
                case 1 | 2:
                    group.replace(seat, behaviour=kind, name=random.choice([None, f"n{seat}"]))
                case 3:
                    group.set_ability(seat, random.random())
                case 4:
                    group.set_capacity(seat, random.randrange(5))
                case 5 if kind:
                    group.set_behaviour(seat, kind)
        self.look(group)

    def next_state(self, group):
        return 0 if group.round % 5 == 0 else super().next_state(group)

    def announce(self, group):
        return Word(group.influence.argmax()) if group.round % 2 else None


class Secretive(Chaos):
    def reveals(self, group, individual):
        if individual < 2:
            self.look(group)
        return group.random.random() < 0.6


class Guessing(Chaos):
    def guess(self, group, individual):
        if individual < 1:
            self.look(group)
        return super().guess(group, individual) if group.random.random() < 0.7 else individual % 5


class Grading(Chaos):
    def credit(self, group, stated):
        if stated == group.state:
            self.look(group)
        return group.random.random() / (1 + abs(stated - group.state))


class Everything(Guessing, Grading, Secretive):
    pass


def chaotic(seed):
    random = Random(seed)
    choose, size = random.choice, random.choice([2, 5, 12, 40])
    worlds = Chaos, Secretive, Guessing, Grading, Everything
    world = worlds[seed % 5](kinds=random.randrange(5), nosy_from=choose([1, 9, 99, 99]))
    kinds = random.sample(
        ["paper", Wary, Wary, Chatty, Brittle, "reciprocal", "by-topic", "averaging"], 2
    )
    graph = {"graph": choose(["random", "scale_free"]), "degree": 4}
    population = {"size": size, "capacity": {"low": 0, "high": 3}, "behaviour": kinds[0]}
    population |= {"groups": [{"share": 0.5, "behaviour": kinds[1]}] * random.randrange(2)}
    population |= {"contacts": choose([None, graph]) if size > 4 else None}
    events = [{"round": 7, "remove_leaders": 1}, {"round": 12, "set": {"seed": 9}}]
    events += [{"round": 5, "set": {"delivery.loss": choose([0, 0.3])}}]
    events += [{"round": 9, "replace": [{"seat": 1, "behaviour": "forgetful"}]}]
    return load_scenario(
        {"seed": seed, "rounds": 20, "noise": choose([0, 0.3]), "population": population}
        | {"environment": {"world": world}, "events": random.sample(events, random.randrange(4))}
        | {"rules": choose(["printed", "fitted", {"refusals": "counted"}, {"backups": "none"}])}
        | {"delivery": {"loss": choose([0, 0, 0.2])}}
    )


def outcome(player, last=20):
    window = track_influence(player)
    round = player.play_to(last)
    influence = window.influence()
    shown = influence.shares.tolist(), influence[1:], window.tree().parents.tolist()
    return round.digest, round.scores.tolist(), shown, player.world_runner.world._seen


@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 40), marks=pytest.mark.slow)])
def test_both_engines_and_their_forks_agree_in_any_world(seeds):
    for seed in seeds:
        scenario = chaotic(seed)
        wanted = outcome(start_engine(scenario, 0, "actors"))
        for engine in ENGINES:
            player = start_engine(scenario, 0, engine)
            player.play_to(seed % 11)
            for one in copied(player, player.unchanging_objects()), player:
                assert outcome(one) == wanted, (seed, engine)


@pytest.mark.parametrize("seed", range(5))
def test_a_record_of_any_world_tells_what_the_engine_held(seed, tmp_path):
    scenario = chaotic(seed)
    traced, untraced = (
        run(scenario, tmp_path / "a"),
        run(scenario, tmp_path / "b", engine="compiled"),
    )
    assert (verify(traced).problem, verify(untraced).problem) == (None, None)
    simulation = Simulation(scenario)
    for round in 3, 11, 20:
        live, group = simulation.step(round - simulation.round).summary(), simulation.group
        for record in traced, untraced:
            told = record.summary(round)
            for name in "fingerprint", "influence", "effective_leaders", "tree_grc", "names":
                assert getattr(told, name) == getattr(live, name), name
        assert traced.scores(round) == pytest.approx(group.scores, nan_ok=True)
        assert traced.trust_matrix(round).tolist() == group.trust_matrix().tolist()
        for i in np.flatnonzero(group.present)[:3]:
            story = explain(traced, round=round, individual=i)
            assert (story.ability, story.truth) == (group.abilities[i], group.state)
