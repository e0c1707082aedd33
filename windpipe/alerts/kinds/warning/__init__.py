"""Warnings in the controller's log: those that last or keep coming, and those that came with another alert."""
