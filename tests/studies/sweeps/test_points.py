import shutil

import pytest

from followship.analysis import open_sweep, plot
from followship.scenarios import load_study
from followship.studies import replay, sweep
from followship.studies.sweeps.trials import play_trial

RANGES = {"noise": [0, 1], "population.max_peers": [1, 3]}
STUDY = {
    "rounds": 6,
    "population": {"size": 6},
    "trials": 2,
    "every": 3,
    "sample": {"method": "sobol", "size": 8, "ranges": RANGES},
}


class Stop(Exception):
    pass


def played(study, folder):
    """The results, and how many trials it took to get them."""
    steps = []
    results = sweep(study, folder, workers=1, progress=lambda done, _: steps.append(done))
    return results, steps[-1] - steps[0]


def test_points_share_files_and_keep_their_own_trials(tmp_path):
    results, count = played(STUDY, tmp_path / "s")
    assert len([*tmp_path.glob("s/parts/several/*")]) in range(1, count // 2)
    expected = [
        play_trial(scenario, trial, every=3)
        for _, scenario in load_study(STUDY).points()
        for trial in (0, 1)
    ]
    assert results.trials["fingerprint"].to_pylist() == [one.fingerprint for one in expected]
    assert results.series["grc"].to_pylist() == [r["grc"] for one in expected for r in one.series]
    assert results.series["noise"][::6] == results.points["noise"]
    assert replay(results, tmp_path / "r", point=13, trial=1).fingerprint == expected[27][0]
    assert len(plot(results, kind="final").axes) == 8 and plot(results, kind="series").axes


def test_a_stopped_damaged_grown_or_merged_sample_goes_on(tmp_path):
    def stop(done, _):
        if done > 20:
            raise Stop

    folder, larger = tmp_path / "s", load_study(STUDY, {"sample.size": 12, "trials": 3})
    fresh, total = played(larger, tmp_path / "fresh")
    with pytest.raises(Stop):
        sweep(STUDY, folder, workers=1, progress=stop)
    assert 20 < len(open_sweep(folder).trials) < 64
    grown, count = played(larger, folder)
    assert count <= total - 21 and grown.trials == fresh.trials and grown.series == fresh.series
    next(folder.glob("parts/several/*")).write_bytes(b"PAR1")
    mended, count = played(larger, folder)
    assert 0 < count < total / 2 and mended.trials == fresh.trials
    shutil.copytree(tmp_path / "fresh/parts", folder / "parts", dirs_exist_ok=True)
    merged, count = played(larger, folder)
    assert count == 0 and merged.trials == fresh.trials


def test_a_list_may_gain_points_with_other_keys_and_groups(tmp_path):
    halves = [{"name": "a", "share": 0.5}]
    points = [{"noise": n / 20} for n in range(12)]
    study = {"rounds": 6, "population": {"size": 6}, "trials": 1}
    played(study | {"points": points}, tmp_path)
    more = [*points, *({"population.groups": halves, "seed": seed} for seed in range(9))]
    results, count = played(study | {"points": more}, tmp_path)
    assert count == 9 and results.trials["score.a"].null_count == 12
    assert results.points["seed"].to_pylist() == [1] * 12 + [*range(9)]
