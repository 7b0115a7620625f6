"""Find and hash all of the user's code and data that a class or a function can reach.

Stored sweeps are filed under these labels and hashes, so neither may ever change.
"""

import copyreg
import hashlib
import io
import logging
import pickle
import sys
from collections import Counter, deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from enum import Enum
from functools import cache, cached_property
from pathlib import Path, PurePath
from types import (
    BuiltinFunctionType,
    FunctionType,
    GetSetDescriptorType,
    MappingProxyType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
)
from typing import Any, cast, get_args

from pydantic import BaseModel

from followship.model.copying import LOCKS
from followship.scenarios.user_code.bytecode import code_hash, names_used, short_hash
from followship.scenarios.user_code.importing import is_installed, plain_name

_NUMBERS = {int, float, complex, bool, type(None), type(...)}
_DYNAMIC_LOOKUPS = {"eval", "exec", "globals", "modules"}  # each can reach any global
_OUTPUT_CLASSES = {"Console", "tqdm", "writer"}  # of rich, tqdm and csv
_LONG = 100  # a longer list or dict of plain data is hashed in one step
_SET_BY_LIBRARIES = {"_abc_impl", "model_config"}
_NAMED_TUPLE_METHODS = ("__new__", "_make", "_replace", "_asdict")
_WITHOUT_EFFECT = (*LOCKS, logging.Logger, MemberDescriptorType, GetSetDescriptorType)


