"""Analyses of a user's table, which the command line and the report both render."""
