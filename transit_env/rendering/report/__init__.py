"""The report of an evaluation, with its tables and charts. It does not import `replay`."""
