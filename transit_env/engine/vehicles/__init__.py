"""Which vehicle works where, and the service that results. It imports `state` and `numba_ext`."""
