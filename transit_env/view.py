"""The public path of the view in `transit_env.episode`."""

from transit_env.episode import OperatorView

__all__ = ["OperatorView"]
