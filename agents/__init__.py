"""Learned policies, and their training with Stable-Baselines3.

It imports `transit_env`, but never its simulation.
"""

from agents.config import Config, PPOConfig, SACConfig, load_config
from agents.generalist.policy import Generalist
from agents.generalist.run import GeneralistRun
from agents.generalist.trainer import train_generalist
from agents.networks.command_policy import CommandPolicy
from agents.networks.policy import AgentPolicy
from agents.networks.saved_model import load_model
from agents.runs.run import Run, load_policy, load_pretrained, read_run
from agents.stock.run import StockRun
from agents.stock.settings import StockSettings
from agents.stock.trainer import load_stock, train_stock
from agents.training.trainer import train
from agents.vec_env import TransitVecEnv

__all__ = [
    "AgentPolicy",
    "CommandPolicy",
    "Config",
    "Generalist",
    "GeneralistRun",
    "PPOConfig",
    "Run",
    "SACConfig",
    "StockRun",
    "StockSettings",
    "TransitVecEnv",
    "load_config",
    "load_model",
    "load_policy",
    "load_pretrained",
    "load_stock",
    "read_run",
    "train",
    "train_generalist",
    "train_stock",
]
