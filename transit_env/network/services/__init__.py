"""What follows from a scenario: roads, patterns, blocks, and the services of an incident.

Internal, and plain Python. It imports `scenario`.
"""
