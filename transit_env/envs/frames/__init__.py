"""What `render()` shows, and the map that pages share. It imports `episode` and below."""
