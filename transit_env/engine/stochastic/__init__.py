"""Drawing demand and incidents, and what is known of them. It imports `state` and `numba_ext`."""
