"""A scenario as the engine's arrays, and the services that an incident adds. Internal."""
