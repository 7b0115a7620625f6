"""Import users' files and the files beside them, apart from all other modules.

Each `Importer` is a package with a name of its own. So two folders may each have a helpers.py,
loading a scenario again reads its files again, and a worker needs only the text of the files.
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
    """A module's file, and the text that was read from it."""

    path: Path
    text: str


class Address(NamedTuple):
    """Where an import finds a class or a function: a module, and a name in the module."""

    module: ModuleType
    attribute: str

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[str, str]]:
        return _imported_address, (self.module.__name__, self.attribute)


class Importer:
    """Imports the user's files in one folder into a private package, so that no names clash.

    A module comes from `sources`, under its plain name, or else from a file in `folder`. In a
    replay, `common` holds the stored modules that the files of several folders may have shared.
    """

    def __init__(
        self, folder: Path | None, sources: Mapping[str, Source],
        common: "Importer | None" = None, package: str = "",
    ) -> None:  # fmt: skip
        self.folder, self.sources, self.common = folder, dict(sources), common
        self.package = package or PREFIX + uuid.uuid4().hex[:12]
        self.provides = dict.fromkeys((name.partition(".")[0] for name in sources), True)
        """For each top-level name imported so far, whether it is a module of this package."""
        _unload(self.package)
        root = sys.modules[self.package] = ModuleType(self.package)
        root.__path__ = []
        _IMPORTERS[self.package] = self
        weakref.finalize(self, _unload, self.package).atexit = False
        if _Finder not in sys.meta_path:
            sys.meta_path.insert(0, _Finder)

    def __reduce__(self) -> tuple[Callable[..., "Importer"], tuple[Any, ...]]:
        return _rebuilt, (self.folder, self.sources, self.common, self.package, self.provides)

    def module(self, name: str) -> ModuleType:
        """Import a module of this package by its plain name."""
        return import_module(f"{self.package}.{name}")

    def file(self, path: Path, text: str | None = None) -> ModuleType:
        """Import a file, even if its name is not that of a module or belongs to a library."""
        name = re.sub(r"\W", "_", path.stem)
        if self.common and self.common.has_file(name, path):
            return self.common.module(name)
        if self.provides.get(name) is False and is_imported_from(name, path):
            return sys.modules[name]  # a file beside this one has already imported that module
        while (name in self.sources and self.sources[name].path != path) or is_installed(name):
            name += "_"
        if name not in self.sources:
            self.sources[name] = Source(path, read_source(path) if text is None else text)
        return self.module(name)

    def has_file(self, name: str, path: Path) -> bool:
        """Whether the module of that name has been read from that file."""
        return name in self.sources and self.sources[name].path == path

    def provider(self, top: str) -> "Importer | None":
        """The importer that supplies `import top` in the user's files, or None if Python does.

        A library comes before a file in the folder. So does a module that the user has already
        imported from the very same file.
        """
        if top not in self.sources and self.common and self.common.provides.get(top):
            return self.common
        if top not in self.provides:
            path = self.folder and _path_in(self.folder, top)
            self.provides[top] = top in self.sources or bool(
                path
                and not is_installed(top)
                and not is_imported_from(top, path)
                and not (path.is_dir() and _find_spec(top))
            )
        return self if self.provides[top] else None

    def spec(self, name: str) -> ModuleSpec | None:
        """Describe a module of this package to Python's import system."""
        if name not in self.sources and self.folder and (path := _path_in(self.folder, name)):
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
    """The `sys.meta_path` finder and loader for the user's files that an `Importer` holds."""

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
        """Run a user's module from its kept text, so that it can import the files beside it."""
        package, _, name = module.__name__.partition(".")
        if package in _IMPORTERS and (source := _IMPORTERS[package].sources.get(name)):
            path, text = str(source.path), source.text
            linecache.cache[path] = (len(text), None, text.splitlines(keepends=True), path)
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": _import_hook(package)}
            exec(compile(text, path, "exec", dont_inherit=True), vars(module))


def _import_hook(package: str) -> Callable[..., ModuleType]:
    """Make an `__import__` for a user's files, which also finds the files beside them."""

    def imported(
        name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        top, importer = name.partition(".")[0], _IMPORTERS.get(package)
        if level or not (importer and (provider := importer.provider(top))):
            return builtins.__import__(name, globals, locals, fromlist, level)
        module = builtins.__import__(f"{provider.package}.{name}", globals, locals, fromlist)
        return module if fromlist else provider.module(top)

    return imported


def importer_of(module: str) -> Importer | None:
    """The importer of the module with this full name, if an importer loaded it."""
    return _IMPORTERS.get(module.partition(".")[0])


def plain_name(module: str) -> str:
    """A module's name without the private package into which the user's file was imported."""
    return re.sub(rf"{PREFIX}\w+\.", "", module)


def is_imported_from(module: str, path: Path) -> bool:
    """Whether a module of that name has been imported from that file."""
    file = getattr(sys.modules.get(module), "__file__", None)
    return bool(file and Path(file).resolve() == path.resolve())


def read_source(path: Path) -> str:
    """The text of a Python file. Raises `ImportError` with the cause if there is none."""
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
    if top == "__main__" or not (spec := _find_spec(top)):
        return top != "__main__" and top in sys.stdlib_module_names
    places = [spec.origin] if spec.has_location else [*(spec.submodule_search_locations or ())]
    return all(map(in_library, map(str, places)))


def _find_spec(top: str) -> ModuleSpec | None:
    """Python's import spec for a top-level module, or None if it cannot be found."""
    with suppress(ImportError, ValueError, AttributeError):
        return find_spec(top)
    return None


def _path_in(folder: Path, name: str) -> Path | None:
    """The file or folder from which Python would import module `name` in `folder`, or None."""
    place = folder.joinpath(*name.split("."))
    files = (place / "__init__.py", place.with_name(f"{place.name}.py"))
    return next(filter(Path.is_file, files), place if place.is_dir() else None)


def _imported_address(module: str, attribute: str) -> Address:
    """Unpickle an `Address` by importing its module."""
    return Address(import_module(module), attribute)


def _rebuilt(
    folder: Path | None, sources: Mapping[str, Source], common: Importer | None, package: str,
    provides: Mapping[str, bool],
) -> Importer:  # fmt: skip
    """Unpickle an `Importer`, or add to the one that this process has for the same package."""
    importer = _IMPORTERS.get(package) or Importer(folder, {}, common, package)
    importer.sources = {**sources, **importer.sources}
    importer.provides = {**provides, **importer.provides}
    return importer


def _unload(package: str) -> None:
    """Remove a package's modules from `sys.modules`."""
    for name in [name for name in [*sys.modules] if name.partition(".")[0] == package]:
        sys.modules.pop(name, None)
