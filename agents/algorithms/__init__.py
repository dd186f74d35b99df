"""Our recipes on PPO and SAC, and cloning. It imports `networks` and `vec_env`."""
