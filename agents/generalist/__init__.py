"""One agent for every city: a graph network that values plans. See docs/generalist.md."""
