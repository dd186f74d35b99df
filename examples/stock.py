"""Stable-Baselines3 with its own defaults: python examples/stock.py SCENARIO FOLDER"""

import sys
from pathlib import Path

from stable_baselines3 import PPO, SAC

from agents import TransitVecEnv

if __name__ == "__main__":
    scenario, folder = sys.argv[1:]
    Path(folder).mkdir(parents=True, exist_ok=True)
    for algorithm, steps in (PPO, 500_000), (SAC, 100_000):
        model = algorithm("MlpPolicy", TransitVecEnv(scenario, n_envs=8, threads=1), seed=0)
        model.learn(steps).save(f"{folder}/stock-{algorithm.__name__.lower()}.zip")
