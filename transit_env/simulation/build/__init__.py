"""A scenario's tables, and an incident's. It imports `loop` and all below, to try services out."""
