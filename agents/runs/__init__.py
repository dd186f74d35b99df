"""Run folders: their records and arrays, and the agents in them. It imports `networks`."""
