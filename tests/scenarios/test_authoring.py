import re
import subprocess
import sys
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from ruamel.yaml import YAML

from followship.common.errors import InputError
from followship.model.parameters.key_errors import dotted
from followship.scenarios.authoring import check_scenario, json_schema
from followship.scenarios.error_messages import all_keys
from followship.scenarios.loading import BUNDLED, bundled_names, load_scenario, load_study
from followship.scenarios.schema import Study


@pytest.fixture(scope="module")
def editor():
    Draft202012Validator.check_schema(json_schema())
    return Draft202012Validator(json_schema())


def test_scenarios_lists_every_bundled_file(followship):
    assert [row["name"] for row in followship("scenarios", "--json").json] == bundled_names()
    assert re.search(r"celegans +1,173 +The C. elegans", followship("scenarios").out)


@pytest.mark.parametrize("name", ["mine", "null", "a/b c: #1.5"])
def test_new_keeps_comments_and_never_overwrites(followship, name):
    path = Path(followship("new", name, "--from", "anneal", "--json").json["path"])
    assert load_scenario(path) == load_scenario("anneal", {"name": Path(name).name})
    assert "# each level holds" in path.read_text(encoding="utf-8")
    path.write_text("seed: 7")
    assert followship("new", name).status == 2
    assert path.read_text() == "seed: 7"


def test_a_bundled_name_that_hides_a_file_is_pointed_out(followship):
    followship("new", "prison")
    assert "give prison.yaml in full" in followship("check", "prison").err


def test_check_warns_of_rounds_that_never_come(followship):
    text = "rounds: 9\nnoise: [{from: 10, level: 1}]\nevents: [{round: 11, remove_leaders: 1}]"
    Path("s.yaml").write_text(text)
    outcome = followship("check", "s.yaml")
    assert outcome.status == 0
    assert "line 2: noise.0.from: round 10 never comes" in outcome.err
    assert "line 3: events.0.round: round 11 never comes" in outcome.err
    Path("s.yaml").write_text(text + "\nvary: {rounds: [9, 10]}")
    facts = followship("check", "s.yaml", "--json").json
    assert (facts["kind"], facts["points"], len(facts["warnings"])) == ("study", 2, 1)


@pytest.mark.parametrize("arguments", [["--help"], ["check", "prison"], ["scenarios"]])
def test_quick_commands_load_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "followship.cli", *arguments]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = set(re.findall(r"\| +(\w+)", imports))
    assert "typer" in loaded
    assert not loaded & {"numba", "graph_tool", "matplotlib", "pyarrow"}


@pytest.mark.parametrize("name", bundled_names())
def test_the_schema_accepts_bundled_files(editor, name):
    editor.validate(YAML(typ="safe").load(BUNDLED / f"{name}.yaml"))
    editor.validate(load_study(name).resolved())
    assert check_scenario(name).warnings == []


@pytest.mark.parametrize(
    ("text", "valid"),
    [
        ("population: {ability: 30%, capacity: 4, behaviour: liar}", True),
        ("population: {ability: normal, capacity: unlimited}", True),
        ("population: {ability: [0.1, 1/2]}", True),
        ("population: {groups: [{share: 10%, ability: 1, behaviour: {name: liar}}]}", True),
        ("{rules: {prior: 3/2}, noise: 0.4, rounds: 1e3}", True),
        ("{rules: fitted, trials: 3, vary: {noise: [0, 20%]}, every: 10}", True),
        ("{environment: , events: , vary: , population: {groups: }}", True),
        ("rouns: 5", False),
        ("rounds: 0", False),
        ("noise: loud", False),
        ("rules: fited", False),
        ("environment: 5", False),
        ("environment: {flip_probability: 1.5}", False),
        ("delivery: {deadline: 0}", False),
        ("population: {ability: {distribution: cauchy}}", False),
        ("population: {capacity: {lo: 1}}", False),
    ],
)
def test_the_schema_agrees_with_the_loader(editor, text, valid):
    data = YAML(typ="safe").load(text)
    assert editor.is_valid(data) == valid
    if valid:
        load_study(data)
    else:
        with pytest.raises(InputError):
            load_study(data)


def test_the_manual_has_every_key_and_no_other():
    page = (Path(__file__).parents[2] / "docs" / "scenarios.md").read_text(encoding="utf-8")
    tables = "".join(re.findall(r"^\| Key \|.*?\n\n", page, re.MULTILINE | re.DOTALL))
    listed = set(re.findall(r"^\| `([\w.]+)`", tables, re.MULTILINE))
    # A group's sections have the same keys as the population's.
    keys = {dotted(keys[:4]) for keys in all_keys(Study)}
    assert listed == {key for key in keys if not any(k.startswith(f"{key}.") for k in keys)}
