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
    """Change an item's key, and replay the matches above it."""
    node = len(tree) // 2 + item
    tree[node].key = key
    while node > 1:
        node >>= 1
        winner = 2 * node + (tree[2 * node + 1].key < tree[2 * node].key)
        if tree[node].owner == tree[winner].owner != item:
            return  # the same other item still wins here, and so above
        tree[node].key = tree[winner].key
        tree[node].owner = tree[winner].owner
