import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy.stats import qmc

from followship.common.errors import InputError
from followship.scenarios import load_scenario, load_study

pytestmark = pytest.mark.filterwarnings("ignore::followship.common.input_warnings.InputWarning")

BASE = {"rounds": 9, "noise": "5%", "population": {"size": 8, "max_peers": 2}}
POINTS = [
    {"name": "Zoë", "noise": 0.2, "population.max_peers": 1, "population.behaviour": "paper"},
    {"name": "b", "noise": 0.05, "population.max_peers": 4, "population.behaviour": "loner"},
]
CSV = "name,noise,population.max_peers,population.behaviour\nZoë,0.2,1,\nb,,4,loner\n"


def values(study):
    return [given for given, _ in load_study(study).points()]


def sample(method, size, ranges, **keys):
    return BASE | keys | {"sample": {"method": method, "size": size, "ranges": ranges}}


def test_a_point_keeps_what_it_leaves_out():
    points = [
        {"name": "Zoë", "noise": "20%", "population": {"max_peers": 1}},
        {"name": "b", "population.max_peers": 4, "population.behaviour": "loner"},
    ]
    study = load_study(BASE | {"points": points})
    assert values(study) == POINTS
    assert [one.population.size for _, one in study.points()] == [8, 8]
    assert load_study(study.resolved()) == study
    assert [one.noise_at(1) for _, one in study.changed({"noise": 1}).points()] == [1, 1]
    assert not {"points", "sample"} & load_study(BASE).resolved().keys()


@pytest.mark.parametrize(
    "content",
    [
        CSV.encode(),
        CSV.replace("\n", ",notes\n").encode(),
        CSV.replace("\n", "\r\n").encode("utf-8-sig"),
        CSV.replace(",", ";").replace("0.2", "0,2").encode("cp1252"),
        CSV.replace(",", "\t").replace("0.2", "20%").encode("utf-16"),
        ("My settings,,,\n\n" + CSV.replace("noise", " Noise ") + ",,,\n").encode(),
        (
            '"","name","noise","population.max_peers","population.behaviour"\n'
            '"1","Zoë",0.2,1.0,NA\n"2","b",NA,4.0,"loner"\n'
        ).encode(),
    ],
)
def test_a_file_as_people_save_it(write, content):
    write("in/points.csv", "").write_bytes(content)
    study = write("in/s.yaml", "noise: 5%\npoints: points.csv")
    assert [{key: one[key] for key in POINTS[0]} for one in values(study)] == POINTS


@pytest.mark.parametrize("convert", [pd.DataFrame, pa.Table.from_pylist])
def test_a_data_frame(convert):
    frame = convert([POINTS[0], POINTS[1] | {"noise": np.nan}])
    assert values(BASE | {"points": frame}) == POINTS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("noise\n0\n40\n", r"p.csv, line 3 \(point 1\): noise.*40 means"),
        ("noise,population.sise\n0,1\n1,2\n", "p.csv: population.sise: unknown key. Did you"),
        ("noise,noise\n0,1\n", "Two columns are called noise"),
        ('rounds,noise\n"1,000",0\n', "line 2: rounds: .* thousands"),
        ("rounds;noise\n1.000;0\n", "thousands"),
        ("rounds,noise\n5,0,2\n", "more cells"),
        ("noise\n#DIV/0!\n", "spreadsheet's error"),
        ("name,noise\na,0\nMade by me\n", "line 3: .* stands alone"),
        ("noise\n", "at least one point"),
        ("0.1,5\n", "No line names its columns"),
        ("name,noise\na,0\na,1\n", "line 3 .* point 0 is called 'a' too"),
        ("trials,noise\n3,0\n", "trials is the same for a whole study"),
    ],
)
def test_a_bad_file_is_refused_with_its_place(write, text, cause):
    write("p.csv", text)
    with pytest.raises(InputError, match=cause) as error:
        load_study({"points": "p.csv"})
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("points:\n- {noise: 0}\n- {rounds: 0}", "line 3: points.1: rounds: must be at least 1"),
        ("points: {noise: [0, 1]}", "go under `vary`"),
        ("points: [0.2]", "a point is a mapping"),
        ("points: [{noise: 0}]\nvary: {rounds: [1]}", "either this or `vary`"),
        ("sample: {size: 4, ranges: {noise: [1, 0]}}", "must be below"),
        ("sample: {size: 4, ranges: {noise: 1}}", "two numbers"),
        ("sample: {size: 4, ranges: {nois: [0, 1]}}", "sample.ranges.nois: unknown key"),
        ("sample: {size: 4, ranges: {rounds: [1, 2.5]}}", "whole numbers"),
        ("sample: {size: 4, method: grid, ranges: {noise: [0, 1]}}", "latin, sobol"),
        ("sample: {size: 50000, method: sobol, ranges: {noise: [0, 1]}}", "150,000 points"),
        (
            "sample: {size: 99, ranges: {population.ability.mean: [0, 0.5]}}",
            r"point \d+ \(population.ability.mean = 0.0\d+\) is impossible.*variance of at most",
        ),
    ],
)
def test_a_bad_design_is_named(write, text, cause):
    with pytest.raises(InputError, match=cause):
        load_study(write("s.yaml", text))


def test_a_design_is_not_one_run():
    with pytest.raises(InputError, match="makes it a study"):
        load_scenario(sample("latin", 3, {"noise": [0, 1]}))


def test_a_latin_hypercube_has_a_point_in_each_slice():
    length, factor = "environment.world.parameters.length", "population.behaviour.parameters.factor"
    ranges = {"noise": [0, "400%"], "population.capacity": [1, 5], length: [1, 20], factor: [1, 2]}
    keys = {"environment": {"world": "seasons"}, "population": {"behaviour": "stubborn"}}
    found = pd.DataFrame(values(sample("latin", 20, ranges, **keys)))
    assert sorted(found["noise"] * 5 // 1) == sorted((found[factor] - 1) * 20 // 1) == [*range(20)]
    assert sorted(found[length]) == [*range(1, 21)] and found[length].dtype.kind == "i"
    assert sorted(found["population.capacity"]) == sorted([1, 2, 3, 4, 5] * 4)


def test_a_sobol_sample_is_even_and_grows_by_adding_points():
    ranges = {"noise": [0, 1], "delivery.loss": [0, 1]}
    points = values(sample("sobol", 64, ranges))
    assert values(sample("sobol", 5, dict(reversed(ranges.items())))) == points[:20]
    assert values(sample("sobol", 5, ranges, seed=2)) != points[:20]
    blocks = pd.DataFrame(points)[sorted(ranges)].to_numpy().reshape(64, 4, 2)
    a, b = blocks[:, 0], blocks[:, 1]
    assert (blocks[:, 2] == np.c_[b[:, 0], a[:, 1]]).all()
    assert (blocks[:, 3] == np.c_[a[:, 0], b[:, 1]]).all()
    drawn = np.random.default_rng(0).random((64, 4))
    assert qmc.discrepancy(np.c_[a, b]) < qmc.discrepancy(drawn) / 3
