"""The base of every section of a scenario."""

from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, GetJsonSchemaHandler, model_serializer, model_validator


class Section(BaseModel):
    """A mapping of keys in a scenario, such as `rules`. A shorthand may stand for the mapping."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, serialize_by_alias=True, coerce_numbers_to_str=True
    )

    #: The JSON Schema of each form that `expand` takes.
    shorthands: ClassVar[list[dict[str, Any]]] = []

    @classmethod
    def expand(cls, value: Any) -> Any:
        """Turn a shorthand, such as `rules: fitted`, into the mapping that it stands for."""
        return value

    @model_validator(mode="before")
    @classmethod
    def _expand_shorthand(cls, value: Any) -> Any:
        """Before validation, turn a shorthand or an empty section into a mapping of keys."""
        # A heading is left with nothing under it when its lines are commented out.
        return value if isinstance(value, cls) else cls.expand({} if value is None else value)

    @classmethod
    def __get_pydantic_json_schema__(
        cls, core: Any, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        schema = handler(core)
        full = handler.resolve_ref_schema(schema)
        if "anyOf" not in full:
            # `properties` applies only to a mapping, so it can stay where editors look for it.
            full.pop("type", None)
            full["anyOf"] = [{"type": ["object", "null"]}, *cls.shorthands]
        return schema


class Extended(Section):
    """A section with keys that a later release added, which are listed in `later`.

    Those keys are written out only if they are used, so that a stored sweep still matches its
    scenario.
    """

    later: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def is_unused(cls, value: Any) -> bool:
        """Whether a value of one of the `later` keys is to be left out."""
        return not value

    @model_serializer(mode="wrap")
    def _dump_without_unused_keys(self, dump: Any) -> Any:
        """Serialise the section without the keys of later releases that have no value."""
        items = dump(self).items()
        return {k: value for k, value in items if k not in self.later or not self.is_unused(value)}
