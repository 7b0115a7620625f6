import numpy as np
import pytest
from scipy import stats

from followship.analysis.comparison.recovery import event_effects

ROUNDS = np.arange(110, 301, 10)  # after an event in round 101


def loss(depth, until):
    return -depth * (until >= ROUNDS)


def repeated(truth, times=400):
    """The effects in many studies of 20 noisy trials."""
    noise = np.random.default_rng(0).normal(0, 0.05, (times, 20, len(ROUNDS)))
    found = [event_effects(truth + each, ROUNDS, 101) for each in noise]
    return {name: np.array([one[name] for one in found], float) for name in found[0]}


def coverage(estimates, truth):
    return ((estimates[:, 1] <= truth) & (truth <= estimates[:, 2])).mean()


def test_an_event_that_does_nothing_has_no_dip():
    found = repeated(0)
    assert abs(found["dip"][:, 0].mean()) < 0.002  # the lowest mean would be about -0.02
    assert coverage(found["dip"], 0) >= 0.95
    assert coverage(found["lasting_change"], 0) == pytest.approx(0.95, abs=0.03)
    assert (found["recovery_time"][:, 1] == 0).mean() >= 0.95  # its interval starts at 0
    assert found["never_recovered"][:, 0].mean() < 0.05


@pytest.mark.parametrize("until", [110, 150])
def test_a_known_dip_is_found_without_bias(until):
    found = repeated(loss(0.2, until))
    assert found["dip"][:, 0].mean() == pytest.approx(-0.2, abs=0.002)
    assert coverage(found["dip"], -0.2) >= 0.95
    assert coverage(found["recovery_time"], until - 100) >= 0.95


def test_a_lasting_loss_is_not_recovered_by_a_lucky_round():
    found = repeated(loss(0.1, 300), 100)
    assert found["never_recovered"][:, 0].mean() > 0.95
    assert np.isnan(found["recovery_time"][:, 0]).all()


def test_a_loss_that_is_small_against_chance_is_not_called_recovered():
    found = repeated(loss(0.04, 300), 100)
    assert found["never_recovered"][:, 0].mean() > 0.7
    passing = repeated(loss(0.06, 150), 100)
    assert passing["never_recovered"][:, 0].mean() == pytest.approx(
        passing["never_by_chance"].mean(), abs=0.02
    )


def test_censored_trials_count_as_for_kaplan_and_meier():
    times = np.array([10, 20, 20, 30, 40, 40, 50, 60, 90, 200, 200, 200])
    found = event_effects(np.array([loss(0.5, 100 + time) for time in times]), ROUNDS, 101)
    curve = stats.ecdf(stats.CensoredData.right_censored(times, times == 200)).sf
    assert found["restricted_mean_time"].value == pytest.approx(
        curve.evaluate(np.arange(200)).sum()
    )
    assert found["recovery_time"] == (40, 20, None)  # the 6th, 3rd and 10th of 12
    assert found["never_recovered"] == pytest.approx(
        (0.25, *stats.binomtest(3, 12).proportion_ci())
    )
    assert (found["dip"].value, found["lasting_change"].value) == pytest.approx((-0.5, -0.125))


def test_trials_that_are_alike_at_both_points_give_zeros():
    found = event_effects(np.zeros((8, len(ROUNDS))), ROUNDS, 101)
    assert found["dip"] == found["lasting_change"] == found["recovery_time"] == (0, 0, 0)
    assert found["never_recovered"].value == 0 and found["dip_round"] is None
