"""Copying rows from SQL databases into the inbox."""
