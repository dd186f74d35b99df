"""Which seeds are for what, and random streams that give none of them away."""

import hashlib

import numpy as np

FIRST_EVALUATION_SEED = 1_000_000
"""Nothing is trained, tuned or selected on seeds from here up."""

FIRST_VALIDATION_SEED = FIRST_EVALUATION_SEED - 100_000
"""From here to the evaluation's, seeds are for choosing between candidates. Training is below."""


def training_seeds(rng: np.random.Generator, count: int) -> list[int]:
    """Different seeds, none of which is kept for validation or evaluation."""
    seeds: list[int] = rng.choice(FIRST_VALIDATION_SEED, count, replace=False).tolist()
    return seeds


def scrambled(seed: int | np.random.Generator) -> np.random.Generator:
    """A stream that follows from `seed` by a one-way hash, so no choice of it gives a day's."""
    digest = hashlib.sha256(np.random.default_rng(seed).bytes(32)).digest()
    return np.random.default_rng(int.from_bytes(digest))


def policy_rng(seed: int) -> np.random.Generator:
    """A policy's own randomness in the episode of this seed. It tells nothing of the day's."""
    return scrambled(np.random.default_rng([seed, 1]))
