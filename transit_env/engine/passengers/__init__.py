"""How passengers choose, walk, wait, board and give up. It imports `state` and `numba_ext`."""
