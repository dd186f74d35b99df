"""Feeds: their stops, trips and transfers within a window. It imports `tabular`."""
