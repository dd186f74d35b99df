"""Which days are for what: training, then validation, then evaluation."""

import numpy as np

from transit_env.evaluation import FIRST_EVALUATION_SEED

FIRST_VALIDATION_SEED = FIRST_EVALUATION_SEED - 100_000


def training_seeds(rng: np.random.Generator, count: int) -> list[int]:
    """Different seeds, none of which is kept for validation or evaluation."""
    seeds: list[int] = rng.choice(FIRST_VALIDATION_SEED, count, replace=False).tolist()
    return seeds
