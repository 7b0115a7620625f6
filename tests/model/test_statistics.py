import pytest
from agreement import LIMIT, distances, measures
from scipy.stats import ttest_ind

from followship.scenarios import load_scenario

pytestmark = pytest.mark.slow


def test_means_agree_with_an_independent_implementation(shared):
    found = distances(shared / "statistics.csv", "followship", 250)
    assert len(found) == 12
    assert {row: distance for row, distance in found.items() if abs(distance) > LIMIT} == {}


@pytest.mark.parametrize(("peer", "trials"), [("dense", 150), ("mesa", 40)])
def test_the_peers_play_the_fitted_rules_as_we_do(peer, trials):
    scenario = load_scenario("liskaland", {"rules": "fitted", "rounds": 150})
    ours = [measures(scenario, "followship", trial) for trial in range(500)]
    theirs = [measures(scenario, peer, trial) for trial in range(trials)]
    for name in ours[0]:
        samples = ([one[name] for one in side] for side in (ours, theirs))
        assert abs(ttest_ind(*samples, equal_var=False).statistic) < LIMIT, name