class ReachableCode:
    """The user's code and data that can be reached from `root`, each part with a label and a hash.

    `code` has the functions and classes, and `values` has the data that they use. A library is
    known by its name alone, except for the packages in `own`. Paths count from the folder `home`,
    so that a project can move. `unknown` describes each part that could not be hashed.
    """

    def __init__(self, root: object, own: frozenset[str] = frozenset(), home: Path | None = None):
        self.code: dict[str, str] = {}
        self.values: dict[str, str] = {}
        self.unknown: list[str] = []
        self.functions: list[FunctionType] = []
        self.modules: dict[str, Mapping[str, Any]] = {}
        """The globals of each of the user's modules that was reached."""
        self.caches: list[Any] = []
        """The functions under `functools.cache` that were reached."""
        self.texts: set[str] = set()
        """The strings among the values."""
        self.needs_files = False
        """Whether a copy of the class would still import one of the user's files."""
        self.looked_up_by_name: list[tuple[FunctionType, dict[str, Any]]] = []
        """Each function that uses `eval` or the like, with the globals that it may look up."""
        self._installed = cache(lambda top: top not in own and is_installed(top))
        self._homes = [str(home), str(home.resolve())] if home and home.name else []
        self._seen: dict[int, tuple[str, object]] = {}
        self._labels = Counter[str]()
        self._globals: dict[tuple[str, str, int], str] = {}
        self._waiting = deque[tuple[str, Any]]()
        self.root = self._describe_or_note("it", root)
        if callable(root) and not isinstance(root, FunctionType | type):
            self.values["what it is made of"] = self.root
        while self._waiting:
            label, code = self._waiting.popleft()
            walk = self._class_parts if isinstance(code, type) else self._function_parts
            self.code[label] = short_hash(*walk(label, code))

    def is_users(self, module: str | None) -> bool:
        """Whether a module is the user's own code, and not a library."""
        return not self._installed(str(module).partition(".")[0])

    @cached_property
    def words(self) -> set[str]:
        """Every global, attribute and string that the functions mention."""
        return {word for function in self.functions for word in names_used(function.__code__).words}

    def _class_parts(self, label: str, kind: type) -> Iterator[object]:
        """Yield what a class's hash is made from: its bases and its attributes."""
        yield [self._describe(base) for base in kind.__bases__]
        for name, value in sorted(dict(_attributes(kind)).items()):
            yield name, self._add_value(f"{label}.{name}", value)

    def _function_parts(self, label: str, function: FunctionType) -> Iterator[object]:
        """Yield what a function's hash is made from: code, defaults, closure, globals, imports."""
        code, space, used = function.__code__, function.__globals__, names_used(function.__code__)
        self.functions.append(function)
        yield code_hash(code)
        if any(extras := [function.__defaults__, function.__kwdefaults__, vars(function)]):
            yield self._add_value(f"a default or attribute of {label}", extras)
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # an empty cell
                yield self._add_value(f"{name} in {label}", cell.cell_contents)
        for name, *attributes in used.globals:
            yield self._add_global(space, name, attributes)
        for module, names, level in used.imports:
            if level or self.is_users(module):
                yield self._add_import(function, module, names, level)
        if used.words & {"import_module", "__import__"}:
            self.unknown.append(f"{label} imports a module by name. Write an import statement")
        if _DYNAMIC_LOOKUPS & {name for chain in used.globals for name in chain}:
            self.looked_up_by_name.append((function, dict(_globals_for_lookup(space))))
            yield [self._add_global(space, name, []) for name in self.looked_up_by_name[-1][1]]

    def _add_global(self, space: Mapping[str, Any], name: str, attributes: list[str]) -> str | None:
        """Hash the global `name` of the namespace `space`, and return its label, or None.

        `attributes` follow the name. For `helpers.OWN`, only OWN counts, and not all of helpers.
        """
        if name not in space:
            return None
        value = space[name]
        if isinstance(value, ModuleType) and self.is_users(value.__name__):
            self.modules[value.__name__] = vars(value)
            if attributes and attributes[0] in vars(value):
                return self._add_global(vars(value), attributes[0], attributes[1:])
        key = (_qualifier(space.get("__name__")), name, id(value))
        if key not in self._globals:
            self._globals[key] = "cycle"
            self._globals[key] = self._add_value(key[0] + name, value)
        return self._globals[key]

    def _add_import(self, function: FunctionType, module: str, names: Any, level: int) -> object:
        """Run an import statement found within a function, and hash what it imports."""
        load = cast(Any, function).__builtins__["__import__"]
        try:
            imported = load(module, function.__globals__, None, names, level)
        except (Exception, SystemExit):  # if the function gets that far, it fails there too
            return None
        self.modules[imported.__name__], self.needs_files = vars(imported), True
        if names:
            return [self._add_global(vars(imported), name, []) for name in names]
        return self._describe(imported)

    def _add_value(self, name: str, value: object) -> str:
        """Store a value's hash under a new label, and return the label. Code is kept apart."""
        if isinstance(value, FunctionType | type | ModuleType):
            return self._describe_or_note(name, value)
        label = self._unique_label(name)
        self.values[label] = self._describe_or_note(label, value)
        return label

    def _unique_label(self, name: str) -> str:
        """The name, with a count such as ` (2)` after it if it has been used before."""
        self._labels[name] += 1
        return name if self._labels[name] == 1 else f"{name} ({self._labels[name]})"

    def _describe_or_note(self, label: str, value: object) -> str:
        """A text that identifies a value, or "unknown", with the cause put in `self.unknown`."""
        try:
            return self._describe(value)
        except Exception as error:
            self.unknown.append(f"what {label} holds cannot be read ({error})")
            return "unknown"

    def _describe(self, value: Any) -> str:
        """A text that identifies a value: a number's digits, code's label, or else a hash."""
        if type(value) in _NUMBERS:
            return repr(value) if type(value) is not int or abs(value) < 10**30 else hex(value)
        if type(value) is str:
            self.texts.add(value)
            home = next((home for home in self._homes if value.startswith(home)), "")
            return short_hash(bool(home), value.removeprefix(home))
        if id(value) not in self._seen:
            self._seen[id(value)] = "cycle", value  # held, so that nothing else gets its id
            description = self._queue_code(value) or short_hash(*self._value_parts(value))
            self._seen[id(value)] = description, value
        return self._seen[id(value)][0]

    def _queue_code(self, value: object) -> str | None:
        """Queue a user's function or class to be hashed, and return its label. Else None."""
        if not isinstance(value, FunctionType | type):
            return None
        module = value.__module__ if isinstance(value, type) else value.__globals__.get("__name__")
        if not self.is_users(module):
            return None
        if isinstance(value, FunctionType):
            self.modules[str(module)] = value.__globals__
        elif module in sys.modules:
            self.modules.setdefault(module, vars(sys.modules[module]))
        label = self._unique_label(_qualifier(module) + value.__qualname__.replace(".<locals>", ""))
        self._waiting.append((label, value))
        return label

    def _value_parts(self, value: Any) -> Iterator[object]:
        """The things from which a value's hash is made."""
        describe, kind = self._describe, type(value)
        if kind in (list, tuple, dict) and len(value) > _LONG and (plain := _plain_pickle(value)):
            yield hashlib.sha256(plain).hexdigest()
        elif kind in (list, tuple):
            yield kind.__name__, [*map(describe, value)]
        elif kind in (dict, MappingProxyType):
            yield [(describe(key), describe(inner)) for key, inner in value.items()]
        elif isinstance(value, set | frozenset):
            yield describe(kind), sorted(map(describe, value))
        elif kind in (bytes, bytearray):
            yield hashlib.sha256(value).hexdigest()
        elif isinstance(value, ModuleType):
            yield from self._module_parts(value)
        elif isinstance(value, type):
            yield _library_name(value)
        elif isinstance(value, _WITHOUT_EFFECT) or (
            isinstance(value, io.IOBase) and _is_output(value)
        ):
            yield "nothing that is played"
        else:
            yield describe(self._contents(value))

    def _module_parts(self, module: ModuleType) -> Iterator[object]:
        """Yield what a module's hash is made from: its name, and a user's module's globals."""
        yield plain_name(module.__name__)
        if self.is_users(module.__name__):
            self.modules[module.__name__] = vars(module)
            names = sorted(name for name in vars(module) if not name.startswith("__"))
            yield [(name, self._add_global(vars(module), name, [])) for name in names]

    def _contents(self, value: Any) -> object:
        """What an object holds, as plain containers that can be hashed in its place."""
        kind = type(value)
        if isinstance(value, PurePath):
            return "path", str(value)
        if isinstance(value, Enum):
            return kind, value.name, value.value
        if isinstance(value, BaseModel):
            return kind, state_of(value)
        if isinstance(value, property):
            return value.fget, value.fset, value.fdel
        if isinstance(value, cached_property):
            return kind, value.func
        if isinstance(value, MethodType):
            return value.__func__, value.__self__
        if isinstance(value, BuiltinFunctionType):
            owner, module = value.__self__, sys.modules.get(value.__module__)
            if module and self.is_users(module.__name__):  # the user's own extension
                self.needs_files = True
                return _library_name(value), Path(str(module.__file__)).read_bytes()
            return _library_name(value), None if isinstance(owner, ModuleType) else owner
        if callable(value) or isinstance(value, classmethod):
            if wrapped := getattr(value, "py_func", None) or getattr(value, "__wrapped__", None):
                self.caches += [value] * hasattr(value, "cache_clear")
                if not self.is_users(kind.__module__):
                    return _library_name(kind), wrapped, getattr(value, "registry", None)
            if isinstance(value, FunctionType):
                cells = value.__closure__ if "<locals>" in value.__qualname__ else None
                return _library_name(value), [cell.cell_contents for cell in cells or ()]
        if not self.is_users(kind.__module__):
            if kind.__module__ == "numpy" and hasattr(value, "tobytes"):
                cells = value.tolist() if value.dtype.hasobject else value.tobytes()
                return str(value.dtype), value.shape, cells
            if kind.__name__ in _OUTPUT_CLASSES or _is_library_global(value):
                names = (getattr(value, name, None) for name in ("__name__", "name"))
                return _library_name(kind), *names
        return _pickle_recipe(value)


