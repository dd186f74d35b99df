"""Tables as people save them, and the times and labels in their cells. It imports no importer."""
