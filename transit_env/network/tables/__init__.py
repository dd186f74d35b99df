"""From a scenario and its services to the engine's records."""
