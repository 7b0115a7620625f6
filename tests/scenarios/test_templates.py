"""`followship new`: a starting behaviour or world, and copies of the examples."""

import re
import shlex
from pathlib import Path

import pytest

from followship.actors import Behaviour, World
from followship.analysis import open_sweep
from followship.common.errors import InputError
from followship.scenarios import check_scenario, load_scenario, load_study, new_scenario, run

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*/study.yaml"))
each_kind = pytest.mark.parametrize("kind", ["behaviour", "world"])


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@each_kind
@pytest.mark.slow
def test_the_commands_that_new_prints_work(followship, kind):
    printed = followship("new", "my work/mine", "--from", kind).out
    steps = [shlex.split(line) for line in re.findall(r": followship (.*)", printed)]
    assert [words[0] for words in steps] == ["run", "contract", "compare"]
    ran = followship(*steps[0], "--set", "rounds=20")
    assert ran.status == 0 and "Warning" not in ran.err
    assert followship(*steps[1], "--json").json["passed"]
    compared = followship(*steps[2], "--trials", 3, "--set", "rounds=20", "--workers", 1)
    assert compared.status == 0, compared.err
    assert len(set(open_sweep("DIR").trials["fingerprint"].to_pylist())) == 6


@each_kind
@pytest.mark.parametrize("name", ["mine", "mine.py", "a/b c: #1.5.yml"])
def test_the_comments_of_a_starting_file_are_true(followship, kind, name):
    path = new_scenario(name, kind)
    assert check_scenario(path).warnings == []
    path.write_text(re.sub(r"# (parameters|trials|vary|  )", r"\1", path.read_text()))
    assert len(load_study(path).points()) == 3
    base = {"behaviour": Behaviour, "world": World}[kind]
    methods = re.findall(r"#   (\w+)\((.*)\)", path.with_suffix(".py").read_text())
    assert methods
    for method, arguments in methods:
        code = getattr(base, method).__code__
        assert ", ".join(code.co_varnames[: code.co_argcount]) == arguments


def test_the_starting_classes_do_what_they_say(followship):
    small = {"rounds": 12, "population.size": 10}
    states = run(load_scenario(new_scenario("w", "world"), small)).rounds["state"].to_pylist()
    assert [n + 1 for n in range(1, 12) if states[n] != states[n - 1]] == [5, 10]
    mine = load_scenario(new_scenario("b", "behaviour"), small)
    paper = run(mine.changed({"population.behaviour": "paper"})).fingerprint
    neutral = mine.changed({"population.behaviour.parameters.self_weight": 1})
    assert run(neutral).fingerprint == paper != run(mine).fingerprint


@pytest.mark.parametrize("original", EXAMPLES, ids=lambda path: path.parent.name)
def test_every_example_can_be_copied(followship, original):
    template = f"examples/{original.parent.name}"
    assert template in followship("scenarios").out
    copy = followship("new", "mine", "--from", template, "--json").json["path"]
    assert load_study(copy) == load_study(original)


def test_a_bundled_name_wins_over_an_example(followship):
    done = followship("new", "a", "--from", "turnover", "--json")
    assert done.json["files"] == ["a.yaml"] and "--from examples/turnover" in done.err
    assert new_scenario("b", "fame") == Path("b/study.yaml")


@pytest.mark.parametrize(
    ("template", "existing"),
    [("prison", "m.yaml"), ("world", "m.py"), ("behaviour", "m.yaml"), ("fame", "m/fame.py")],
)
def test_nothing_is_written_unless_all_can_be(followship, write, template, existing):
    mine, before = write(existing, "# mine"), contents()
    status, _, said = followship("new", "m", "--from", template)
    assert status == 2 and "--force" in said and contents() == before
    assert followship("new", "m", "--from", template, "--force").status == 0
    assert mine.read_text() != "# mine"


@pytest.mark.parametrize(
    ("name", "template"),
    [("m", "world"), ("link", "world"), ("x" * 252, "world"), ("n.yaml", "fame"), ("n", "fam")],
)
def test_a_refusal_leaves_nothing(followship, name, template):
    Path("m.py").mkdir()
    Path("link.py").symlink_to("gone")
    before = contents()
    with pytest.raises(InputError):
        new_scenario(name, template, force=name != "link")
    assert contents() == before
