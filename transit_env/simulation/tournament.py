"""A priority queue over a fixed set of items, as a tournament tree in one array.

Leaves are the array's second half, and entry 1 holds the winner: the least key, and on a tie the
lowest item.
"""

import numpy as np

from transit_env.simulation.jit import inlined
from transit_env.simulation.world import ENTRY, NEVER, Array, blank


def new_tournament(items: int) -> Array:
    """A tree in which every item's key is NEVER."""
    leaves = 1 << max(int(items) - 1, 1).bit_length()
    return blank(2 * leaves, ENTRY, key=NEVER, owner=_first_leaves(leaves))


def _first_leaves(leaves: int) -> Array:
    """Each node's leftmost leaf, which wins while all keys are equal."""
    levels = [np.arange(0, leaves, leaves >> depth) for depth in range(leaves.bit_length())]
    return np.concatenate([[0], *levels])


@inlined
def set_key(tree: Array, item: int, key: float) -> None:
    """Change an item's key, and replay the matches above it, with no branch to mispredict."""
    node, owner = len(tree) // 2 + item, item
    while node:
        tree[node].key, tree[node].owner = key, owner
        rival = tree[node ^ 1]
        beaten = (rival.key < key) | ((rival.key == key) & (node & 1 == 1))
        key, owner = min(key, rival.key), owner + beaten * (rival.owner - owner)
        node >>= 1
