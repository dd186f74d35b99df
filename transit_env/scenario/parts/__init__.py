"""The checked records that a scenario consists of. They import nothing else of `scenario`."""
