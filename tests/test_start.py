"""The set-up script's choices, with stand-ins for Python, sudo and apt, so nothing is installed."""

import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

# It can import graph-tool if the file `graph-tool` is there and its venv sees system packages.
PYTHON = """#!/bin/sh
case "$*" in
"-c import graph_tool, numpy"*) grep -q system-site log && grep -q numpy-1 graph-tool ;;
-c*graph_tool*) test -e graph-tool ;;
"-m venv"*)
    echo "$*" >> log
    mkdir -p .venv/bin && cp "$0" .venv/bin/python && touch .venv/bin/pip ;;
-m*) echo "$*" >> log ;;
esac
"""


@pytest.fixture
def start(tmp_path):
    for name in ("start", "pyproject.toml", "constraints-numpy1.txt"):
        shutil.copy(ROOT / name, tmp_path)
    tools = tmp_path / "bin"
    tools.mkdir()
    for name in ("bash", "cat", "cksum", "cp", "dirname", "env", "grep", "mkdir", "touch"):
        (tools / name).symlink_to(shutil.which(name))
    # The system's own Pythons must not be found.
    script = (tmp_path / "start").read_text()
    for folder in ("/usr/bin", "/usr/local/bin", "/opt/homebrew/bin"):
        script = script.replace(f"{folder}/python3", "python3")
    (tmp_path / "start").write_text(script)

    def invoke(apt=None, **variables):
        stand_ins = {"python3": PYTHON, "sudo": '#!/bin/sh\nexec "$@"'}
        if apt:
            stand_ins["apt-get"] = f'#!/bin/sh\necho "apt-get $*" >> log\n{apt}'
        for name, text in stand_ins.items():
            (tools / name).write_text(text)
            (tools / name).chmod(0o755)
        done = subprocess.run(
            [tmp_path / "start", "setup"],
            env={"PATH": str(tools), **variables},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stderr, (tmp_path / "log").read_text()

    return invoke


def test_apt_is_announced_and_its_numpy_is_kept(start):
    said, log = start(apt="echo numpy-1 > graph-tool")
    assert "apt-get install python3-graph-tool" in said.splitlines()[0]
    assert "--system-site-packages" in log
    assert "--constraint" in log
    assert start(apt="true")[1] == log  # the second time, there is nothing to do


def test_a_graph_tool_that_is_there_is_used(start, tmp_path):
    (tmp_path / "graph-tool").write_text("numpy-2")
    _, log = start(apt="true")
    assert "--system-site-packages" in log
    assert "apt-get" not in log
    assert "--constraint" not in log


@pytest.mark.parametrize("apt", [None, "false"])
def test_it_goes_on_without_graph_tool(start, apt):
    said, log = start(apt=apt)
    assert "conda install -c conda-forge graph-tool" in said
    assert "pip install" in log
    assert "--constraint" not in log


def test_the_pip_route_leaves_the_system_alone(start, tmp_path):
    (tmp_path / "graph-tool").write_text("numpy-1")
    _, log = start(apt="true", FOLLOWSHIP_ROUTE="pip")
    assert "pip install" in log
    assert not any(word in log for word in ("apt-get", "--system-site-packages", "--constraint"))


@pytest.fixture
def conda(tmp_path):
    (tmp_path / "conda/conda-meta").mkdir(parents=True)
    (tmp_path / "conda/bin").mkdir()
    (tmp_path / "conda/bin/python").write_text(PYTHON)
    (tmp_path / "conda/bin/python").chmod(0o755)
    return {"CONDA_PREFIX": str(tmp_path / "conda")}


def test_an_active_conda_environment_is_the_one_used(start, conda, tmp_path):
    said, log = start(apt="true", **conda)
    assert "conda install -c conda-forge graph-tool" in said
    assert log.startswith("-m pip install") and log.count("\n") == 1
    assert (tmp_path / "conda/followship-installed").exists()


@pytest.mark.parametrize("more", [{"CONDA_DEFAULT_ENV": "base"}, {"FOLLOWSHIP_ROUTE": "pip"}])
def test_condas_base_is_left_alone_and_a_venv_can_be_asked_for(start, conda, tmp_path, more):
    assert "-m venv" in start(**conda, **more)[1]
    assert not (tmp_path / "conda/followship-installed").exists()
