"""What all parts of a scenario share."""

import math
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from transit_env.errors import unknown

Id = Annotated[str, Field(min_length=1)]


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

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, checked like a new one."""
        return type(self)(**{**dict(self), **changes})


def steps_to_cover(minutes: float, step_min: float) -> int:
    """The fewest whole steps that last `minutes`, forgiving floating-point dust."""
    return math.ceil(minutes / step_min - 1e-9)
