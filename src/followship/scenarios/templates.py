"""Write files for a user to edit: a bundled scenario, a behaviour, a world or an example."""

import json
import os
import re
import sys
from contextlib import ExitStack
from pathlib import Path

from followship.common.arguments import as_path
from followship.common.errors import InputError
from followship.common.files import atomically, check_output_file
from followship.common.notices import notice
from followship.common.wording import did_you_mean
from followship.scenarios.loading import BUNDLED, SUFFIXES, bundled_names

STARTING_CLASSES = {"behaviour": "MyBehaviour", "world": "MyWorld"}
_STARTERS = Path(__file__).with_name("starters")
# setup.py copies the examples into a wheel. An editable install reads those of the checkout.
_IN_WHEEL = Path(__file__).with_name("examples")
_EXAMPLES = _IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).parents[3] / "examples"
_STUDY = "study.yaml"

Files = dict[Path, bytes]


def new_scenario(
    name: str | os.PathLike[str], template: str = "prison", *, force: bool = False
) -> Path:
    """Write a commented scenario to edit, with any Python code that the scenario uses.

    Parameters
    ----------
    name : str or Path
        The scenario's file, with or without ``.yaml``. For an example, the folder to copy it to.
    template : str
        The name of a bundled scenario; or ``"behaviour"`` or ``"world"``, which also write a
        starting class in NAME.py; or an example, such as ``"examples/fame"``.
    force : bool
        Whether to replace files that exist. Otherwise nothing is written if any of them exists.

    Returns
    -------
    Path
        The file of the new scenario or study.
    """
    return write_template(name, template, force)[0]


def example_names() -> list[str]:
    """The sorted names of the examples, each as `examples/NAME`."""
    return sorted(f"examples/{path.parent.name}" for path in _EXAMPLES.glob(f"*/{_STUDY}"))


def write_template(name: str | os.PathLike[str], template: str, force: bool) -> list[Path]:
    """Write all the files of a template or none, and return their paths, the scenario's first."""
    files = _files_of(template, os.fspath(name))
    try:
        for path in files:
            if path.is_symlink() and not path.exists() and not force:
                raise InputError(
                    f"{path} is a link. Choose another name, or replace it with --force."
                )
            check_output_file(path, force)
        with ExitStack() as drafts:
            for path, content in reversed(files.items()):
                drafts.enter_context(atomically(path)).write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    return [*files]


def _files_of(template: str, name: str) -> Files:
    """The path and content of each file that a template gives, the scenario's first."""
    bundled, examples = bundled_names(), example_names()
    example = f"examples/{template.removeprefix('examples/').rstrip('/')}"
    if template in STARTING_CLASSES:
        return _starter_files(template, _scenario_path(name.removesuffix(".py")))
    if template in bundled:
        if example in examples:
            notice(f"Copying the bundled {template}. For the example, give --from {example}.")
        path = _scenario_path(name)
        return {path: _renamed(BUNDLED / f"{template}.yaml", path).encode(errors="replace")}
    if example in examples:
        return _example_files(_EXAMPLES / Path(example).name, name)
    hint = did_you_mean(template, [*bundled, *STARTING_CLASSES]) or did_you_mean(example, examples)
    raise InputError(
        f"No bundled scenario or example is called {template}. {hint}"
        f"Give behaviour, world, or one of: {', '.join(bundled + examples)}."
    )


def _scenario_path(name: str) -> Path:
    """The path of a new scenario's file, which gets the suffix .yaml if it has none."""
    path = as_path(name)
    if path.name in ("", "..") or name.endswith("/"):
        raise InputError("Give the new scenario a name, as in: followship new mine")
    return path if path.suffix.lower() in SUFFIXES else path.with_name(f"{path.name}.yaml")


def _renamed(source: Path, path: Path) -> str:
    """The text of a scenario's file, with the `name` that suits its new `path`."""
    heading = f"name: {json.dumps(path.stem, ensure_ascii=False)}"
    return re.sub(r"(?m)^name:.*$", lambda _: heading, source.read_text("utf-8"), count=1)


def _starter_files(kind: str, path: Path) -> Files:
    """A scenario at `path`, and beside it the Python file of the behaviour or world it uses."""
    code, text = path.with_suffix(".py"), _renamed(_STARTERS / f"{kind}.yaml", path)
    if path.stem in {*sys.stdlib_module_names, "followship"}:
        raise InputError(f"{code.name} would hide the module {path.stem}. Choose another name.")
    old, new = (f"{file}:{STARTING_CLASSES[kind]}" for file in (f"{kind}.py", code.name))
    text = text.replace(json.dumps(old), json.dumps(new, ensure_ascii=False))
    return {path: text.encode(errors="replace"), code: (_STARTERS / f"{kind}.py").read_bytes()}


def _example_files(example: Path, name: str) -> Files:
    """An example's files, in the folder `name`. Its picture is left out, as edits outdate it."""
    folder = as_path(name)
    if not name or folder.suffix.lower() in (*SUFFIXES, ".py"):
        raise InputError(
            "An example has several files, so name a folder, as in: followship new mine"
        )
    sources = [example / _STUDY, *sorted(example.glob("[!.]*"))]
    return {folder / f.name: f.read_bytes() for f in sources if f.is_file() and f.suffix != ".png"}
