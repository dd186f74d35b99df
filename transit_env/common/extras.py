"""The optional dependencies."""

import importlib
from typing import Any

from transit_env.errors import InputError


def import_extra(module: str, extra: str, who_needs: str) -> Any:
    """A module, or an error that says what to install."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise InputError(
            f"{who_needs} {error.name}; install the {extra} extra: "
            f"pip install 'transit-env[{extra}]'"
        ) from None
