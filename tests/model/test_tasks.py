"""Worlds with their own guesses and credit, on cases whose answer theory gives."""

import logging
from collections import namedtuple
from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

from followship.actors import Behaviour, BehaviourError, SharedNews, Topics, World
from followship.protocol import InputError
from followship.scenarios import Simulation, load_scenario, run

ENGINES = ("actors", "compiled")


def scenario(world, behaviour="paper", size=12, rounds=30, states=5, ability="pareto", **more):
    population = {"size": size, "behaviour": behaviour, "ability": ability}
    environment = {"world": world, "states": states, "flip_probability": more.pop("flip", 0.1)}
    population |= more.pop("population", {})
    keys = {"rounds": rounds, "noise": 0.2, "population": population, "environment": environment}
    return load_scenario(keys | more)


def fingerprint(keys, engine="compiled"):
    return Simulation(keys, engine=engine).step(keys.rounds).fingerprint


def answers_and_states(keys):
    simulation = Simulation(keys)
    groups = (simulation.step().group for _ in range(keys.rounds))
    answers, states = zip(*((group.answers, group.state) for group in groups), strict=True)
    return np.array(answers), np.array(states)[:, None]


class AsThePaper(World):
    def before_round(self, group):
        if group.round % 4 == 0:
            group.replace(group.round % group.size)

    def guess(self, group, individual):
        return super().guess(group, individual)

    def credit(self, group, stated):
        return super().credit(group, stated)


class JustNewcomers(World):
    before_round = AsThePaper.before_round


@pytest.mark.parametrize("engine", ENGINES)
def test_each_new_thing_has_the_papers_model_as_a_special_case(engine):
    paper = fingerprint(scenario("paper"))
    assert fingerprint(scenario(SharedNews(share=0)), engine) == paper
    assert fingerprint(scenario(Topics(count=1), "by-topic"), engine) == paper
    assert fingerprint(scenario(Topics(specialisation=0)), engine) == paper
    assert fingerprint(scenario(AsThePaper), engine) == fingerprint(scenario(JustNewcomers))
    assert fingerprint(scenario("turnover", "by-topic"), engine) == fingerprint(
        scenario("turnover")
    )


def test_shared_news_is_as_right_and_as_alike_as_theory_says():
    share, accuracy, ability = 0.6, 0.7, 0.3
    world = SharedNews(share=share, accuracy=accuracy)
    answers, states = answers_and_states(scenario(world, "loner", 40, 3000, ability=ability))
    right = answers == states
    assert right.mean() == pytest.approx(share * accuracy + (1 - share) * ability, abs=0.02)
    covariance = np.cov(right.T)[np.triu_indices(40, 1)].mean()
    assert covariance == pytest.approx(share**2 * accuracy * (1 - accuracy), abs=0.006)


def test_a_specialist_is_as_right_on_each_topic_as_theory_says():
    keys = scenario(Topics(count=4, length=1), "loner", 40, 4000, ability=0.25)
    answers, states = answers_and_states(keys)
    by_topic = np.sort((answers == states).reshape(-1, 4, 40).mean(0), axis=0)
    assert by_topic[3] == pytest.approx(np.full(40, 0.625), abs=0.06)
    assert by_topic[:3].mean() == pytest.approx(0.125, abs=0.005)


def test_trust_by_topic_finds_the_perfect_specialists():
    # Each is always right on one topic and never on the other, and the state never changes.
    world = Topics(count=2, length=50, specialisation=1)
    unlimited = {"capacity": "unlimited", "max_peers": 6}
    keys = scenario(world, "by-topic", 20, 600, ability=0.5, flip=0, population=unlimited, noise=0)
    answers, states = answers_and_states(keys)
    assert (answers == states)[-100:].mean() > 0.99


def test_estimates_have_the_error_and_the_credit_of_a_rounded_normal():
    class Middle(load_scenario("estimates").environment.world.kind):
        def next_state(self, group):
            return 50

    keys = scenario(Middle(error=0.2, tolerance=0.25), "loner", 200, 400, 101, 0.5, half_life=20)
    answers, _ = answers_and_states(keys)
    errors = np.arange(-50, 51)
    chances = np.diff(stats.norm(0, 10).cdf(np.arange(-50.5, 51)))
    assert (answers.mean(), answers.std()) == pytest.approx((50, 10), abs=0.15)
    simulation = Simulation(keys).step(400)
    credit = chances @ np.maximum(0, 1 - abs(errors) / 25)
    assert simulation.group.scores.mean() == pytest.approx(credit, abs=0.01)
    assert simulation.summary().improvement == pytest.approx(0, abs=1e-12)  # alone, as the baseline


class Opinionated(World):
    def next_state(self, group):
        return 0

    def guess(self, group, individual):
        return 30 * individual


class EqualAveraging(load_scenario("averaging").population.behaviour.kind):
    def nominate(self, me):
        return me.others

    def weigh(self, me, source):
        return 1.0


