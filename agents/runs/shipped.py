"""The agents that come with the package, in `pretrained/`."""

from pathlib import Path

from agents.networks.policy import AgentPolicy
from agents.runs.run import load_policy
from transit_env import InputError
from transit_env.common.options import name_in

FOLDER = Path(__file__).parents[1] / "pretrained"


def load_pretrained(scenario: str) -> AgentPolicy:
    """The shipped agent for the scenario of that name, whatever its options.

    Args:
        scenario: "crosstown", "two-metro", "rotterdam" or "shanghai-5".

    Returns:
        A policy that fits that scenario's shapes.
    """
    names = sorted(path.name for path in FOLDER.iterdir() if path.is_dir())
    if name_in(scenario) not in names:
        raise InputError(
            f"there is no pretrained agent for {scenario!r}, only for {', '.join(names)}; "
            "make one with transit-env train"
        )
    return load_policy(FOLDER / name_in(scenario))
