"""Analyses of a user's table, which the command line and the report both render.

Each analysis has a file. Its ``analyse`` takes a `Run` and the data, chooses the model and the
null, and returns a record of the results; its finding is a sentence computed from that record.
"""
