"""Two different things in one figure never get the same label."""

from hypothesis import given
from hypothesis import strategies as st

from followship.analysis import Network, plot
from followship.analysis.pictures.style import distinct_labels
from followship.analysis.sweep import short_keys
from followship.studies import Comparison, sweep


@given(st.lists(st.text("ab…", max_size=14), max_size=12), st.integers(4, 10))
def test_labels_are_alike_only_where_the_texts_are(texts, longest):
    labels = distinct_labels(texts, longest)
    assert len({*labels}) == len({*texts}) == len({*zip(texts, labels, strict=True)})


def test_a_shared_start_is_cut_in_place_of_the_end():
    names = ["Department of Physics", "Department of Zoology", "School of Medicine", "Law"]
    assert distinct_labels(names, 12) == ["Depa…Physics", "Depa…Zoology", "School of M…", "Law"]
    drawn = plot(Network.from_arcs(4, [(0, 1), (1, 2), (2, 3)], names), kind="levels")
    assert {"Depa…Physics", "Depa…Zoology"} <= {text.get_text() for text in drawn.axes[0].texts}


def test_a_worlds_parameter_is_told_from_a_behaviours():
    keys = ["population.behaviour.parameters.rate", "environment.world.parameters.rate"]
    assert [*short_keys([*keys, "population.size"]).values()] == [*keys, "size"]


def test_each_row_of_a_forest_plot_names_its_whole_point(tmp_path):
    vary = {"seed": [20261224, 20261225], "noise": [0.1, 0.10000001]}
    vary = {"population.behaviour": ["paper", "stubborn"]} | vary
    study = {"rounds": 3, "trials": 2, "population": {"size": 4}, "vary": vary}
    results = sweep(study, tmp_path / "s", workers=1, engine="actors")
    figure = Comparison(results, measures="grc").plot()
    labels = [" ".join(text.get_text().split()) for text in figure.axes[0].get_yticklabels()]
    assert len({*labels}) == 7
    assert "behaviour = stubborn, seed = 20261225, noise = 10.000001%" in labels
