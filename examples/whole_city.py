"""What a scenario takes to load and to play: python examples/whole_city.py FILE.json"""

import resource
import sys
import time

import gymnasium as gym

import transit_env

if __name__ == "__main__":
    transit_env.Episode.start("crosstown", 0).finish()  # so that compiling is not timed
    started = time.process_time()
    env = gym.make("TransitDisruptionFlat-v0", scenario=sys.argv[1])
    env.action_space.seed(0)
    env.reset(seed=0)
    loaded = time.process_time()
    while not env.step(env.action_space.sample())[2]:
        pass
    print(f"to the first observation: {loaded - started:.1f} s")
    print(f"an episode of random actions: {time.process_time() - loaded:.1f} s")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"peak memory: {peak / (2**20 if sys.platform == 'darwin' else 2**10):,.0f} MB")
