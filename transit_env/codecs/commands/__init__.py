"""The commands as a Discrete action with a mask, and the small observation that goes with it."""