def state_of(model: BaseModel) -> dict[str, Any]:
    """All the fields, private attributes and extras of a pydantic object, by name."""
    state = vars(model) | (model.__pydantic_private__ or {}) | (model.__pydantic_extra__ or {})
    return _without_caches(model, state)


def _without_caches(value: object, state: dict[Any, Any]) -> dict[Any, Any]:
    """An object's state in order of name, without the results of its cached properties."""
    cached = (k for k in state if isinstance(getattr(type(value), str(k), None), cached_property))
    return {key: state[key] for key in sorted(state.keys() - cached, key=str)}


class _PlainPickler(pickle.Pickler):
    """A pickler that, at protocol 3, refuses all but numbers, text, lists, tuples and dicts."""

    def reducer_override(self, value: object) -> Any:
        raise TypeError


def _plain_pickle(value: object) -> bytes | None:
    """The pickle of a value that holds only plain data, which is quick to hash. Else None."""
    pickler = _PlainPickler(stream := io.BytesIO(), 3)
    pickler.fast = True  # or else it would matter which equal parts are one object
    with suppress(TypeError, ValueError, RecursionError):
        pickler.dump(value)
        return stream.getvalue()
    return None


def _pickle_recipe(value: Any) -> object:
    """The function, the arguments and the state from which pickle would rebuild an object."""
    reduce = copyreg.dispatch_table.get(type(value))
    recipe = reduce(value) if reduce else value.__reduce_ex__(4)
    if isinstance(recipe, str):
        return type(value), recipe
    maker, arguments, state, items, pairs = [*recipe, None, None, None][:5]
    match state:
        case (dict() | None as held, dict() as slots):  # sending a class can take its slots away
            state = (held or {}) | slots
    if isinstance(state, dict):
        state = _without_caches(value, state)
    return maker, arguments, state, [*(items or ())], [*(pairs or ())]


