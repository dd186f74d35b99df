"""The benchmark: fixed tasks and seeds, and the stored results of the reference policies."""