@pytest.mark.parametrize("engine", ENGINES)
def test_averaging_reaches_the_fixed_point_of_its_linear_equations(engine):
    # x_i = (guess_i + the others' x) / 4 gives x_i = 36 + guess_i / 5.
    everyone = {"capacity": "unlimited", "max_peers": 3}
    keys = scenario(Opinionated, EqualAveraging, 4, 40, 101, 0, population=everyone)
    answers = Simulation(keys, engine=engine).step(40).group.answers
    assert answers == pytest.approx([36, 42, 48, 54], abs=1)


class Diary(World):
    _calls: list = []  # noqa: RUF012

    def before_round(self, group):
        if group.round == 2:
            group.replace(1)
            group.remove(0)

    def next_state(self, group):
        return group.round

    def announce(self, group):
        self._calls.append("announce")

    def guess(self, group, individual):
        self._calls.append(("guess", group.round, group.state if group.round else None, individual))
        return individual

    def credit(self, group, stated):
        self._calls.append(("credit", group.round, group.state, stated))
        return 0.5


@pytest.mark.parametrize("engine", ENGINES)
def test_the_world_is_asked_in_the_documented_order(engine):
    simulation = Simulation(scenario(Diary, "loner", size=2), engine=engine)
    assert simulation.group.answers.tolist() == [0, 1]
    assert simulation.step(2).group.world._calls == [
        *[("guess", 0, None, 0), ("guess", 0, None, 1)],
        *["announce", ("guess", 1, 1, 0), ("guess", 1, 1, 1)],
        *[("credit", 1, 1, 0), ("credit", 1, 1, 1)],
        *[("guess", 1, 1, 1), "announce", ("guess", 2, 2, 1), ("credit", 2, 2, 1)],
    ]


class Graded(Opinionated):
    def credit(self, group, stated):
        return 1 - stated / 40


class Learner(Behaviour):
    _seen: tuple = ()

    def weigh(self, me, source):
        return float(source == me.id)

    def learn(self, me, adviser, right):
        self._seen = right, me.right(adviser)
        return me.estimate(adviser)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("rule", "earned"), [("opinion", [0.25, 1.0]), ("answer", [0.25, 0.25])])
def test_credit_adds_up_in_trust_and_scores(engine, rule, earned):
    keys = scenario(
        Graded, Learner, 2, 4, 101, 0.5, rules={"credit": rule, "prior": 2}, half_life=1
    )
    group = Simulation(keys, engine=engine).step(4).group
    assert group.scores == pytest.approx([1 - 0.5 / 16, 0.25 + 0.25 / 16])
    trust = group.trust_matrix()
    assert [trust[0, 1], trust[1, 0]] == [(4 * one + 1) / 6 for one in earned]
    assert [repr(one._seen) for one in group.behaviours] == [repr((x, 4 * x)) for x in earned]


@pytest.mark.parametrize("engine", ENGINES)
def test_right_stays_a_bool_where_credit_is_the_papers(engine):
    group = Simulation(scenario(Opinionated, Learner, 2, 4, 101, 0.5), engine=engine).step(4).group
    assert [repr(one._seen) for one in group.behaviours] == ["(False, 0)", "(True, 4)"]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("method", "result", "words"),
    [
        ("guess", 5, "the states are 0 to 4, not 5"),
        ("guess", 1.5, "Use round"),
        ("credit", 1.1, "from 0 to 1, not 1.1"),
        ("credit", float("nan"), "from 0 to 1, not nan"),
        ("credit", None, "from 0 to 1, not"),
    ],
)
def test_a_wrong_guess_or_credit_is_named(engine, method, result, words):
    class Wrong(World):
        vars()[method] = lambda self, group, number: result

    with pytest.raises(BehaviourError, match=words):
        Simulation(scenario(Wrong), engine=engine).step()


class HasParameters(World):
    credit: float = 0.5
    guess: int


class Inherits(HasParameters):
    def reveals(self, group, individual):
        return self.credit + self.guess > 0


class HasHelpers(World):
    def guess(self, seat):
        return seat

    def credit(self, group, seat):
        return 7

    def reveals(self, group, individual):
        return self.credit(group, self.guess(individual)) == 7


class HasHelpersForOthers(World):
    def guess(self, group, bias=0):
        return 1

    def credit(self, group, seat):
        return 0.5


class ShortNames(World):
    def guess(self, g, seat):
        return g.state

    def credit(self, g, answer):
        return np.where(answer == g.state, 0.5, 0.0)


def test_a_task_may_name_its_arguments_otherwise_and_give_a_numpy_credit():
    assert Simulation(scenario(ShortNames, "loner")).step(4).summary().mean_accuracy == 0.5


@pytest.mark.parametrize("world", [Inherits(guess=1), HasHelpers(), HasHelpersForOthers()])
def test_a_released_world_keeps_its_own_guess_and_credit(world, caplog):
    with caplog.at_level(logging.WARNING):
        assert fingerprint(scenario(world)) == fingerprint(scenario("paper"))
    assert caplog.text.count("keeps its own meaning") == 2


