"""The only code that touches Numba's internals. It imports nothing of the simulation.

docs/development.md has what each part gains.
"""
