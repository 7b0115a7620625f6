"""Each study in examples/ runs, at a small size."""

import ast
from importlib import import_module
from pathlib import Path

import pytest

from followship.scenarios import load_study
from followship.studies import replay, sweep

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*/study.yaml"))
each = pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.parent.name)
SOONER = {
    "fame": {"environment.world.parameters.when": 10},
    "losing-the-leader": {"events.0.round": 10},
    "loners": {"environment.world.parameters.every": 10},
}


@each
def test_it_uses_only_public_names_and_has_a_picture(path):
    (text,) = (file.read_text(encoding="utf-8") for file in path.parent.glob("*.py"))
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("followship"):
            assert {one.name for one in node.names} <= {*import_module(node.module).__all__}
    page = (path.parents[1] / "README.md").read_text(encoding="utf-8")
    assert f"]({path.parent.name}/picture.png)" in page


@each
@pytest.mark.slow
def test_it_runs_and_replays(path, tmp_path):
    small = {"rounds": 25, "trials": 1, "population.size": 20} | SOONER.get(path.parent.name, {})
    results = sweep(load_study(path, small), tmp_path / "s", workers=1)
    assert not results.failed and len(set(results.trials["fingerprint"].to_pylist())) > 1
    assert replay(results, tmp_path / "r", point=len(results.points) - 1).finished
