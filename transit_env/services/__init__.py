"""What follows from a scenario: track, roads, blocks, emergency lines and detours. Internal."""

__all__: list[str] = []
