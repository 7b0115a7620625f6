"""Install the project as a user would, and run it away from the checkout."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest
from ruamel.yaml import YAML

import followship

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
PACKAGE = ROOT / "src" / "followship"


def run(*command, cwd):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install_and_run(requirement, folder, *command):
    home, work = folder / "venv", folder / "work"
    venv.create(home, symlinks=True)
    python = home / "bin" / "python"
    pip = (sys.executable, "-m", "pip", "--python", python)
    run(*pip, "install", "--no-deps", "--no-compile", requirement, cwd=folder)
    # Borrow the dependencies. Python reads no .pth file in these, so no editable install either.
    borrowed = [entry for entry in sys.path if entry.endswith("-packages")]
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
    (packages / "borrowed.pth").write_text("\n".join(borrowed))

    work.mkdir()
    for name in (path.parent.name for path in PACKAGE.glob("*/__init__.py")):
        (work / f"{name}.py").write_text(f"raise SystemExit('the user has their own {name}.py')")
    where = run(python, "-c", "import followship.analysis as a; print(a.__file__)", cwd=work)
    assert Path(where.strip()).is_relative_to(packages)
    assert "prison" in run(python, "-m", "followship.cli", "scenarios", cwd=work)
    return json.loads(run(home / "bin" / "followship", *command, "--json", cwd=work))


@pytest.mark.slow
def test_the_wheel_is_complete_and_runs(tmp_path):
    source = tmp_path / "source"
    copy = source / "src" / "followship"
    shutil.copytree(PACKAGE, copy, ignore=shutil.ignore_patterns("__pycache__"))
    files = (path for path in source.rglob("*") if path.is_file())
    expected = {f"followship/{path.relative_to(copy).as_posix()}" for path in files}
    for name in ("pyproject.toml", "setup.py", "MANIFEST.in", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    shutil.copytree(ROOT / "examples", source / "examples")
    examples = (path for path in ROOT.glob("examples/*/*.*") if path.suffix != ".png")
    expected |= {f"followship/scenarios/{path.relative_to(ROOT).as_posix()}" for path in examples}

    # This builds the wheel from the source distribution, which tests that too.
    run(sys.executable, "-m", "build", "--outdir", tmp_path, source, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    assert {name for name in names if ".dist-info/" not in name} == expected
    assert any(name.endswith("/LICENSE") for name in names)
    assert 2 < install_and_run(wheel, tmp_path, "run", "prison")["mean_degree"] <= 3
    command, work = tmp_path / "venv" / "bin" / "followship", tmp_path / "work"
    run(command, "new", "mine", "--from", "examples/fame", cwd=work)
    assert "is a valid study" in run(command, "check", "mine/study.yaml", cwd=work)


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
@pytest.mark.slow
def test_an_install_from_git_runs(tmp_path):
    listed = install_and_run(f"git+{ROOT.as_uri()}", tmp_path, "scenarios")
    assert "prison" in [row["name"] for row in listed]


def test_the_citation_names_this_version():
    citation = YAML(typ="safe").load(ROOT / "CITATION.cff")
    assert citation["version"] == followship.__version__
    assert citation["license"] == PROJECT["project"]["license"]


def test_all_that_is_imported_is_declared_and_nothing_else():
    imported = set()
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [node.module] if hasattr(node, "module") else [a.name for a in node.names]
                imported |= {name.partition(".")[0] for name in names}
    project = PROJECT["project"]
    declared = project["dependencies"] + project["optional-dependencies"]["dask"]
    names = {re.match(r"\w+", one)[0].replace("pillow", "PIL") for one in declared}
    assert imported - sys.stdlib_module_names - {"followship"} == names
    assert all(">=" in one for one in declared)


@pytest.mark.slow
def test_mypy_checks_a_users_own_file_against_the_installed_package(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from followship.actors import View\n\ndef f(me: View) -> str:\n    return me.trust(0)\n"
    )
    command = [sys.executable, "-m", "mypy", "mine.py"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert 'got "float", expected "str"' in said and "Found 1 error" in said
