"""What a search found, and the JSON file that keeps it."""

import json
import os
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationError

from transit_env.common.files import read_versioned
from transit_env.common.storage import write_atomically
from transit_env.errors import InputError, explain
from transit_env.scenario.parts.base import Part

FORMAT_VERSION = 1

Hold = Literal["incident", "onward", "day"]
"""When the action is played: while an incident is in force, from its start on, or always."""


class Found(Part):
    """A flat action, and the search that it came from.

    Attributes:
        scenario: The name of the one that was searched on.
        fingerprint: The digest of its content.
        hold: When the action is played: during an "incident", from its start "onward", or all
            "day".
        action: The numbers of each part of the flat action.
        episodes: The search's budget.
        seed: The search's own.
    """

    scenario: str
    fingerprint: str
    hold: Hold
    action: dict[str, tuple[Annotated[float, Field(ge=-1, le=1)], ...]]
    episodes: int
    seed: int


def is_held(hold: Hold, in_force: Any, has_begun: Any) -> Any:
    """Whether the action is played now: on one day, or on each of an array of them."""
    return {"incident": in_force, "onward": has_begun, "day": np.ones_like(in_force)}[hold]


def save_constant(found: Found, path: str | os.PathLike[str]) -> None:
    """Write the file that `constant[file=PATH]` plays.

    Args:
        found: What `find_constant` gave.
        path: A JSON file, which is replaced if it exists.
    """
    fields = {"format_version": FORMAT_VERSION, **found.model_dump()}
    rows = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in fields.items())
    write_atomically(Path(path), "{\n" + ",\n".join(rows) + "\n}\n")


def read_constant(path: str | os.PathLike[str]) -> Found:
    """What `save_constant` wrote.

    Args:
        path: The JSON file.

    Returns:
        The action, and the search that it came from.

    Raises:
        InputError: If the file is missing or faulty.
    """
    try:
        return Found.model_validate(read_versioned(Path(path), "constant", FORMAT_VERSION))
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error)}") from None
