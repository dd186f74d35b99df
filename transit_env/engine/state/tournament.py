"""A priority queue over a fixed set of items, as a tournament tree in one array.

Leaves are the array's second half, and entry 1 holds the winner: the least key, and on a tie the
least label.
"""

from transit_env.engine.numba_ext.jit import inlined
from transit_env.engine.state.world import ENTRY, NEVER, Array, blank


def tournament_of(items: int) -> Array:
    """A tree whose keys are all NEVER."""
    return blank(2 << max(items - 1, 1).bit_length(), ENTRY, key=NEVER)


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
