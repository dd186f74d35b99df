"""The published baselines: stock algorithms on the command environment."""
