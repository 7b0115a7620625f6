import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ruamel.yaml import YAML

from followship.common.errors import InputError
from followship.model.behaviours.variants import Liar
from followship.model.parameters.key_errors import dotted
from followship.scenarios.document import parse
from followship.scenarios.error_messages import all_keys
from followship.scenarios.loading import (
    BUNDLED,
    bundled_names,
    load_scenario,
    load_study,
    parse_setting,
)
from followship.scenarios.schema import Scenario, Study

SHY = """
from followship.model.behaviours.behaviour import Behaviour
class Shy(Behaviour):
    fear: float = 0.5
"""


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(text, encoding="utf-8"):
        (tmp_path / "s.yaml").write_bytes(text.encode(encoding))
        return "s.yaml"

    return write


def refusal(load, *arguments):
    with pytest.raises(InputError) as caught:
        load(*arguments)
    return str(caught.value)


@pytest.mark.parametrize("name", bundled_names())
def test_bundled_files_read_as_another_parser_reads_them_and_load_back_equal(name):
    text = (BUNDLED / f"{name}.yaml").read_text(encoding="utf-8")
    assert parse(text, name).data == YAML(typ="safe").load(text)
    study = load_study(name)
    assert study.name == name
    assert study.description
    assert load_study(json.loads(json.dumps(study.resolved()))) == study


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("prison", (67, 0.25, 3, 10, 3, 0.4)),
        ("liskaland", (71, 0.4, 1, 7, 3, 0.3)),
        ("yeast", (688, 0.25, 1, 3, 2, 0.1)),
        ("celegans", (1173, 0.35, 3, 15, 3, 0.4)),
    ],
)
def test_table_3(name, row):
    scenario = load_scenario(name)
    p = scenario.population
    assert (p.size, p.ability.mean, p.capacity.low, p.capacity.high, p.max_peers) == row[:5]
    assert (scenario.noise_at(1), p.ability.variance) == (row[5], 1 / 48)


@pytest.mark.parametrize(
    ("written", "level"),
    [("40%", 0.4), ("0.4", 0.4), ("1/48", 1 / 48), ("1e-3", 0.001), ("1.1 %", 0.011), ("300%", 3)],
)
def test_numbers(file, written, level):
    scenario = load_scenario(file(f"noise: {written}"))
    assert (scenario.name, scenario.noise_at(1)) == ("s", level)
    assert load_scenario(scenario.resolved()) == scenario


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_as_people_save_them(file, encoding):
    text = "# Eötvös – ±\r\n---\r\npopulation:\r\n\xa0\xa0size:\xa012\r\nevents:\r\nrules:\r\n"
    assert load_scenario(file(text, encoding)) == Scenario(name="s", population={"size": 12})


def test_a_guessed_code_page_is_mentioned_where_it_matters(file, caplog):
    load_scenario(file("description: # Eötvös", "cp1252"))
    assert not caplog.text
    assert load_scenario(file("name: Eötvös", "cp1252")).name == "Eötvös"
    assert "Windows-1252" in caplog.text


