"""Parameters and memory as a variant's author declares them, and the slips in doing so."""

import pickle
import re
import sys
from collections.abc import Mapping, MutableMapping, MutableSequence, MutableSet
from copy import deepcopy
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import BaseModel, ConfigDict, PydanticUserError, ValidationError

from followship.common.errors import InputError

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)

Variant = TypeVar("Variant", bound=BaseModel)

_private = vars(BaseModel)["__pydantic_private__"].__get__


class Declared(ModelMetaclass):
    """Put what pydantic finds wrong with a class in its author's terms."""

    def __new__(cls, name: str, bases: tuple[type, ...], body: dict[str, Any], **more: Any) -> Any:
        # pydantic would keep this frame's variables as those that surround the class.
        values, more["__pydantic_reset_parent_namespace__"] = dict(body), False
        try:
            made: Any = super().__new__(cls, name, bases, body, **more)
        except PydanticUserError as error:
            raise InputError(_undeclared(name, values, error)) from None
        if not made.__pydantic_complete__:
            made.model_rebuild(raise_errors=False, _types_namespace={**sys._getframe(1).f_locals})
        return made


class Declaring(BaseModel, metaclass=Declared):
    """What behaviours and worlds have in common."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """Memory, without pydantic's slower search for it."""
            try:
                if not callable(value := _private(self)[name]):
                    return value
            except (AttributeError, KeyError, TypeError):
                pass
            return super().__getattr__(name)


def _undeclared(name: str, values: Mapping[str, Any], error: PydanticUserError) -> str:
    named = re.search(r"[`'](\w+)", error.message)
    if error.code in ("model-field-missing-annotation", "model-field-overridden") and named:
        value = values.get(key := named[1])
        plain = type(value) in (bool, int, float, str, list, dict, tuple, set)
        line = f"{key}: {type(value).__name__} = {value!r:.40}" if plain else f"{key}: TYPE = ..."
        return f"{name}.{key} needs an annotation: `{line}` is a parameter, and `_{line}` memory."
    if error.code == "schema-for-unknown-type":
        return (
            f"A parameter of {name} is not plain data, which a record can hold. Annotate it as a "
            "number, text, list or dict, or start its name with an underscore to make it memory."
        )
    return f"{name}: {error.message}"


def create(kind: type[Variant], parameters: dict[str, Any]) -> Variant:
    """An object that shares neither its parameters nor its memory with any other."""
    made = kind.model_validate(pickle.loads(pickle.dumps(parameters)))
    for name in _memory_of_mixins(kind):
        if name not in vars(made):
            vars(made)[name] = deepcopy(getattr(kind, name))
    return made


def afresh(given: Any) -> Any:
    """A new object of a class, or one with an object's parameters. None for anything else."""
    if isinstance(given, type) and issubclass(given, BaseModel):
        return create(given, {})
    if isinstance(given, BaseModel):
        return create(type(given), given.model_dump(by_alias=True, round_trip=True, warnings=False))
    return None


def overridden(variant: BaseModel, papers: Mapping[str, Any]) -> tuple[str, ...]:
    """The names of the paper's methods for which an object has its own."""
    return tuple(
        name
        for name, method in papers.items()
        if getattr(getattr(variant, name), "__func__", None) is not method
    )


def retune(variant: Variant, model: Variant) -> None:
    """Give an object another's parameters, and leave it its memory."""
    kind = type(variant)
    for name in [*vars(variant)]:
        if isinstance(getattr(kind, name, None), cached_property):
            del vars(variant)[name]
    vars(variant).update({name: vars(model)[name] for name in kind.model_fields})


@lru_cache(64)
def _memory_of_mixins(kind: type) -> list[str]:
    """pydantic copies the memory of its own classes, but not that of a plain base class."""
    return [
        name
        for base in kind.__mro__
        for name in [*vars(base)]
        if not issubclass(base, BaseModel) and re.fullmatch(r"_\w*[^_]", name)
        if isinstance(getattr(kind, name, None), MutableMapping | MutableSequence | MutableSet)
        if "ClassVar" not in str(getattr(base, "__annotations__", {}).get(name))
    ]


def not_memory(name: str) -> str:
    return (
        f"self.{name} cannot be set, as only a name that starts with an underscore is memory. "
        f"Declare it in the class, as in `_{name}: float = 0`, and use self._{name}"
    )


def undeclared_memory(error: BaseException, variant: object) -> str | None:
    """What an exception in a variant's method means, if its memory is at fault."""
    if isinstance(error, ValidationError) and error.errors()[0]["type"] == "frozen_instance":
        return f"{not_memory(str(error.errors()[0]['loc'][-1]))}."
    if isinstance(error, AttributeError) and error.obj is variant and error.name:
        return (
            f"self.{error.name} is not declared. If it is memory, give it a first value in the "
            f"class, with an underscore, as in `_{error.name.lstrip('_')}: dict = {{}}`."
        )
    return None
