"""The manual's examples run, and its links lead somewhere. See docs_reader.py for the rules."""

import os
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from urllib.parse import unquote

import pytest
from docs_reader import FENCE

ROOT = Path(__file__).resolve().parents[1]
PAGES = [
    *sorted(ROOT.glob("*.md")),
    *sorted(ROOT.glob("docs/**/*.md")),
    ROOT / "examples/README.md",
]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def follow(page, folder):
    reader = str(ROOT / "tests" / "docs_reader.py")
    script = f"__import__('runpy').run_path({reader!r})['follow']({str(page)!r})"
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(
        [sys.executable, "-c", script],
        cwd=folder,
        env=os.environ | {"PATH": path, "MPLBACKEND": "agg"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def broken_links(page):
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    links = re.findall(r'(?:\]\(|^\[[^\]]+\]: +|(?:src|href)=")([^\s)"]+)', text, re.MULTILINE)
    return [link for link in links if not re.match(r"\w+:", link) and not leads_on(page, link)]


def leads_on(page, link):
    file, _, anchor = unquote(link).partition("#")
    target = page.parent / file if file else page
    if not (target.exists() and anchor and target.suffix == ".md"):
        return target.exists()
    headings = re.findall(r"^#+ +(.*)", prose(target), re.MULTILINE)
    return anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


@each_page
@pytest.mark.slow
def test_the_examples_run(page, tmp_path):
    done = follow(page, tmp_path)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]


@each_page
def test_the_links_lead_somewhere(page):
    assert broken_links(page) == []


@pytest.mark.parametrize(
    ("block", "complaint"),
    [
        ("python\nx = 0\n```\n```python\n1 / x", "ZeroDivisionError"),
        ("console\n$ followship --version\n$ followship check absent", "exit status 2"),
        ("console\n$ followship check absent | cat", "exit status 2"),
        ("console\n$ followship --version\nError: not so", "exit status 0"),
    ],
)
@pytest.mark.slow
def test_a_wrong_example_is_noticed(block, complaint, tmp_path):
    (tmp_path / "page.md").write_text(f"```{block}\n```\n")
    done = follow(tmp_path / "page.md", tmp_path)
    assert done.returncode == 1
    assert complaint in done.stderr


def test_a_broken_link_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `key`, then\n[a](page.md#a-key-then) [b](#gone) ![c](gone.png) `[d](e)`")
    assert broken_links(page) == ["#gone", "gone.png"]


@pytest.mark.parametrize("package", ["scenarios", "analysis", "studies", "actors", "protocol"])
def test_the_manual_lists_the_public_names_and_no_others(package):
    section = prose(ROOT / "docs" / "python.md").split(f"## `followship.{package}`")[1]
    rows = re.findall(r"^\| (`.*?) \|", section.split("\n## ")[0], re.MULTILINE)
    module = import_module(f"followship.{package}")
    assert sorted(re.findall(r"`(\w+)`", "".join(rows))) == sorted(module.__all__)
    assert all(hasattr(module, name) for name in module.__all__)