def test_aliases_and_merges(file):
    text = "population:\n groups:\n - &a {name: a, count: 2, capacity: 1}\n - {<<: *a, name: b}"
    members = load_scenario(file(text)).population.members()
    assert [(m.name, m.size, m.capacity.high) for m in members] == [("a", 2, 1), ("b", 2, 1)]


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i}: &a{i} [{f'*a{i - 1}, ' * 9}]\n" for i in range(1, 12))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 1\nrouns: 5", "s.yaml, line 2: rouns: unknown key. Did you mean rounds?"),
        ("population:\n  sise: 5", "line 2: population.sise: unknown key. Did you mean size?"),
        ("population: {ability: {sd: 0.1}}", "the square of the standard deviation"),
        ("size: 5", "Did you mean population.size?"),
        ("behavior: liar", "Did you mean population.behaviour?"),
        ("population: {k: 2}", "Did you mean max_peers?"),
        ("population: {noise: 2}", "unknown key here. Did you mean noise?"),
        ("population.size: 5", "Dotted keys are for --set"),
        ("population: {size:5}", "a space after the colon"),
        ("environment: {flip_probability: 0,1}", "decimal point"),
        ("noise: 0,4", "decimal point"),
        ("rounds: 1,000", "Leave out the separators"),
        ("rounds: 2.5", "expected a whole number, not 2.5"),
        ("rounds: 0", "rounds: must be at least 1, not 0"),
        ("rounds: true", "expected a whole number"),
        ("half_life: 0", "must be more than 0"),
        ("noise: 40", "line 1: noise: 40 means 4000% of the mean ability. Did you mean 40%?"),
        ("noise: 1/0", "divides by zero"),
        ("noise: 1e999", "finite"),
        ("noise: [0, 20%]", "under `vary`"),
        ("noise:\n- {from: 5, level: 0}\n- {from: 5, level: 1}", "line 3: noise.1.from: must"),
        ("noise:\n- {level: 0}", "line 2: noise.0: needs a value for `from`"),
        ("rules: fited", "Did you mean fitted?"),
        ("rules: {prior: state}", "Did you mean states?"),
        ("population: {ability: log-normal}", "Did you mean lognormal?"),
        ("population: {capacity: unlimted}", "Did you mean unlimited?"),
        ("population:\n ability:\n - 0.5\n - 7", "line 4: population.ability.1: 7 is more than 1"),
        ("population:\n ability:\n  variance: 0.2", "line 3: population.ability.variance: abil"),
        ("population: {size: 3, ability: [0, 1]}", "2 abilities are listed for 3"),
        ("population: {groups: [{share: 60%}, {share: 60%}]}", "population.groups: these hold"),
        ("population: {behaviour: lair}", "Did you mean liar?"),
        ("population: {behaviour: absent.py:Shy}", "cannot read"),
        ("population: {behaviour: {name: liar, probability: 1}}", "parameters.probability"),
        (
            "population:\n behaviour:\n  name: liar\n  parameters:\n   probabilty: 1",
            "line 5: population.behaviour.parameters.probabilty: unknown key. Did you mean probab",
        ),
        ("seed: 1\nseed: 2", "line 2: seed is given twice, first on line 1"),
        ("seed: !!python/name:math.pi ''", "line 1: YAML tags are not allowed"),
        ("population:\n\tsize: 3", "line 2: found character '\\t'"),
        ("population: {size: 3\nseed: 2", "line 1: "),
        ("seed: 1\n---\nseed: 2", "line 3: a second document"),
        ("seed: 1\nname: a\x1bb", "line 2: delete the control character"),
        ("# nothing\n", "has no keys"),
        ("- 1", "not a list"),
        ("seed: &a [*a]", "*a needs a finished &a"),
        ("trials: 5", "followship sweep s.yaml"),
        pytest.param("seed: " + "[" * 500, "more than 20 deep", id="deep"),
        pytest.param(BOMB, "limit of 200,000 values", id="aliases"),
        pytest.param("#" * 1_000_001, "limit of 1,000,000 bytes", id="large"),
    ],
)
def test_a_mistake_is_named_once(file, text, message):
    found = refusal(load_scenario, file(text))
    assert message in found
    assert "\n" not in found


def test_mistakes_come_together_in_line_order(file):
    found = refusal(load_scenario, file("noise: 40\nx: 1\nrounds: 0")).splitlines()
    assert [line[:14] for line in found] == ["3 mistakes", *(f"s.yaml, line {n}" for n in "123")]


def test_a_missing_file_suggests_a_name(file):
    assert "Did you mean prison?" in refusal(load_scenario, "prision")
    assert "Did you mean s.yaml?" in refusal(load_scenario, file("seed: 1").replace("ya", "y"))


KEYS = [dotted(keys) for keys in all_keys(Study)]
WORDS = st.sampled_from(["normal", "liar", "fitted", "20%", "unlimited", "", "1/0"])
NAMES = st.sampled_from(sorted({key.rpartition(".")[2] for key in KEYS}))
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 9) | st.floats() | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner, max_size=3),
    max_leaves=5,
)


@given(st.dictionaries(st.sampled_from(KEYS), VALUES, min_size=1, max_size=3), st.booleans())
def test_any_change_is_played_or_refused_cleanly(changes, varied):
    base = {
        "population": {"groups": [{"share": 0.5}]},
        "events": [{"round": 1, "remove_leaders": 1}],
    }
    if varied:
        changes = {"vary": {key: [value] for key, value in changes.items()}}
    try:
        study = load_study(base, changes)
    except InputError as error:
        assert "pydantic" not in str(error)
    else:
        assert load_study(study.resolved()).resolved() == study.resolved()


@given(st.text(" \t\n:-,[]{}&*!?|>'\"%#<\\aU1", max_size=30))
def test_any_text_is_read_or_refused_with_its_file(text):
    try:
        parse(text, "s.yaml")
    except InputError as error:
        assert str(error).startswith("s.yaml")


