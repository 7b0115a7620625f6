"""The parameters and the memory of behaviours and worlds, and errors in declaring them."""

import pickle
import re
import sys
import warnings
from collections.abc import Mapping, MutableMapping, MutableSequence, MutableSet
from copy import deepcopy
from functools import cached_property, lru_cache
from inspect import isfunction
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, PydanticUserError, ValidationError

from followship.common.errors import InputError

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)

Variant = TypeVar("Variant", bound=BaseModel)

_private_attributes = vars(BaseModel)["__pydantic_private__"].__get__


class Declared(ModelMetaclass):
    """The metaclass of behaviours and worlds. It rewords pydantic's errors about a class."""

    def __new__(cls, name: str, bases: tuple[type, ...], body: dict[str, Any], **more: Any) -> Any:
        # pydantic would keep this frame's variables as those that surround the class.
        values, more["__pydantic_reset_parent_namespace__"] = dict(body), False
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", 'Field name "(guess|credit)"')
                kind: Any = super().__new__(cls, name, bases, body, **more)
        except PydanticUserError as error:
            raise InputError(_declaration_message(name, values, error)) from None
        if not kind.__pydantic_complete__:
            kind.model_rebuild(raise_errors=False, _types_namespace={**sys._getframe(1).f_locals})
        _restore_defaults(kind)
        return kind


def _restore_defaults(kind: type[BaseModel]) -> None:
    """Give a parameter called `guess` or `credit` its own default back, or none if it has none.

    pydantic takes the method of `World` with that name as the parameter's default.
    """
    for name in "guess", "credit":
        if (field := kind.model_fields.get(name)) and isfunction(field.default):
            inherited = (getattr(base, "model_fields", {}).get(name) for base in kind.__mro__[1:])
            if parent := next(filter(None, inherited), None):
                kind.model_fields[name] = parent
            else:
                field.default = Field().default  # which marks a required field
            kind.model_rebuild(force=True, raise_errors=False)


class Declaring(BaseModel, metaclass=Declared):
    """The base of `Behaviour` and `World`: a model with fixed parameters and private memory."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """Read a private attribute directly, because pydantic's own search is slow."""
            try:
                if not callable(value := _private_attributes(self)[name]):
                    return value
            except (AttributeError, KeyError, TypeError):
                pass
            return super().__getattr__(name)


def _declaration_message(name: str, values: Mapping[str, Any], error: PydanticUserError) -> str:
    """Reword pydantic's error about the attributes of the user's behaviour or world `name`."""
    quoted_name = re.search(r"[`'](\w+)", error.message)
    if error.code in ("model-field-missing-annotation", "model-field-overridden") and quoted_name:
        value = values.get(key := quoted_name[1])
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
    """A new behaviour or world, which shares neither its parameters nor its memory with another."""
    variant = kind.model_validate(pickle.loads(pickle.dumps(parameters)))
    for name in _memory_of_mixins(kind):
        if name not in vars(variant):
            vars(variant)[name] = deepcopy(getattr(kind, name))
    return variant


def new_variant(given: Any) -> Any:
    """A new behaviour or world, from its class or another object's parameters, or else None."""
    if isinstance(given, type) and issubclass(given, BaseModel):
        return create(given, {})
    if isinstance(given, BaseModel):
        return create(type(given), given.model_dump(by_alias=True, round_trip=True, warnings=False))
    return None


def methods_of(base: type) -> dict[str, Any]:
    """The methods that a variant of `Behaviour` or `World` may override, in the order written."""
    return {
        name: member for name, member in vars(base).items() if name[0] != "_" and isfunction(member)
    }


def overridden(variant: BaseModel, paper_methods: Mapping[str, Any]) -> tuple[str, ...]:
    """The names of the methods that a behaviour or a world overrides."""
    return tuple(
        name
        for name, method in paper_methods.items()
        if getattr(getattr(variant, name), "__func__", None) is not method
    )


def copy_parameters(variant: Variant, source: Variant) -> None:
    """Copy the parameters of `source` into a behaviour or a world, and keep its memory."""
    kind = type(variant)
    for name in [*vars(variant)]:
        if isinstance(getattr(kind, name, None), cached_property):
            del vars(variant)[name]
    vars(variant).update({name: vars(source)[name] for name in kind.model_fields})


@lru_cache(64)
def _memory_of_mixins(kind: type) -> list[str]:
    """The names of the private lists, dicts and sets that a class has from non-pydantic bases."""
    return [
        name
        for base in kind.__mro__
        for name in [*vars(base)]
        if not issubclass(base, BaseModel) and re.fullmatch(r"_\w*[^_]", name)
        if isinstance(getattr(kind, name, None), MutableMapping | MutableSequence | MutableSet)
        if "ClassVar" not in str(getattr(base, "__annotations__", {}).get(name))
    ]


def assignment_message(name: str) -> str:
    """The message for an assignment to an attribute that has no leading underscore."""
    return (
        f"self.{name} cannot be set, as only a name that starts with an underscore is memory. "
        f"Declare it in the class, as in `_{name}: float = 0`, and use self._{name}"
    )


def undeclared_memory(error: BaseException, variant: object) -> str | None:
    """Advice for an error caused by a behaviour's or world's undeclared attribute, or None."""
    if isinstance(error, ValidationError) and error.errors()[0]["type"] == "frozen_instance":
        return f"{assignment_message(str(error.errors()[0]['loc'][-1]))}."
    if isinstance(error, AttributeError) and error.obj is variant and error.name:
        return (
            f"self.{error.name} is not declared. If it is memory, give it a first value in the "
            f"class, with an underscore, as in `_{error.name.lstrip('_')}: dict = {{}}`."
        )
    return None
