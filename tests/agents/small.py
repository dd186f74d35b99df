"""A scenario and settings that train in a moment."""

from agents import load_config
from tests.instances import closure, corridor, steady

SCENARIO = corridor(incidents=(closure("B", "D", minutes=55),), demand=steady("B", "D", 10, 60))
TINY = {"n_envs": 4, "paired": 2, "n_steps": 2, "batch_size": 8, "validation_episodes": 2}
SMALL = load_config("ppo", **TINY, teacher_episodes=2)
