"""A priority queue over a fixed set of items, as a tournament tree in one array.

Leaves are the array's second half, and entry 1 holds the winner: the least key, and on a tie the
least label.
"""

import numpy as np

from transit_env.engine.numba_ext.jit import inlined
from transit_env.engine.state.world import ENTRY, NEVER, Array, blank


def tournament_of(entries: Array, items: int) -> Array:
    """A tree whose first items have these entries. The others' key is NEVER."""
    level = 1 << max(int(items) - 1, 1).bit_length()
    tree = blank(2 * level, ENTRY, key=NEVER)
    tree[level : level + len(entries)] = entries
    while level > 1:
        left, right = tree[level : 2 * level : 2], tree[level + 1 : 2 * level : 2]
        is_tie = right["key"] == left["key"]
        beaten = (right["key"] < left["key"]) | (is_tie & (right["label"] < left["label"]))
        level //= 2
        for field in "key", "label":
            tree[field][level : 2 * level] = np.where(beaten, right[field], left[field])
    return tree


@inlined
def set_entry(tree: Array, item: int, key: float, label: int) -> None:
    """Change an item's entry, and replay the matches above it, with no branch to mispredict."""
    node = len(tree) // 2 + item
    while node:
        tree[node].key, tree[node].label = key, label
        rival = tree[node ^ 1]
        beaten = (rival.key < key) | ((rival.key == key) & (rival.label < label))
        key, label = min(key, rival.key), label + beaten * (rival.label - label)
        node >>= 1
