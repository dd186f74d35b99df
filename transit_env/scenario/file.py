"""The scenario file: JSON with a format version, laid out for people."""

import json
import os
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from transit_env.errors import InputError
from transit_env.files import decode, read_bytes, write_atomically
from transit_env.scenario.scenario import Scenario

FORMAT_VERSION = 1


def save_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write every field, defaults too, so that the file means the same in later releases."""
    document = {"format_version": FORMAT_VERSION, **scenario.model_dump(mode="json")}
    write_atomically(Path(path), _layout(document) + "\n")


def read_scenario(path: Path) -> Scenario:
    """The scenario in a file."""
    document = read_versioned(path, "scenario", FORMAT_VERSION)
    try:
        return Scenario.model_validate(document)
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error)}") from None


def read_versioned(path: Path, what: str, newest: int) -> dict[str, Any]:
    """A JSON document without its `format_version`, which must be one that this release reads."""
    try:
        document = json.loads(decode(read_bytes(path), str(path)), object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except KeyError as error:
        raise InputError(f"{path}: the key {error} stands twice in one object") from None
    if not isinstance(document, dict) or "format_version" not in document:
        raise InputError(f'{path} is not a {what} file: it has no "format_version": {newest}')
    version = document.pop("format_version")
    if version not in range(1, newest + 1):
        raise InputError(
            f"{path} has format_version {version!r}, and this release reads up to {newest}; "
            "upgrade transit-env"
        )
    return document


def explain(error: ValidationError) -> str:
    """The first faults, each with the path to its field."""
    faults = []
    for fault in error.errors():
        if fault["type"] == "too_short" and fault["input"]:
            continue  # a list that is short only because its faulty items were left out
        path = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in fault["loc"])
        message = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "extra_forbidden":
            message = "unknown key"
        elif isinstance(fault["input"], str | int | float):
            message += f", not {fault['input']!r}"
        faults.append(f"{path.lstrip('.')}: {message}" if path else message)
    faults = faults or [f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors()]
    return "; ".join(faults[:3]) + (f"; and {len(faults) - 3} more" if len(faults) > 3 else "")


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    unique: dict[str, Any] = {}
    for key, value in pairs:
        if key in unique:
            raise KeyError(key)
        unique[key] = value
    return unique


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
