"""What follows from a scenario: track, roads, blocks, short turns, bridging lines and detours.

Internal, and plain Python. It imports `scenario`.
"""
