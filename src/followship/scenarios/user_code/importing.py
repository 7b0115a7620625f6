"""Run users' files, and let them import their neighbours, apart from all other modules.

Each `Importer` is a package with a name of its own. So two folders may each have a helpers.py,
loading a scenario again reads its files again, and a worker needs only their text.
"""

import builtins
import linecache
import re
import sys
import uuid
import weakref
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import decode_source, find_spec
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from followship.common.libraries import in_library

PREFIX = "_followship_"
_IMPORTERS: weakref.WeakValueDictionary[str, "Importer"] = weakref.WeakValueDictionary()


class Source(NamedTuple):
    path: Path
    text: str


class Address(NamedTuple):
    module: ModuleType
    attribute: str

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[str, str]]:
        """Unpickling an address gives what lives there."""
        return _resident, (self.module.__name__, self.attribute)


class Importer:
    """Imports modules from `sources`, by their plain names, and others from `folder`."""

    def __init__(self, folder: Path | None, sources: Mapping[str, Source], package: str = ""):
        self.folder, self.sources = folder, dict(sources)
        self.package = package or PREFIX + uuid.uuid4().hex[:12]
        self._held = dict.fromkeys((name.partition(".")[0] for name in sources), True)
        _forget(self.package)
        root = sys.modules[self.package] = ModuleType(self.package)
        root.__path__ = []
        _IMPORTERS[self.package] = self
        weakref.finalize(self, _forget, self.package).atexit = False
        if _Finder not in sys.meta_path:
            sys.meta_path.insert(0, _Finder)

    def __reduce__(self) -> tuple[Callable[..., "Importer"], tuple[Any, ...]]:
        return _rebuilt, (self.folder, self.sources, self.package)

    def module(self, name: str) -> ModuleType:
        return import_module(f"{self.package}.{name}")

    def file(self, path: Path, text: str | None = None) -> ModuleType:
        """Run a file, whatever its name."""
        name = re.sub(r"\W", "_", path.stem)
        while (name in self.sources and self.sources[name].path != path) or is_installed(name):
            name += "_"
        if name not in self.sources:
            self.sources[name] = Source(path, read_source(path) if text is None else text)
        return self.module(name)

    def holds(self, top: str) -> bool:
        """Whether `import top` means one of these modules.

        A library comes first, and so does the very same file if the user has imported it.
        """
        if top not in self._held:
            found = self.folder and _located(self.folder, top)
            theirs = getattr(sys.modules.get(top), "__file__", None)
            self._held[top] = bool(
                (top in self.sources or found)
                and not is_installed(top)
                and not (found and theirs and Path(theirs).resolve() == found.resolve())
                and not (found and found.is_dir() and _findable(top))
            )
        return self._held[top]

    def spec(self, name: str) -> ModuleSpec | None:
        if name not in self.sources and self.folder and (path := _located(self.folder, name)):
            self.sources[name] = Source(path, "" if path.is_dir() else read_source(path))
        source = self.sources.get(name)
        parent = any(other.startswith(f"{name}.") for other in self.sources)
        if not (source or parent):
            return None
        spec = ModuleSpec(f"{self.package}.{name}", _Finder)  # type: ignore[arg-type]
        if source and source.path.suffix:
            spec.origin, spec.has_location = str(source.path), True
        if source and (source.path.name == "__init__.py" or not spec.origin):
            spec.submodule_search_locations = [str(source.path).removesuffix("__init__.py")]
        elif parent:
            spec.submodule_search_locations = []
        return spec


class _Finder:
    """Python's finder and loader for the modules of every importer."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if importer := importer_of(name):
            return importer.spec(plain_name(name))
        # A cache on disk, such as numba's, may name a module of an importer that is long gone.
        gone = name.startswith(PREFIX)
        return ModuleSpec(name, _Finder, is_package=True) if gone else None  # type: ignore[arg-type]

    @staticmethod
    def create_module(spec: ModuleSpec) -> None:
        return None

    @staticmethod
    def exec_module(module: ModuleType) -> None:
        package, _, name = module.__name__.partition(".")
        if package in _IMPORTERS and (source := _IMPORTERS[package].sources.get(name)):
            path, text = str(source.path), source.text
            linecache.cache[path] = (len(text), None, text.splitlines(keepends=True), path)
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": _import_hook(package)}
            exec(compile(text, path, "exec", dont_inherit=True), vars(module))


def _import_hook(package: str) -> Callable[..., ModuleType]:
    def imported(
        name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        top, importer = name.partition(".")[0], _IMPORTERS.get(package)
        if level or not (importer and importer.holds(top)):
            return builtins.__import__(name, globals, locals, fromlist, level)
        module = builtins.__import__(f"{package}.{name}", globals, locals, fromlist)
        return module if fromlist else importer.module(top)

    return imported


def importer_of(module: str) -> Importer | None:
    return _IMPORTERS.get(module.partition(".")[0])


def plain_name(module: str) -> str:
    """A module's name as its author knows it."""
    return re.sub(rf"{PREFIX}\w+\.", "", module)


def read_source(path: Path) -> str:
    try:
        return decode_source(path.read_bytes())
    except OSError as error:
        raise ImportError(f"cannot read {path}: {error.strerror}") from None
    except (SyntaxError, UnicodeError):
        raise ImportError(f"{path} is not UTF-8, as Python source must be") from None


def is_installed(module: str) -> bool:
    """Whether a module is Python's, Followship's or a library's, and so not the user's."""
    top = module.partition(".")[0]
    if top == "followship" or top in sys.builtin_module_names:
        return True
    if top == "__main__" or not (spec := _findable(top)):
        return top != "__main__" and top in sys.stdlib_module_names
    places = [spec.origin] if spec.has_location else [*(spec.submodule_search_locations or ())]
    return all(map(in_library, map(str, places)))


def _findable(top: str) -> ModuleSpec | None:
    with suppress(ImportError, ValueError, AttributeError):
        return find_spec(top)
    return None


def _located(folder: Path, name: str) -> Path | None:
    """A package's __init__.py, a module's file, or a bare folder, as Python looks for them."""
    place = folder.joinpath(*name.split("."))
    files = (place / "__init__.py", place.with_name(f"{place.name}.py"))
    return next(filter(Path.is_file, files), place if place.is_dir() else None)


def _resident(module: str, attribute: str) -> Any:
    return getattr(import_module(module), attribute)


def _rebuilt(folder: Path | None, sources: Mapping[str, Source], package: str) -> Importer:
    importer = _IMPORTERS.get(package) or Importer(folder, {}, package)
    importer.sources = {**sources, **importer.sources}
    return importer


def _forget(package: str) -> None:
    for name in [name for name in [*sys.modules] if name.partition(".")[0] == package]:
        sys.modules.pop(name, None)
