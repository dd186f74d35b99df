"""The graph interface: rows of stations, lines, detours and pairs, alike on any network."""