def test_sections_are_replaced_and_keys_changed_in_any_order():
    scenario = load_scenario("anneal", {"rules.backups": "none", "noise.1.level": "20%"})
    assert (scenario.rules.backups, scenario.prior, scenario.noise_at(600)) == ("none", 2, 0.2)
    rules = scenario.changed({"rules.prior": 3, "rules": "printed"}).rules
    assert (rules.prior, rules.backups, rules.candidates) == (3, "shortfall", "anyone")
    both = {"population.capacity.low": 20, "population.capacity.high": np.int64(30)}
    assert scenario.changed(both).population.capacity.low == 20
    assert "entries are 0 to 2" in refusal(scenario.changed, {"noise.3.level": 0})
    assert "Did you mean population?" in refusal(scenario.changed, {"populaton.size": 3})


def test_changing_abilities():
    listed = load_scenario("liskaland", {"population.ability": np.array([0, 1, 0.5])})
    assert listed.population.size == 3
    assert listed.changed({"population.ability.mean": 0.3}).population.ability.values is None
    ability = load_scenario("liskaland", {"population.ability": "normal"}).population.ability
    assert (ability.distribution, ability.mean) == ("normal", 0.4)


def test_changing_groups():
    def sizes(scenario):
        return [group.size for group in scenario.population.members()]

    groups = [{"count": 2, "ability": {"mean": 0.5}}, {"count": 8}]
    counted = load_scenario({"population": {"ability": "normal", "groups": groups}})
    assert sizes(counted.changed({"population.groups.0.count": 5})) == [5, 8]
    assert sizes(counted.changed({"population.size": 15})) == [2, 8, 5]
    halved = {"population.groups.1.share": "50%", "population.size": 20}
    assert sizes(counted.changed(halved)) == [2, 10, 8]
    members = counted.changed({"population.groups.1.ability.mean": 0.6}).population.members()
    assert [(m.ability.distribution, m.ability.mean) for m in members] == [
        ("normal", 0.5),
        ("normal", 0.6),
    ]


def test_changing_behaviours():
    liars = load_scenario({"population": {"behaviour": Liar(probability=0.3)}})
    for name, parameters in (("liar", {"probability": 0.3}), ("stubborn", {"factor": 3})):
        changed = liars.changed({"population.behaviour.name": name})
        assert changed.population.behaviour.parameters == parameters

    class Mine(Liar):
        pass

    mine = Scenario(population={"behaviour": Mine}).changed({"seed": 2})
    assert type(mine.population.behaviour.create()) is Mine


def test_a_pickled_scenario_needs_no_file(tmp_path):
    (tmp_path / "shy.py").write_text(SHY)
    (tmp_path / "s.yaml").write_text("population: {behaviour: shy.py:Shy}")
    sent = pickle.dumps(load_scenario(tmp_path / "s.yaml"))
    (tmp_path / "shy.py").unlink()
    worker = """
import pickle, sys
scenario = pickle.load(sys.stdin.buffer).changed({"population.behaviour.parameters.fear": "1/4"})
print(scenario.population.behaviour.create())
"""
    assert subprocess.check_output([sys.executable, "-c", worker], input=sent) == b"fear=0.25\n"


def test_settings():
    assert parse_setting("rules = {prior: 2}") == ("rules", {"prior": 2})
    assert parse_setting("name=a=b") == ("name", "a=b")
    assert "key=value" in refusal(parse_setting, "noise")


def test_points_are_in_grid_order_with_plain_values(file):
    study = load_study(file("vary:\n noise: [0, 20%]\n population.capacity: [2, unlimited]"))
    assert [tuple(values.values()) for values, _ in study.points()] == [
        (0, 2),
        (0, "unlimited"),
        (0.2, 2),
        (0.2, "unlimited"),
    ]
    assert [point.noise_at(1) for _, point in study.points()] == [0, 0, 0.2, 0.2]
    assert len(study.changed({"noise": 1}).points()) == 2
    assert len(study.changed({"vary.noise": np.linspace(0, 1, 3)}).points()) == 6
    assert pickle.loads(pickle.dumps(study)).points() == study.points()
    assert load_study("prison").points() == [({}, load_scenario("prison"))]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("noise: [0.2, 20%]", "line 3: vary.noise.1: 0.2 is already in this list"),
        ("noise:\n - 0\n - 40", "line 5: vary.noise.1: 40 means"),
        ("population.sise: [1, 2]", "line 3: vary.population.sise: unknown key. Did you mean size"),
        ("population.ability.mean: [0.5, 1]", "line 3: vary.population.ability.mean.1: popul"),
        ("population: {size: [1]}", "a dotted key: population.size"),
        ("noise: []", "one value or more"),
        ("trials: [1, 2]", "cannot vary"),
        pytest.param(f"seed: {list(range(5001))}", "10,002 points", id="large"),
    ],
)
def test_a_bad_point_is_named_once(file, vary, message):
    found = refusal(load_study, file(f"vary:\n rounds: [5, 6]\n {vary}"))
    assert message in found
    assert "\n" not in found
