"""The scenario file: JSON with a format version, laid out for people."""

import json
import os
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from transit_env.common.files import read_versioned
from transit_env.common.storage import write_atomically
from transit_env.errors import InputError, explain
from transit_env.scenario.scenario import Scenario

FORMAT_VERSION = 4  # each version only adds fields, so an older file reads as it is


def save_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write every field, defaults too, so that the file means the same in later releases.

    Args:
        scenario: Any scenario or task.
        path: A JSON file, which `load_scenario` and the commands read.

    Raises:
        InputError: If its generator is a function.
    """
    if callable(scenario.generator):
        raise InputError("a file cannot hold a function; save the scenario without its generator")
    document = {"format_version": FORMAT_VERSION, **scenario.model_dump(mode="json")}
    write_atomically(Path(path), _layout(document) + "\n")


def read_scenario(path: Path) -> Scenario:
    """The scenario in a file."""
    document = read_versioned(path, "scenario", FORMAT_VERSION)
    document.pop("$schema", None)  # for editors
    try:
        return Scenario.model_validate(document)
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error)}") from None


def scenario_schema() -> dict[str, Any]:
    """The file's JSON Schema. Checks across fields, such as that a stop exists, are beyond it."""
    schema = Scenario.model_json_schema()
    for part in schema["$defs"].values():
        part["required"] = [*part.get("required", ()), *({"kind", "law"} & set(part["properties"]))]
    version = {"type": "integer", "minimum": 1, "maximum": FORMAT_VERSION}
    schema["properties"] |= {"format_version": version, "$schema": {"type": "string"}}
    schema["required"].append("format_version")
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _layout(value: Any, indent: str = "") -> str:
    """JSON with one station, flow or setting to a line."""
    flat = json.dumps(value, ensure_ascii=False)
    inner = indent + "  "
    if isinstance(value, dict) and (len(indent) < 4 or len(flat) > 160):
        rows = [f"{json.dumps(key)}: {_layout(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(inner + row for row in rows) + f"\n{indent}}}"
    if isinstance(value, list) and any(isinstance(v, dict) or len(str(v)) > 40 for v in value):
        return "[\n" + ",\n".join(inner + _layout(item, inner) for item in value) + f"\n{indent}]"
    return flat
