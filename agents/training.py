"""Training with Stable-Baselines3's PPO."""

import dataclasses
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

import torch
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.vec_env import VecEnv, VecNormalize

from agents.config import PPOConfig
from agents.run import RECORD, Run, network_settings, save_run
from agents.vec_env import TransitVecEnv
from transit_env import InputError
from transit_env.evaluation import FIRST_EVALUATION_SEED
from transit_env.files import check_writable
from transit_env.scenario import ScenarioSource

DEFAULT_STEPS = 100_000
LIBRARIES = ("transit-env", "gymnasium", "stable-baselines3", "torch", "numpy", "numba")


class _Budget(BaseCallback):
    """Ends training after a number of steps or minutes, and reports the share that is spent."""

    def __init__(
        self, steps: int | None, minutes: float | None, report: Callable[[float], object]
    ) -> None:
        super().__init__()
        self._steps, self._minutes, self._report = steps, minutes, report
        self._started = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def spent(self) -> float:
        if self._minutes is not None:
            return min(self.seconds / 60 / self._minutes, 1.0)
        return min(self.num_timesteps / (self._steps or DEFAULT_STEPS), 1.0)

    def _on_training_start(self) -> None:
        self._started = time.monotonic()  # after the first reset, which may compile the engine

    def _on_step(self) -> bool:
        self._report(self.spent)
        return self._minutes is None or self.spent < 1


def train(
    scenario: ScenarioSource,
    out: str | os.PathLike[str],
    *,
    steps: int | None = None,
    minutes: float | None = None,
    seed: int = 0,
    levers: Iterable[str] | None = None,
    config: PPOConfig | None = None,
    on_progress: Callable[[float], object] = lambda share: None,
) -> Run:
    """Train for `steps`, rounded up to whole rollouts, or for `minutes`; save the run in `out`.

    On Ctrl-C the agent so far is saved, and marked as interrupted.
    """
    config, folder = config or PPOConfig(), Path(out)
    _check_request(folder, steps, minutes, seed, config)
    envs = TransitVecEnv(scenario, config.n_envs, levers)
    env = envs.vector
    budget = _Budget(steps, minutes, on_progress)
    model = make_model(envs, config, seed, lambda: budget.spent)
    interrupted = False
    try:
        with one_torch_thread():
            model.learn(2**62 if minutes else steps or DEFAULT_STEPS, budget)
    except KeyboardInterrupt:
        interrupted = True
    finally:
        envs.close()
    run = Run(
        environment="TransitDisruptionFlat-v0",
        scenario=env.scenario.name,
        fingerprint=env.scenario.fingerprint(),
        levers=env.levers,
        observation_size=env.codec.observation_space.shape[0],
        action_size=env.codec.action_space.shape[0],
        algorithm="ppo",
        config=config,
        seed=seed,
        steps=model.num_timesteps,
        seconds=round(budget.seconds, 1),
        interrupted=interrupted,
        versions={library: version(library) for library in LIBRARIES},
    )
    save_run(run, model.policy, folder)
    return run


@contextmanager
def one_torch_thread() -> Iterator[None]:
    """The network is too small to gain from more, and the environments can use the cores."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


def make_model(envs: VecEnv, config: PPOConfig, seed: int, spent: Callable[[], float]) -> PPO:
    """PPO with normalised rewards. Its learning rate falls to a tenth as the budget is `spent`."""
    own = ("n_envs", "learning_rate", "log_std_init", "width", "depth")
    return PPO(
        "MlpPolicy",
        VecNormalize(envs, norm_obs=False, gamma=config.gamma),
        learning_rate=lambda _: config.learning_rate * (1 - 0.9 * spent()),
        policy_kwargs=network_settings(config),
        seed=seed,
        device="cpu",
        **{name: value for name, value in dataclasses.asdict(config).items() if name not in own},
    )


def _check_request(
    folder: Path, steps: int | None, minutes: float | None, seed: int, config: PPOConfig
) -> None:
    if steps is not None and minutes is not None:
        raise InputError("give either steps or minutes, not both")
    if not all(0 < amount < float("inf") for amount in (steps, minutes) if amount is not None):
        raise InputError(f"{'minutes' if steps is None else 'steps'} must be a number above 0")
    if not 0 <= seed <= FIRST_EVALUATION_SEED - config.n_envs:
        raise InputError(
            f"the seed must be from 0 to {FIRST_EVALUATION_SEED - config.n_envs:,}, not {seed:,}: "
            f"each of {config.n_envs} environments takes one, and those from "
            f"{FIRST_EVALUATION_SEED:,} up are kept for evaluation"
        )
    if (folder / RECORD).exists():
        raise InputError(
            f"{folder} already holds a training run; choose another folder, or remove it"
        )
    check_writable(folder)
