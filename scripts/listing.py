"""`transit-env list`."""

import dataclasses
import inspect
from typing import Any

from .common.output import AsJson, print_json, print_table


def listing(as_json: AsJson = False) -> None:
    """Show the built-in scenarios, policies and reproductions, with their options."""
    from baselines import CASES, POLICIES
    from transit_env.scenario.loading import NAMED

    from .common.policies import GENERALIST, PRETRAINED

    sections: dict[str, list[dict[str, Any]]] = {
        "scenarios": [_describe(name, kind) for name, kind in NAMED.items()],
        "policies": [_describe(name, kind) for name, kind in POLICIES.items()],
        "reproductions": [_describe(name, kind) for name, kind in CASES.items()],
    }
    sections["policies"] += [  # without importing torch, which may not be installed
        {
            "name": GENERALIST,
            "description": "The shipped agent for any scenario.",
            "options": {"rollouts": 0, "run": None},
        },
        {"name": PRETRAINED, "description": "The shipped agent of a scenario.", "options": {}},
    ]
    if as_json:
        print_json(sections)
        return
    for title, entries in sections.items():
        rows = [[_text(value) for value in entry.values()] for entry in entries]
        print_table(title.capitalize(), list(entries[0]), rows, labels=3)


def _describe(name: str, kind: type) -> dict[str, Any]:
    options = dataclasses.asdict(kind()) if dataclasses.is_dataclass(kind) else {}
    return {
        "name": name,
        "description": (inspect.getdoc(kind) or "").partition("\n")[0],
        "options": options,
    }


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return " ".join(f"{key}={_text(item)}" for key, item in value.items())
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
