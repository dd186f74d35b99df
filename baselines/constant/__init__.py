"""The floor of every comparison: one flat action, found by search and then held."""

from baselines.constant.file import Found, read_constant, save_constant
from baselines.constant.policy import Constant
from baselines.constant.search import find_constant

__all__ = ["Constant", "Found", "find_constant", "read_constant", "save_constant"]
