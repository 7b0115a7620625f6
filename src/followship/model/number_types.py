"""Numbers as people write them in a scenario: 0.4, 40%, 1/48 or 1e-3."""

import math
import re
from numbers import Integral, Real
from typing import Annotated, Any, cast

from pydantic import AfterValidator, BeforeValidator, Field, GetJsonSchemaHandler

from followship.common.wording import short_repr

_DECIMAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_NUMBER_TEXT = re.compile(rf"^\s*({_DECIMAL})\s*(?:(%)|/\s*({_DECIMAL}))?\s*$")


def read_number(value: Any) -> float:
    """Read a finite number, which may be text such as "0.4", "40%" or "1/48"."""
    if isinstance(value, str) and (match := _NUMBER_TEXT.match(value)):
        top, percent, bottom = match.groups()
        if bottom and float(bottom) == 0:
            raise ValueError(f"{value} divides by zero")
        # Rounding makes 1.1% the very same float as 0.011.
        value = float(f"{float(top) / 100:.15g}") if percent else float(top) / float(bottom or 1)
    if isinstance(value, str) and re.fullmatch(r"\s*\d+,\d+\s*%?\s*", value):
        raise ValueError(f"{value!r} has a comma: write a decimal point, and no separators")
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"expected a number such as 0.4, 40% or 1/48, not {short_repr(value)}")
    if not -1e300 < cast(float, value) < 1e300:
        raise ValueError("expected a finite number")
    return float(value) + 0.0  # Adding 0 turns -0.0 into 0.0.


def read_whole(value: Any) -> int:
    """Read a whole number from a number or from text, or raise a `ValueError`."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, str) and re.fullmatch(r"\s*\d{1,30}\s*", value):
        return int(value)
    try:
        number = read_number(value)
    except ValueError:
        number = math.nan
    if not number.is_integer() or str(value).endswith("%"):
        cure = ". Leave out the separators" if re.match(r"\d+[, ']\d{3}", str(value)) else ""
        raise ValueError(f"expected a whole number, not {short_repr(value)}{cure}")
    return int(number)


def as_probability(value: float) -> float:
    """Return a value from 0 to 1 unchanged, and raise a `ValueError` for any other."""
    if 1 < value <= 100:
        raise ValueError(f"{value:g} is more than 1. Did you mean {value:g}%?")
    if not 0 <= value <= 1:
        raise ValueError(f"must lie between 0 and 1 (100%), not {value:g}")
    return value


def _relative_noise(value: Any) -> float:
    """Read a noise level, as a share of the mean ability. Above 200% it needs a percent sign."""
    level = read_number(value)
    if level > 2 and "%" not in str(value):
        raise ValueError(
            f"{level:g} means {100 * level:g}% of the mean ability. Did you mean {level:g}%? "
            "Write noise above 200% with its percent sign"
        )
    if not 0 <= level <= 1000:
        raise ValueError(f"must lie between 0 and 100000%, not {100 * level:g}%")
    return level


class _OrText:
    """An annotation that lets a number be written as text in the JSON Schema for editors."""

    @staticmethod
    def __get_pydantic_json_schema__(core: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        schema = handler(core)
        return {**schema, "type": [schema["type"], "string"], "pattern": _NUMBER_TEXT.pattern}


NUMBER_SCHEMA = {"type": ["number", "string"], "pattern": _NUMBER_TEXT.pattern, "minimum": 0}

Number = Annotated[float, BeforeValidator(read_number), _OrText]
Probability = Annotated[
    Number, AfterValidator(as_probability), Field(json_schema_extra={"minimum": 0, "maximum": 1})
]
Whole = Annotated[int, BeforeValidator(read_whole), _OrText]
NoiseLevel = Annotated[float, BeforeValidator(_relative_noise), _OrText]
