"""What all parts of a scenario share."""

import math
from functools import cache
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from transit_env.errors import unknown

Id = Annotated[str, Field(min_length=1)]
Minutes = Annotated[float, Field(ge=0, le=100_000)]


class Part(BaseModel):
    """Immutable, and checked on construction."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.__pydantic_fields__:
                raise ValueError(unknown("key", str(key), cls.__pydantic_fields__))
        return given

    @classmethod
    def _trusted(cls, **fields: Any) -> Self:
        """One made without checks, of values that are known to be valid and of the right types.

        It does what `model_construct` does, several times as fast.
        """
        part, put, (defaults, names) = cls.__new__(cls), object.__setattr__, _fields_of(cls)
        put(part, "__dict__", defaults | fields)
        put(part, "__pydantic_fields_set__", names)
        put(part, "__pydantic_extra__", None)
        put(part, "__pydantic_private__", None)
        return part

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, checked like a new one."""
        return type(self)(**{**dict(self), **changes})


@cache
def _fields_of(kind: type[Part]) -> tuple[dict[str, Any], set[str]]:
    """Their defaults and their names."""
    defaults = {name: field.default for name, field in kind.model_fields.items()}
    return defaults, set(defaults)


def steps_to_cover(minutes: float, step_min: float) -> int:
    """The fewest whole steps that last `minutes`, forgiving floating-point dust."""
    return math.ceil(minutes / step_min - 1e-9)
