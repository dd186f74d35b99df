"""Options typed as text, such as a policy's `[key=value]`, turned into checked objects."""

import dataclasses
import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, ConfigDict, ValidationError

from transit_env.errors import InputError, explain, unknown

OPTIONS = ConfigDict(extra="forbid", allow_inf_nan=False)
"""The config of a pydantic dataclass whose fields are options."""

Built = TypeVar("Built")
Item = TypeVar("Item")


def _split(value: Any) -> Any:
    return value.replace(",", " ").split() if isinstance(value, str) else value


ListOf = Annotated[tuple[Item, ...], BeforeValidator(_split)]
"""An option with several values, typed with commas between them."""


def pairs(settings: Iterable[str], what: str) -> dict[str, str]:
    """The keys and values of `key=value` texts."""
    values = {}
    for setting in settings:
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(f"{what}: write an option as key=value, not {setting!r}")
        values[key.replace("-", "_")] = value
    return values


def build(kind: type[Built], settings: Iterable[str], what: str) -> Built:
    """A pydantic dataclass, or a class without options, from `key=value` texts."""
    names = (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    values = pairs(settings, what)
    for key in values:
        if key not in names:
            raise InputError(f"{what}: {unknown('option', key, names)}")
    try:
        return kind(**values)
    except ValidationError as error:
        raise InputError(f"{what}: {explain(error)}") from None


def name_in(spec: str) -> str:
    """The name in `name[key=value]`."""
    return spec.partition("[")[0].strip()


def build_named(spec: str, kinds: Mapping[str, type[Built]], what: str) -> Built:
    """One of `kinds` from `name` or `name[key=value,key=value]`."""
    match = re.fullmatch(r"[^\[\]]*(?:\[([^\[\]]*)\])?", spec.strip())
    if not match:
        raise InputError(
            f"cannot read the {what} {spec!r}; write name or name[key=value,key=value]"
        )
    if (name := name_in(spec)) not in kinds:
        raise InputError(unknown(what, name, kinds))
    return build(kinds[name], filter(str.strip, (match[1] or "").split(",")), f"{what} {name!r}")
