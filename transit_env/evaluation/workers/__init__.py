"""Calls made on other processes or on a cluster. It imports only `common` and `errors`."""
