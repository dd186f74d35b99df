"""The `transit-env` command, installed as `transit_env_cli`. Internal; it may import anything.

Commands import the heavy packages when they run, so that `--help` is quick.
"""

__all__: list[str] = []
