"""Many episodes, with a journal to resume from. It imports `scores` and `workers`."""
