"""The compiled engine and its state. Internal: outside code goes through `Episode`."""

__all__: list[str] = []
