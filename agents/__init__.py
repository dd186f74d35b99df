"""Learned policies: training with Stable-Baselines3, and the runs that it leaves."""

from agents.config import PPOConfig
from agents.policy import AgentPolicy
from agents.run import Run, load_policy, read_run
from agents.training import train
from agents.vec_env import TransitVecEnv

__all__ = ["AgentPolicy", "PPOConfig", "Run", "TransitVecEnv", "load_policy", "read_run", "train"]
