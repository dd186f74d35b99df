"""Tasks: scenarios whose every day is in a new, generated town. They import as `builtin` does."""

from transit_env.scenario.tasks.suite import TASKS, draw_town, draw_town_seed, generate

__all__ = ["TASKS", "draw_town", "draw_town_seed", "generate"]
