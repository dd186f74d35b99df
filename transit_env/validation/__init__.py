"""Incidents that really happened, replayed and held against what was recorded on the day.

It imports `rendering` and below.
"""
