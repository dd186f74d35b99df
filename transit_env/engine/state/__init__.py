"""The world, its queues and its accounts. It imports only `numba_ext`."""
