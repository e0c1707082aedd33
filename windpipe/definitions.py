"""Dagster's entry points: `defs` for the farm named by WINDPIPE_FARM, and `build_definitions` for any farm."""

from windpipe.pipeline.definitions import build_definitions, defs

__all__ = ["build_definitions", "defs"]
