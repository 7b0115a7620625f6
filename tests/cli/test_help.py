import pytest

from followship.cli.app import app


@pytest.mark.parametrize("words", [[], *([c.callback.__name__] for c in app.registered_commands)])
def test_help_has_an_example_and_gives_a_flag_no_value(followship, words):
    status, printed, _ = followship(*words, "--help")
    assert status == 0 and "Example: followship" in printed
    assert "bool" not in printed.lower()


def test_a_repeated_flag_is_never_dropped_in_silence(followship):
    small = "--set", "rounds=2", "--set", "population.size=8", "--json"
    done = followship("run", "prison", "--seed", 1, "--seed=2", "--out", "r", *small, "--json")
    assert done.json["seed"] == 2
    assert done.err.count("Warning") == 1 and "--seed takes one value, and was given 2" in done.err
    again = followship("run", "prison", "--out", "s", *small, "--set", "rounds=3")
    assert again.json["round"] == 3 and "rounds was given more than one value" in again.err
