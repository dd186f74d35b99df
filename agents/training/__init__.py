"""The course of a training, with validation and checkpoints. It imports the rest of `agents`."""
