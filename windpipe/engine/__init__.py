"""Finds the stored results that are out of date, computes them and stores them.

It is handed a graph of stages, and knows nothing of what they compute.
"""
