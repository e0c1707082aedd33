"""Telling people of alerts, of failures, and that windpipe is still watching."""
