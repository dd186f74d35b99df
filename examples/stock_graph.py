"""Stable-Baselines3's PPO with its own defaults, on the generalist's three tasks.

python examples/stock_graph.py MINUTES FILE.zip
"""

import sys
import time
from functools import partial

from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import DummyVecEnv

from transit_env import GraphTransitEnv

if __name__ == "__main__":
    minutes, file = sys.argv[1:]
    envs = DummyVecEnv([partial(GraphTransitEnv, task) for task in ("towns", "cascade", "event")])
    model, end_s = PPO("MultiInputPolicy", envs, seed=0), time.monotonic() + 60 * float(minutes)
    model.learn(sys.maxsize, lambda *_: time.monotonic() < end_s).save(file)
    print(f"Trained for {model.num_timesteps:,} steps")
