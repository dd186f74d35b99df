"""The compiled engine. Internal: outside code goes through `Episode`.

It imports `services` and `scenario`. Its folders import downwards: interface; build; loop;
passengers, vehicles and stochastic; state; numba_ext.
"""
