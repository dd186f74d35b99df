"""The compiled engine: physics only. Internal: outside code goes through `Episode`.

Its folders import downwards: loop; passengers, vehicles and stochastic; state; numba_ext.
"""
