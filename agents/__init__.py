"""Learned policies: training with Stable-Baselines3, and the runs that it leaves."""

from agents.config import Config, PPOConfig, SACConfig, load_config
from agents.policy import AgentPolicy
from agents.run import Run, load_policy, read_run
from agents.saved_model import load_model
from agents.shipped import load_pretrained
from agents.training import train
from agents.vec_env import TransitVecEnv

__all__ = [
    "AgentPolicy",
    "Config",
    "PPOConfig",
    "Run",
    "SACConfig",
    "TransitVecEnv",
    "load_config",
    "load_model",
    "load_policy",
    "load_pretrained",
    "read_run",
    "train",
]
