"""The page that animates an episode. It does not import `report`."""
