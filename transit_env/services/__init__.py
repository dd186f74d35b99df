"""What follows from a scenario: track, roads, duties, emergency lines and detours. Internal."""

__all__: list[str] = []
