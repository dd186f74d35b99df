"""The reference policies and the papers' experiments, by name."""

import re
from collections.abc import Mapping

from baselines.bridging import BridgingCase, TailoredBridging
from baselines.reproduction import Case
from baselines.simple import Random, Shuttle
from transit_env.errors import InputError, unknown
from transit_env.evaluation import DoNothing, Policy
from transit_env.options import build

POLICIES: Mapping[str, type[Policy]] = {
    "do-nothing": DoNothing,
    "random": Random,
    "shuttle": Shuttle,
    "tailored-bridging": TailoredBridging,
}

CASES: Mapping[str, type[Case]] = {"bridging": BridgingCase}


def make_policy(spec: str) -> Policy:
    """The policy for a name, with any options in brackets: `shuttle[buses=6]`."""
    match = re.fullmatch(r"([^\[\]]*)(?:\[([^\[\]]*)\])?", spec.strip())
    if not match:
        raise InputError(
            f"cannot read the policy {spec!r}; write name or name[key=value,key=value]"
        )
    name, options = match[1].strip(), match[2] or ""
    if name not in POLICIES:
        raise InputError(unknown("policy", name, POLICIES))
    return build(POLICIES[name], filter(str.strip, options.split(",")), f"policy {name!r}")
