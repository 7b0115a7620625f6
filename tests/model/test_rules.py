import math
from collections import Counter

import numpy as np
import pytest

from followship.common.compiling import interpreted
from followship.model import rules
from followship.model.traits import draw_traits, quotas
from followship.scenarios.loading import load_scenario


def traits(size=200_000, reading="printed", **population):
    return draw_traits(
        load_scenario({"rules": reading, "population": {"size": size, **population}}), 1
    )


def shares(outcomes):
    counts = Counter(outcomes)
    return {outcome: count / counts.total() for outcome, count in counts.items()}


@pytest.mark.parametrize(
    ("k", "ability", "quota"),
    [(10, 0.7, 3), (10, 0.69, 4), (3, 1 / 3, 2), (3, 0, 3), (3, 1, 1), (5, 0.8, 1), (100, 0.93, 7)],
)
def test_quota(k, ability, quota):
    assert quotas(np.array([ability]), k).tolist() == [quota]


@pytest.mark.parametrize("distribution", ["normal", "lognormal", "pareto", "uniform"])
def test_abilities_have_the_mean_and_variance_asked_for(distribution):
    ability = traits(ability={"distribution": distribution, "mean": 0.3, "variance": 0.001}).ability
    assert ability.mean() == pytest.approx(0.3, abs=3e-4)
    assert ability.var() == pytest.approx(0.001, rel=0.04)


def test_pareto_is_type_one_and_is_clipped():
    # Mean 1/4 and variance 1/48 give the shape 3 and the scale 1/6.
    ability = traits().ability
    assert ability.min() == pytest.approx(1 / 6, abs=1e-4)
    assert np.mean(ability > 1 / 3) == pytest.approx(1 / 8, abs=0.003)
    assert np.mean(ability == 1) == pytest.approx(1 / 216, abs=6e-4)


def test_redrawing_leaves_nobody_on_a_bound():
    wide = {"distribution": "normal", "mean": 0.5, "variance": 0.2}
    clipped = traits(ability=wide).ability
    redrawn = traits(reading={"ability_bounds": "redraw"}, ability=wide).ability
    assert np.mean(clipped == 0) == pytest.approx(0.5 * math.erfc(0.5 / 0.4**0.5), abs=0.004)
    assert 0 < redrawn.min() < redrawn.max() < 1


def test_capacities_include_both_bounds():
    drawn = traits(capacity={"low": 2, "high": 5}).capacity.tolist()
    assert shares(drawn) == pytest.approx(dict.fromkeys([2, 3, 4, 5], 0.25), abs=0.005)


def test_groups_keep_their_own_traits():
    groups = [{"count": 2, "ability": [0.9, 0.1], "capacity": 0}]
    drawn = traits(size=3, ability=0.5, capacity=4, groups=groups)
    assert [column.tolist() for column in drawn[:4]] == [
        [0.9, 0.1, 0.5],
        [0, 0, 4],
        [1, 3, 2],
        [0, 0, 1],
    ]


def test_a_wrong_guess_and_a_flip_are_uniform_over_the_other_states():
    expected = pytest.approx({0: 0.1, 1: 0.7, 2: 0.1, 3: 0.1}, abs=0.01)
    assert shares(rules.guess(5, round, 0, 0.7, 1, 4) for round in range(30_000)) == expected
    assert shares(rules.next_state(5, round, 1, 4, 0.3) for round in range(30_000)) == expected


def outcomes(states, weights):
    votes = np.array(states, np.int32), np.array(weights), range(len(states)), np.empty(5)
    return shares(interpreted(rules.heaviest)(5, round, 0, *votes) for round in range(6000))


def test_the_heaviest_state_wins():
    assert outcomes([0, 1, 2, 1], [0.4, 0.3, 0.5, 0.3]) == {1: 1}


def test_ones_own_guess_wins_a_tie_despite_rounding():
    assert outcomes([4, 1, 1], [0.3, 0.1, 0.2]) == {4: 1}
    assert outcomes([4], [0.0]) == {4: 1}


def test_other_ties_fall_evenly_however_many_voices_each_state_has():
    expected = pytest.approx({1: 1 / 3, 2: 1 / 3, 3: 1 / 3}, abs=0.025)
    assert outcomes([0, 1, 2, 1, 3], [0.1, 0.2, 0.4, 0.2, 0.4]) == expected
