"""Counted or generated trips, as a scenario's demand. It imports `gtfs` and `tabular`."""
