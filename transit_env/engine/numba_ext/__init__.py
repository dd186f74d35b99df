"""The only code that touches Numba's internals. It imports nothing of the simulation.

docs/architecture.md has what each part gains.
"""