def test_a_parameter_called_guess_keeps_its_default_or_its_lack_of_one():
    assert Inherits(guess=1).credit == 0.5
    with pytest.raises(InputError, match="guess"):
        scenario(Inherits)


class ByOwnTrust(Behaviour):
    def nominate(self, me):
        return me.most_trusted(key=me.trust)


class ByNumber(Behaviour):
    as_dict: bool = False
    _ranked: list = []  # noqa: RUF012

    def nominate(self, me):
        if self.as_dict:
            self._ranked = me.most_trusted(3, key={peer: peer for peer in range(1, me.size)})
        else:
            self._ranked = me.most_trusted(3, key=lambda peer: peer)
        return self._ranked


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("population", [{}, {"contacts": {"graph": "random", "degree": 4}}])
def test_ranking_by_a_key_adds_the_scenarios_noise(engine, population):
    more = {"events": [{"round": 9, "remove_leaders": 2}], "population": population, "size": 40}
    keyed = Simulation(scenario("paper", ByOwnTrust, **more), engine=engine).step(30)
    assert keyed.fingerprint == fingerprint(scenario("paper", **more))
    assert keyed._engine.mode == {"compiled": "translated", "actors": "python"}[engine]


@pytest.mark.parametrize("as_dict", [False, True])
def test_ranking_by_a_key_leaves_out_oneself_and_those_who_left(as_dict):
    keys = scenario("paper", ByNumber(as_dict=as_dict), events=[{"round": 3, "remove": 10}])
    simulation = Simulation(keys).step(keys.rounds)
    assert (simulation._engine.mode, simulation.fingerprint) == (
        "translated",
        fingerprint(keys, "actors"),
    )
    assert [simulation.group.behaviours[i]._ranked for i in (0, 11)] == [[11, 9, 8], [9, 8, 7]]


@pytest.mark.parametrize("key", [{99: 1}, {"a": 1}, {1: None}, {1: float("nan")}, [1, 2], 3])
def test_a_bad_key_is_named(key):
    class Ranker(Behaviour):
        def nominate(self, me):
            return me.most_trusted(key=key)

    with pytest.raises(BehaviourError, match=r"key (is|has|gives)"):
        Simulation(scenario("paper", Ranker)).step()


class Hint(NamedTuple):
    state: int
    sure: bool


class HintWithProperty(namedtuple("Base", "state sure")):
    @property
    def topic(self):
        return 2


class Hinting(World):
    plain: bool = True

    def announce(self, group):
        kind = Hint if self.plain else HintWithProperty
        return kind(group.state, group.round % 2 == 0) if group.round % 3 else None


class Listening(Behaviour):
    def decide(self, me, votes):
        news = me.news
        if news is not None and news.sure:
            return (me.news.state + getattr(news, "topic", 0) + len(news)) % me.states
        return me.heaviest(votes)


@pytest.mark.parametrize(("plain", "mode"), [(True, "translated"), (False, "python")])
def test_news_is_translated_unless_its_class_has_more_than_fields(plain, mode):
    keys = scenario(Hinting(plain=plain), Listening)
    simulation = Simulation(keys).step(keys.rounds)
    assert (simulation.fingerprint, simulation._engine.mode) == (fingerprint(keys, "actors"), mode)


@pytest.mark.parametrize("name", ["shared-news", "by-topic", "estimates", "averaging"])
def test_a_record_has_the_scores_and_the_improvement_that_the_engine_had(name, tmp_path):
    groups = [{"share": 0.5, "name": "half"}]
    keys = load_scenario(name).changed(
        {"rounds": 25, "population.size": 14, "population.groups": groups}
        | {"events": [{"round": 8, "replace": [3], "remove": [5]}]}
    )
    simulation = Simulation(keys).step(25)
    live = simulation.summary()
    assert simulation._engine.mode != "python"
    for record in run(keys, tmp_path / "a"), run(keys, tmp_path / "b", engine="compiled"):
        told = record.summary()
        assert (told.fingerprint, told.improvement) == (live.fingerprint, live.improvement)
        assert record.scores() == pytest.approx(simulation.group.scores, nan_ok=True)
        gains = [[group.improvement for group in one.groups] for one in (told, live)]
        assert gains[0] == pytest.approx(gains[1])
        assert (told.top_influence, told.depth) == (live.top_influence, live.depth)
        assert told.undefined == live.undefined
        assert ("top_influence" in told.undefined) == (name == "averaging")


@pytest.mark.slow
def test_an_installed_package_keeps_a_name_that_was_bundled_later(python, tmp_path):
    (tmp_path / "older.py").write_text(
        "from followship.actors import Loner\nclass Old(Loner): ...\n"
    )
    (info := tmp_path / "older-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: older\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[followship.behaviours]\naveraging = older:Old\n")
    code = f"""import sys; sys.path.append({str(tmp_path)!r})
from followship.scenarios import Simulation
keys = dict(population=dict(size=5, behaviour="averaging"))
print(type(Simulation(keys, engine="actors").step().group.behaviours[0]).__name__)"""
    assert python("-c", code).out.strip() == "Old"
