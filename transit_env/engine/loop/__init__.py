"""The order of a step. It imports `passengers`, `vehicles` and `stochastic`, and joins them."""