def _attributes(kind: type) -> Iterator[tuple[str, Any]]:
    """The attributes that a class's author wrote, without those that Python and pydantic add."""
    named = vars(kind).get("_fields") if issubclass(kind, tuple) else None
    generated = () if named is None else (*named, *_NAMED_TUPLE_METHODS)
    for name, value in vars(kind).items():
        inherited = next((vars(base)[name] for base in kind.__mro__[1:] if name in vars(base)), ...)
        method = isinstance(value, FunctionType | classmethod | staticmethod | property)
        special = name[0] == name[-1] == "_" or name in _SET_BY_LIBRARIES or issubclass(kind, Enum)
        slot = isinstance(value, MemberDescriptorType) or name.startswith("__annotate")
        if value is not inherited and not (slot or name in generated) and (method or not special):
            yield name, value
    if named is not None:
        yield "defaults", kind.__new__.__defaults__
    if issubclass(kind, Enum):
        yield "__members__", dict(kind.__members__)
    if issubclass(kind, BaseModel):
        fields: dict[str, Any] = {**kind.model_fields, **kind.__private_attributes__}
        for name, field in fields.items():
            yield name, field.default_factory or field.default
            if classes := _classes_in(getattr(field, "annotation", None)):
                yield f"{name}'s type", classes


def _classes_in(annotation: Any) -> list[type]:
    """The classes in a type annotation, other than those of `builtins` and `typing`."""
    inner = [kind for argument in get_args(annotation) for kind in _classes_in(argument)]
    own = isinstance(annotation, type) and annotation.__module__ not in ("builtins", "typing")
    return [annotation, *inner] if own else inner


def _globals_for_lookup(space: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """The names and values in `space` that a function with `eval` or the like might read.

    In a script, only constants and functions count. Its other variables hold results, which grow.
    """
    script = space.get("__name__") == "__main__"
    for name, value in sorted(space.items()):
        if not name.startswith("__") and (
            not script or name.isupper() or isinstance(value, FunctionType)
        ):
            yield name, value


def _is_library_global(value: object) -> bool:
    """Whether a library keeps this very object, as it does os.environ and the global generators."""
    module = sys.modules.get(type(value).__module__)
    return any(value is item for item in getattr(module, "__dict__", {}).values())


def _is_output(stream: io.IOBase) -> bool:
    """Whether a stream is writable or closed, and so is not a source of data."""
    return stream.closed or stream.writable()


def _qualifier(module: str | None) -> str:
    """The prefix for the names in a module, such as `helpers.`, or nothing for a script."""
    return "" if module in (None, "__main__") else f"{plain_name(str(module))}."


def _library_name(value: Any) -> str:
    """A library class's or function's name as `package.name`, without its inner modules."""
    return f"{str(value.__module__).partition('.')[0]}.{value.__qualname__}"
