"""The design `sample`: points that fill some ranges evenly."""

import hashlib
import math
from collections.abc import Callable, Iterator
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator, model_validator

from followship.model.number_types import Whole, read_number
from followship.model.parameters.key_errors import Mistake, Mistakes
from followship.model.parameters.section import Section
from followship.scenarios.designs.design import MAX_POINTS, PointValues, cannot_vary, closest_key

_BITS = 30
Floats = NDArray[np.float64]


def sobol_blocks(keys: int) -> int:
    """The number of points for each base sample of a Sobol study that varies `keys` keys."""
    return keys + 2


class Sample(Section):
    """Points that are drawn from ranges."""

    method: Literal["latin", "sobol"] = Field("latin", description="How the points are spread.")
    size: Whole = Field(ge=1, description="The number of points. For sobol, the base sample.")
    ranges: dict[str, list[Any]] = Field(description="Dotted keys, each with [low, high].")

    @field_validator("ranges", mode="before", json_schema_input_type=dict[str, list[Any]])
    @classmethod
    def _check_ranges(cls, ranges: Any) -> Any:
        if not (isinstance(ranges, dict) and ranges):
            raise ValueError("give keys with their ranges, as in {noise: [0, 40%]}")
        faults = {
            key: cannot_vary(str(key)) or _range_mistake(key, ends) for key, ends in ranges.items()
        }
        if mistakes := [Mistake((key,), text) for key, text in faults.items() if text]:
            raise Mistakes(*mistakes)
        return ranges

    @model_validator(mode="after")
    def _refuse_too_many_points(self) -> "Sample":
        count = self.size * (sobol_blocks(len(self.ranges)) if self.method == "sobol" else 1)
        if count > MAX_POINTS:
            text = f"this makes {count:,} points, which is more than {MAX_POINTS:,}. Lower it"
            raise Mistakes(Mistake(("size",), text))
        return self


class SampleDesign:
    """Makes a study's points by sampling the ranges under its key `sample`.

    `stored_value(key, value)` gives the value as a scenario stores it, or None if it is refused.
    """

    def __init__(self, sample: Sample, seed: int, stored_value: Callable[[str, Any], Any]) -> None:
        keys = sorted(sample.ranges)  # so that the order in the file changes nothing
        fractions = (_sobol if sample.method == "sobol" else _latin)(keys, sample.size, seed)
        self._columns = {
            key: _values_in_range(key, ends, fractions[:, keys.index(key)], stored_value)
            for key, ends in sample.ranges.items()
        }

    def point_values(self) -> Iterator[PointValues]:
        rows = zip(*self._columns.values(), strict=True)
        return (dict(zip(self._columns, row, strict=True)) for row in rows)

    def locate_mistake(self, mistake: Mistake, number: int) -> Mistake:
        key, misspelt = closest_key(mistake, self._columns)
        if misspelt:
            return Mistake(("sample", "ranges", key), mistake.text)
        values = (f"{k} = {read_number(column[number]):.4g}" for k, column in self._columns.items())
        text = (
            f"point {number} ({', '.join(values)}) is impossible, so narrow the ranges. {mistake}"
        )
        return Mistake(("sample", "ranges", key), text)

    def repeats(self, points: dict[int, PointValues]) -> Iterator[Mistake]:
        return iter(())


def _range_mistake(key: str, ends: Any) -> str | None:
    """The error message if `ends` is not a valid `[low, high]` for the key, or else None."""
    if isinstance(ends, dict) and not ends.keys() & {"low", "high"}:
        return f"give a range under a dotted key: {key}.{next(iter(ends), 'key')}"
    if not (isinstance(ends, list) and len(ends) == 2):
        return "give two numbers, as in [0, 40%]"
    try:
        low, high = map(read_number, ends)
    except ValueError as error:
        return str(error)
    return None if low < high else "the first number must be below the second"


def _values_in_range(
    key: str, ends: list[Any], fractions: Floats, stored_value: Callable[[str, Any], Any]
) -> list[Any]:
    """Scale fractions from 0 to 1 to the range `ends`, as whole numbers if the key needs it."""
    low, high = map(read_number, ends)
    # A key takes whole numbers if the scenario stores 2.0 as 2.
    tried = (stored_value(key, float(end)) for end in (math.ceil(low), math.floor(high), 1))
    if isinstance(next((value for value in tried if value is not None), None), int):
        if not (low.is_integer() and high.is_integer()):
            raise Mistakes(Mistake(("sample", "ranges", key), "takes whole numbers only"))
        return [int(low) + int(step) for step in fractions * (high - low + 1)]
    values: list[float] = (low + fractions * (high - low)).tolist()
    if key.startswith("noise") and "%" in str(ends[1]):  # noise above 2 must be a percentage
        return [value if value <= 2 else f"{100 * value:.15g}%" for value in values]
    return values


def _random_integers(count: int, *purpose: object) -> NDArray[np.uint32]:
    """Make `count` random integers from a hash of `purpose`, so no library can change them."""
    stream = hashlib.shake_128(repr(purpose).encode()).digest(4 * count)
    return np.array(np.frombuffer(stream, "<u4") >> (32 - _BITS), np.uint32)


def _latin(keys: list[str], size: int, seed: int) -> Floats:
    """A Latin hypercube sample from 0 to 1, with `size` rows and a column for each key."""
    slices = [np.argsort(_random_integers(size, seed, key, "slice"), kind="stable") for key in keys]
    within = [(_random_integers(size, seed, key, "place") + 0.5) / 2**_BITS for key in keys]
    fractions: Floats = np.add(slices, within).T / size
    return fractions


def _sobol(keys: list[str], size: int, seed: int) -> Floats:
    """Saltelli's sample from 0 to 1, with a row for each point and a column for each key.

    It uses Sobol's sequence with a digital shift. A larger size extends it.
    """
    from scipy.stats import qmc

    count = len(keys)
    generator = qmc.Sobol(2 * count, scramble=False, bits=_BITS)
    sequence = generator.random_base2((size - 1).bit_length())[:size]
    digits = (sequence * 2**_BITS).astype(np.uint32) ^ _random_integers(2 * count, seed, "shift")
    a, b = np.split((digits + 0.5) / 2**_BITS, 2, axis=1)
    mixed = [np.where(np.arange(count) == at, b, a) for at in range(count)]
    fractions: Floats = np.stack([a, b, *mixed], axis=1).reshape(-1, count)
    return fractions
