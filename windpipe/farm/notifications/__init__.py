"""Telling people of new alerts and failed runs."""
