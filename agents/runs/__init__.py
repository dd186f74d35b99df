"""Run folders, and the shipped agents. It imports `networks`."""
