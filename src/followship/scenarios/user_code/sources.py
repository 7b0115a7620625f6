"""Find the text of the code that was loaded, which is not always the text now on disk."""

import ast
import linecache
import sys
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any

import psutil

from followship.common.libraries import nested_code
from followship.common.notices import warn
from followship.scenarios.user_code.bytecode import code_hash
from followship.scenarios.user_code.importing import Source, importer_of, plain_name, read_source
from followship.scenarios.user_code.reachable_code import ReachableCode

_LOADED_TEXTS: dict[Path, str] = {}
"""The text that each file had when it last matched its loaded module."""

Globals = Mapping[str, Any]


def sources_of(reachable: ReachableCode, start: Iterable[ModuleType]) -> dict[str, Source]:
    """The source text to store for a user's class or function, by the name of each module.

    They are the modules that the program reaches, the user's modules that those import, and the
    cells of a notebook.
    """
    texts: dict[str, Source] = {}
    namespaces = [*map(vars, start), *reachable.modules.values()]
    for namespace in namespaces:
        name = plain_name(namespace.get("__name__", ""))
        if name not in texts and (source := source_of(namespace, reachable)):
            texts[name] = source
            imported = filter(reachable.is_users, dict.fromkeys(_imports(namespace, source.text)))
            namespaces += [vars(sys.modules[module]) for module in imported]
    files = {*filter(None, map(_python_file, namespaces))}
    for path in files - {source.path for source in texts.values()}:
        warn(
            f"Warning: {path} has changed since it was loaded. What was loaded is played, and its "
            "source cannot be stored. To play the file as it is now, reload it."
        )
    cells = (f.__code__.co_filename for f in reachable.functions if "__file__" not in f.__globals__)
    for number, cell in enumerate(dict.fromkeys(c for c in cells if c in linecache.cache), 1):
        texts[f"cell {number}"] = Source(Path(f"cell {number}"), "".join(linecache.getlines(cell)))
    return texts


def source_of(namespace: Globals, reachable: ReachableCode) -> Source | None:
    """The source of the module with these globals, or None if its file has been edited since."""
    if not (path := _python_file(namespace)):
        return None
    if importer := importer_of(namespace["__name__"]):
        return importer.sources[plain_name(namespace["__name__"])]
    texts = [_LOADED_TEXTS[path]] if path in _LOADED_TEXTS else []
    with suppress(ImportError):
        texts.insert(0, read_source(path))
    for text in texts:
        if _was_loaded(text, path, namespace, reachable):
            _LOADED_TEXTS[path] = text
            return Source(path, text)
    return None


def _python_file(namespace: Globals) -> Path | None:
    """The `.py` file of the module with these globals, or None if it has none."""
    path = Path(namespace.get("__file__") or "").absolute()
    return path if path.suffix.lower() == ".py" else None


def _was_loaded(text: str, path: Path, namespace: Globals, reachable: ReachableCode) -> bool:
    """Whether `text` is the source from which the module with these globals was loaded."""
    with suppress(OSError):
        # The process's start is known only to the second.
        if path.stat().st_ctime < psutil.Process().create_time() - 1:
            return True
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text)
            written = {*map(code_hash, nested_code(compile(tree, path, "exec", dont_inherit=True)))}
    except (SyntaxError, ValueError):
        return False
    codes = (function.__code__ for function in reachable.functions)
    loaded = {code_hash(code) for code in codes if code.co_filename == namespace["__file__"]}
    constants = (
        repr(namespace.get(name, value)) == repr(value) for name, value in _constants(tree)
    )
    return loaded <= written and all(constants)


def _constants(tree: ast.Module) -> Iterator[tuple[str, object]]:
    """The name and value of each top-level literal that a module assigns only once."""
    names = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
    stores = Counter(name.id for name in names if isinstance(name.ctx, ast.Store))
    for node in tree.body:
        match node:
            case (
                ast.Assign(targets=[ast.Name(id=name)], value=ast.Constant(value=value))
                | ast.AnnAssign(target=ast.Name(id=name), value=ast.Constant(value=value))
            ) if stores[name] == 1 and value is not None:
                yield name, value


def _imports(namespace: Globals, text: str) -> Iterator[str]:
    """The loaded modules that a module's import statements name, with their parent packages."""
    names, importer = [namespace["__name__"]], importer_of(namespace["__name__"])
    with warnings.catch_warnings(action="ignore"):
        tree = ast.parse(text)
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                relative = "." * node.level + (node.module or "")
                origin = resolve_name(relative, namespace.get("__package__"))
                names += [f"{origin}.{alias.name}" for alias in node.names]
    for name in names:
        provider = importer and importer.provider(name.partition(".")[0])
        parts = [provider.package, *name.split(".")] if provider else name.split(".")
        above = (".".join(parts[:depth]) for depth in range(1, len(parts) + 1))
        yield from (parent for parent in above if parent in sys.modules)
