"""A user's own saved Stable-Baselines3 model. Its files are pickles, so opening them runs code."""

import inspect
import os
import pickle
import re
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gymnasium.spaces import Discrete
from stable_baselines3.common.save_util import load_from_zip_file
from stable_baselines3.common.vec_env import VecNormalize

from agents.networks.command_policy import CommandPolicy, Padding
from agents.networks.policy import AgentPolicy, saw_scaled
from transit_env import InputError
from transit_env.common.files import read_bytes
from transit_env.errors import some
from transit_env.evaluation import Policy


def load_model(
    path: str | os.PathLike[str],
    levers: Iterable[str] | None = None,
    normalizer: str | os.PathLike[str] | None = None,
    events: bool = True,
    masked: bool = True,
    padding: Padding | None = None,
) -> Policy:
    """The policy in a file that `model.save` wrote. Such a file runs code: load only trusted ones.

    Args:
        path: The zip file, of any algorithm.
        levers: Those that it was trained on; all by default.
        normalizer: The file of its `VecNormalize`. Otherwise one is looked for beside the model.
        events: As the command environment had it, for a model of that.
        masked: Likewise.
        padding: Of its stacked frames, as `CommandPolicy` takes it.

    Returns:
        A policy that plays the model's mean action, or its likeliest command.
    """
    path = Path(path)
    settings, network = _read_model(path)
    statistics = Path(normalizer) if normalizer else _normalizer_beside(path, settings)
    network._last_obs = settings.get("_last_obs")  # which the policy holds against its normalizer
    scaler = statistics and _read_normalizer(statistics)
    policy: Policy
    if isinstance(network.action_space, Discrete):
        policy = CommandPolicy(network, levers, scaler, events, masked, padding)
    elif scaler and scaler.observation_space.shape != network.observation_space.shape:
        raise InputError(
            f"{statistics} scales observations of shape {scaler.observation_space.shape}, "
            f"and the model's have shape {network.observation_space.shape}"
        )
    else:
        policy = AgentPolicy(network, levers, scaler)
    policy.source_files = [path, statistics] if statistics else [path]
    return policy


def _read_model(path: Path) -> tuple[dict[str, Any], Any]:
    """The file does not name its algorithm, and need not: its policy is all that is played."""
    if not (path.is_file() and zipfile.is_zipfile(path)):
        read_bytes(path)  # which says so, if it cannot be read
        raise InputError(f"{path} is damaged, or is not a zip file")
    try:
        settings, weights, _ = load_from_zip_file(path, device="cpu")
        if not settings or "policy" not in weights:
            raise InputError("it holds no policy")
        kind = settings["policy_class"]
        wanted = inspect.signature(kind).parameters
        from_algorithm = {"lr_schedule": lambda _: 0.0, "use_sde": settings.get("use_sde", False)}
        options = {name: value for name, value in from_algorithm.items() if name in wanted}
        network = kind(
            settings["observation_space"],
            settings["action_space"],
            **options | settings["policy_kwargs"],
        )
        network.load_state_dict(weights["policy"])
    except ModuleNotFoundError as error:
        raise InputError(f"{path} needs the module {error.name!r}; install it") from None
    except Exception as error:
        raise InputError(
            f"cannot load {path} as a Stable-Baselines3 model: {type(error).__name__}: {error}"
        ) from None
    return settings, network


def _normalizer_beside(path: Path, settings: dict[str, Any]) -> Path | None:
    if (is_scaled := saw_scaled(settings.get("_last_obs"))) is False:
        return None
    found = _named_for(path) or _shared_by_folder(path.parent)
    if len(found) > 1 or (is_scaled and not found):
        seen = f"it could be any of {some(found)}" if found else "none lies beside it"
        raise InputError(
            f"{path} needs the VecNormalize that scaled its observations, and {seen}; "
            f"save that as {path.with_suffix('.pkl')}, or give {path}[normalizer=FILE.pkl]"
        )
    return found[0] if found else None


def _named_for(path: Path) -> list[Path]:
    """Such as mine.pkl, mine_vecnormalize.pkl, or the one of `CheckpointCallback`."""
    own = _bare(path.stem)
    return [other for other in sorted(path.parent.glob("*.pkl")) if _bare(other.stem) == own]


def _shared_by_folder(folder: Path) -> list[Path]:
    """Such as vec_normalize.pkl; RL Baselines3 Zoo keeps it in a folder named for the id."""
    others = sorted([*folder.glob("*.pkl"), *folder.glob("TransitDisruption*/*.pkl")])
    return [other for other in others if not _bare(other.stem)]


def _bare(name: str) -> str:
    return re.sub(r"[\W_]|(vec[\W_]?)?norm(ali[sz]er?)?", "", name.lower())


def _read_normalizer(path: Path) -> VecNormalize:
    content = read_bytes(path)
    try:
        normalizer = pickle.loads(content)
    except Exception as error:
        raise InputError(f"cannot load {path}: {type(error).__name__}: {error}") from None
    if not isinstance(normalizer, VecNormalize):
        raise InputError(f"{path} holds a {type(normalizer).__name__}, not a VecNormalize")
    return normalizer
