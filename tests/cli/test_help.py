import pytest

from followship.cli.app import app


@pytest.mark.parametrize("words", [[], *([c.callback.__name__] for c in app.registered_commands)])
def test_help_has_an_example_and_gives_a_flag_no_value(followship, words):
    status, printed, _ = followship(*words, "--help")
    assert status == 0 and "Example: followship" in printed
    assert "bool" not in printed.lower()
