from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from followship.analysis import plot
from followship.analysis.measures.influence.tree import NOBODY, Tree
from followship.analysis.pictures.hierarchies.tree_layout import arrange_tree
from followship.analysis.pictures.succession import bands_of
from followship.scenarios import run


@given(st.integers(1, 40), st.integers(0, 999), st.booleans())
def test_nobody_is_hidden_and_no_branches_cross(size, seed, layered):
    random, x = np.random.default_rng(seed), None
    for _ in range(2):
        parents = np.array([random.integers(NOBODY, i) for i in range(size)], np.int32)
        depths = np.zeros(size) if layered else random.integers(3, size=size).astype(float)
        for i in np.flatnonzero(parents != NOBODY) if layered else ():
            depths[i] = depths[parents[i]] + 1
        x = arrange_tree(Tree(parents, np.ones(size), depths), random.dirichlet([0.2] * size), x)
        assert ((x > 0) & (x < 1)).all()
        assert len(np.unique(np.column_stack([x, depths]).round(6), axis=0)) == size
        for a, b in combinations(np.flatnonzero(parents != NOBODY), 2) if layered else ():
            assert depths[a] != depths[b] or (x[a] - x[b]) * (x[parents[a]] - x[parents[b]]) >= 0


@pytest.fixture(scope="module")
def succession(tmp_path_factory):
    groups = [
        {"name": "$able$", "count": 2, "ability": [1, 0.7]},
        {"name": "rest", "count": 18, "ability": [0.2] * 18},
    ]
    scenario = {"rounds": 400, "noise": 0.5, "population": {"groups": groups, "capacity": 19}}
    events = {"events": [{"round": 200, "remove_leaders": 1}]}
    return run(scenario | events, tmp_path_factory.mktemp("run"), trace=False)


@pytest.mark.slow
def test_the_first_picture_is_the_tree_with_its_groups(succession):
    ax = plot(succession, round=192).axes[0]
    lines, dots = ax.collections
    shares, tree = succession.influence(192), succession.tree(192)
    assert dots.get_sizes().argmax() == shares.argmax() == dots.get_offsets()[:, 1].argmin() == 0
    ends = [segment[[0, -1]] for segment in lines.get_segments()]
    assert np.allclose(ends, dots.get_offsets()[np.column_stack([tree.sources, tree.targets])])
    assert f"no. 0\n{shares[0]:.0%}" in [text.get_text() for text in ax.texts]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["$able$", "rest"]
    for looks in dots.get_facecolors(), [path.vertices for path in dots.get_paths()]:
        assert [np.array_equal(one, looks[0]) for one in looks] == [True] * 2 + [False] * 18


@pytest.mark.slow
def test_a_successor_is_stacked_on_the_one_it_follows(succession):
    rounds = succession.network_rounds
    bands = {band.name: band.shares for band in bands_of(succession, rounds)[0]}
    first, second = (f"no. {i} ($able$)" for i in (0, 1))
    assert list(bands).index(first) < list(bands).index(second)
    assert bands[first] == pytest.approx([succession.influence(round)[0] for round in rounds])
    assert bands[first][-1] == 0 < bands[second][-1]
    drawn = plot(succession, kind="influence").axes[0].texts
    assert {first, second} <= {text.get_text() for text in drawn}


def test_an_echo_is_not_drawn_as_a_leader(tmp_path):
    keys = {"rounds": 150, "seed": 6, "population": {"size": 12}}
    record = run(keys, tmp_path / "r", engine="compiled")
    assert record.summary().depth >= 12 and record.summary().top_influence > 0.8
    ax = plot(record, kind="tree").axes[0]
    assert len({*ax.collections[-1].get_sizes()}) == 1
    assert not any("%" in text.get_text() for text in ax.texts)
    assert "echo" in [text.get_text() for text in plot(record, kind="influence").axes[0].texts]
