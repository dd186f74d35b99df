"""What `score` writes: the ranking on the suite."""
