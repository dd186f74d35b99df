"""The policy protocol, paired runs and their statistics. It imports neither of its siblings."""
